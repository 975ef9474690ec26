"""A small-area fit as the charts need it: its draws, its saved tables and its outlines."""

from collections.abc import Mapping
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.spans import blocks
from saefert.core.text import some
from saefert.direct.rates import Periods
from saefert.estimates.domains import level_members
from saefert.estimates.fit import Fit
from saefert.estimates.questions import CV_LIMIT
from saefert.report import words
from saefert.report.charts.outlines import Outlines, flatten
from saefert.report.results import Result, record_of

#: One fit, or several under the names that a figure gives them.
Fits = Result | Mapping[str, Result]


class Fitted:
    """A fit, and its record. Whichever of the two was not given is made when it is needed."""

    def __init__(self, result: Result) -> None:
        self.record = self.fit = cast(Fit, record_of(result, "estimate"))
        self.surface = self.fit.surface
        self.blocks = [str(block) for block in blocks(self.fit.years)]
        self.latest = self.blocks[-1]
        self.interval = words.interval_name(self.fit.options)
        #: Words to follow "TFR" if the fit has only some ages.
        self.at_ages = words.at_ages(self.fit.ages)

    @property
    def widest(self) -> str:
        """The level "region" if there are regions, else "area"."""
        return "region" if self.fit.areas.regions else "area"

    @property
    def covariate_names(self) -> list[str]:
        """The covariates of the model."""
        return list(self.fit.coefficients["covariate"].unique())

    def measure_name(self, age: str | None) -> tuple[str, str]:
        """What the rate is called, and its unit."""
        if age is None:
            return f"Total fertility rate{self.at_ages}", words.PER_WOMAN
        return f"Fertility rate at ages {words.span(age)}", words.PER_THOUSAND

    def period(self, period: Periods) -> str:
        """The period asked for, as the tables spell it; by default the latest block."""
        first, *others = [str(span) for span in self.surface.spans(period, ())] or [self.latest]
        if others:
            raise InputError(f"This figure shows one period, not {some([first, *others])}.")
        return first

    def outlines(self, level: str) -> Outlines:
        """The shapes of the areas or of the regions."""
        level_members(self.fit.areas, level)
        if level not in self._outlines:
            raise InputError('A map has the level "area" or "region".')
        return self._outlines[level]

    def rates(
        self, level: str, periods: Periods, residence: str = "all", age: str | None = None
    ) -> pd.DataFrame:
        """The TFR or, with an ``age`` group, its rate. Saved rows are used if they are at hand."""
        if age is None:
            if "all_tables" in vars(self.fit):
                table = self.record.all_tables["tfr"]
                wanted = {str(span) for span in self.surface.spans(periods, self.surface.periods)}
                rows = table[(table["level"] == level) & (table["residence"] == residence)]
                if wanted <= set(rows["period"].unique()):
                    return rows[rows["period"].isin(wanted)]
            return self.fit.tfr(level, periods, residence)
        table = self.fit.asfr(level, periods, residence)
        return table[table["age"] == str(self.fit.ages[self.surface.age_position(age)])]

    def direct(self, measure: str, level: str) -> pd.DataFrame:
        """The direct estimates. One that lacks an age group is too low, so it is flagged too."""
        table = self.record.all_tables[f"direct_{measure}"]
        table = table[table["level"] == level]
        precise = table["se"] <= CV_LIMIT * table["estimate"]
        return table.assign(too_uncertain=~precise | table["flag"].str.contains("missing ages"))

    def covariate(self, name: str, level: str) -> tuple[pd.Series, str]:
        """A covariate by place, and its unit. A region's is the mean over its women."""
        table = self.fit.covariates
        if table is None or name not in self.covariate_names:
            known = some(self.covariate_names) or "none"
            raise InputError(f'The fit has no covariate "{name}". Its covariates are: {known}.')
        values: NDArray[np.float64] = table[name].to_numpy(dtype=float)
        women = self.surface.women.sum(axis=(0, 2, 3)) + np.finfo(float).tiny
        members = level_members(self.fit.areas, level)
        means = pd.Series({k: np.average(values[m], weights=women[m]) for k, m in members.items()})
        from_survey = f"{name}_direct" in table
        return (100 * means, "Percent of women") if from_survey else (means, name)

    @cached_property
    def _outlines(self) -> dict[str, Outlines]:
        areas = self.fit.areas
        if areas.shapes is None:
            raise InputError("These areas have no shapes to map. Fit them with --boundaries.")
        return flatten(areas.shapes.to_numpy(), areas.names, areas.regions)


def named_fits(fits: Fits) -> dict[str, Fitted]:
    """Each fit under its name. They must be of the same areas."""
    given = fits if isinstance(fits, Mapping) else {"Model": fits}
    named = {str(name): Fitted(fit) for name, fit in given.items()}
    areas = [fitted.fit.areas for fitted in named.values()]
    if len({frozenset(each.names) for each in areas}) != 1:
        raise InputError("Give one fit, or several fits of the same areas as {name: fit}.")
    return named


def women_name(residence: str) -> str:
    """Words to add to a title, if it is not of all women."""
    return "" if residence == "all" else f", {residence} women"
