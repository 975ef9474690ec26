"""What charts ask of a small-area fit: its periods, rates, covariates and outlines."""

from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.text import some
from saefert.direct.rates import Periods
from saefert.estimates.domains import level_members
from saefert.estimates.fit import Fit
from saefert.estimates.grounds import is_projected
from saefert.estimates.questions import CV_LIMIT
from saefert.languages.wording import tr
from saefert.report import words
from saefert.report.charts.outlines import Outlines, flatten
from saefert.report.results import result_of

_OUTLINES: WeakKeyDictionary[Fit, dict[str, Outlines]] = WeakKeyDictionary()


def named_fits(fits: Any) -> dict[str, Fit]:
    """One fit, or several of the same areas, under the names that a figure gives them."""
    given = fits if isinstance(fits, Mapping) else {tr("Model"): fits}
    named = {str(name): result_of(fit, "estimate") for name, fit in given.items()}
    if len({frozenset(fit.areas.names) for fit in named.values()}) != 1:
        raise InputError("Give one fit, or several fits of the same areas as {name: fit}.")
    return named


def blocks(fit: Fit) -> list[str]:
    """The three-year blocks, as the tables spell them."""
    return list(map(str, fit.surface.blocks))


def period_of(fit: Fit, period: Periods = None) -> str:
    """The period asked for, as the tables spell it; by default the latest block."""
    first, *others = map(str, fit.surface.spans(period, fit.surface.blocks[-1:]))
    if others:
        raise InputError(f"This figure shows one period, not {some([first, *others])}.")
    return first


def dated(fit: Fit, period: object) -> str:
    """A period for a title, marked if it is projected."""
    span = words.span(period)
    return tr("{period} (projected)", period=span) if is_projected(fit, period) else span


def widest(fit: Fit) -> str:
    """The level "region" if there are regions, else "area"."""
    return "region" if fit.areas.regions else "area"


def outlines(fit: Fit, level: str) -> Outlines:
    """The shapes of the areas or of the regions."""
    level_members(areas := fit.areas, level)
    if areas.shapes is None:
        raise InputError("These areas have no shapes to map. Fit them with --boundaries.")
    if fit not in _OUTLINES:
        _OUTLINES[fit] = flatten(areas.shapes.to_numpy(), areas.names, areas.regions)
    if level not in _OUTLINES[fit]:
        raise InputError('A map has the level "area" or "region".')
    return _OUTLINES[fit][level]


def rates(
    fit: Fit, level: str, periods: Periods, residence: str = "all", age: str | None = None
) -> pd.DataFrame:
    """The TFR or, with an ``age`` group, its rate. Saved rows are used if they are at hand."""
    if age is not None:
        table = fit.asfr(level, periods, residence)
        return table[table["age"] == str(fit.ages[fit.surface.age_position(age)])]
    if "all_tables" in vars(fit):
        table, wanted = fit.all_tables["tfr"], set(map(str, fit.surface.spans(periods, ())))
        rows = table[(table["level"] == level) & (table["residence"] == residence)]
        if wanted <= set(rows["period"].unique()):
            return rows[rows["period"].isin(wanted)]
    return fit.tfr(level, periods, residence)


def direct(fit: Fit, measure: str, level: str) -> pd.DataFrame:
    """The direct estimates. One that lacks an age group is too low, so it is flagged too."""
    if (table := fit.all_tables.get(f"direct_{measure}")) is None:
        return pd.DataFrame(columns=["area", "residence", "period", "age", "too_uncertain"])
    table = table[table["level"] == level]
    precise = table["se"] <= CV_LIMIT * table["estimate"]
    return table.assign(too_uncertain=~precise | table["flag"].str.contains("missing ages"))


def whose_direct(fit: Fit) -> str:
    """Which survey the direct estimates are of, if the fit has other sources too."""
    if "sources" not in fit.tables or "direct_tfr" not in fit.all_tables:
        return ""
    return tr(
        "The direct estimates are of the survey of {year} alone, with no correction.",
        year=str(fit.surface.survey_year),
    )


def covariate(fit: Fit, name: str, level: str) -> tuple[pd.Series, str]:
    """A covariate by place, and its unit. A region's is the mean over its women."""
    table, known = fit.covariates, list(fit.coefficients["covariate"].unique())
    if table is None or name not in known:
        names = some(known) or "none"
        raise InputError(f'The fit has no covariate "{name}". Its covariates are: {names}.')
    values = table[name].to_numpy(dtype=float)
    women = fit.surface.women.sum(axis=(0, 2, 3)) + np.finfo(float).tiny
    members = level_members(fit.areas, level)
    means = pd.Series({k: np.average(values[m], weights=women[m]) for k, m in members.items()})
    return (100 * means, tr("Percent of women")) if f"{name}_direct" in table else (means, name)
