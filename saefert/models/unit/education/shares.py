"""Each level's share of the women by residence, area, year and age, smoothed from the surveys.

A year takes its national shares from the exposure of the next survey, so they class each cohort as
the rates do. How an area differs from the nation is smoothed over the map.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from saefert import laplace
from saefert.core.counts import Counts, Floats
from saefert.core.draws import Samples
from saefert.core.notes import choice, not_converged
from saefert.core.text import some
from saefert.laplace import IID, Fixed, Interaction, Leroux, Linear, LogNormalPrior, Term
from saefert.models.axes import Axes
from saefert.population.education import Shares
from saefert.sources.mixtures import SIDES, Mixtures
from saefert.sources.survey import SurveySource

_RAKINGS = 15
#: The design effect of education where a survey cannot tell, and the clusters that this counts for.
_USUAL_EFFECT, _USUAL_WORTH = 3, 10
#: From this age, a cohort keeps its education as it grows older.
_SETTLED = 25
_LEVEL, _FURTHER = LogNormalPrior(0.4, 0.7), LogNormalPrior(0.1, 0.7)


def survey_shares(
    surveys: Sequence[SurveySource], mixtures: Mixtures, axes: Axes, women: Floats, draws: int
) -> Shares:
    """``surveys`` are in the order of their years. ``women`` is (residence, area, year, age)."""
    dates, calendar = np.array([survey.year for survey in surveys]), np.array(axes.years.years)
    following = np.searchsorted(dates, calendar).clip(max=len(dates) - 1)
    waits = (dates[following] - calendar).clip(min=0)
    rows = pd.concat([_rows(s, mixtures, axes).assign(survey=n) for n, s in enumerate(surveys)])
    # With a free total for each domain, Poisson counts tell only of its shares.
    total = IID("total", rows.groupby(["survey", "area", "side"]).ngroup().to_numpy())
    posterior = laplace.fit(
        [*_equation(axes, dates, **{key: rows[key].to_numpy() for key in _KEYS}), total],
        laplace.Poisson(rows["women"], rows["expected"]),
        draws=draws,
        fixed={"total.sd": 2.0},
    )
    count, ages = len(axes.educations), len(axes.ages)
    level, residence, area, year, age = np.ix_(*map(range, (count, *women.shape)))
    place = {"level": level, "area": area, "side": _sides(axes)[residence]}
    asked = np.clip(age + (dates[following] - calendar)[year] / 5, 0, ages - 1)
    terms = _equation(axes, dates, **place, survey=following[year], age=asked)
    values = np.exp(posterior.predict_mean(terms)) * np.ones((count, *women.shape))
    for number in np.unique(following):
        own = following == number
        values[:, :, :, own] = _raked(values, surveys[number], axes, women)[:, :, :, own]

    # The errors are those of an area's women as a whole, in each survey.
    place |= {"side": np.zeros((1,) * 5), "age": np.full((1,) * 5, (ages - 1) / 2)}
    spanned = following if np.ptp(following) else following[:1]
    terms = _equation(axes, dates, **place, survey=spanned[None, None, None, :, None])
    errors = _errors(posterior.predict(terms, dtype=np.float32), values * (women + 1e-100))
    note = choice(
        "education-shares",
        "The shares of women by education are smoothed from {names}, and the intervals carry "
        "their error. In each year, women are classed by their education at the next survey's "
        "interview, which for teenagers is often higher than it was at the time.",
        names=some((survey.name for survey in surveys), 20),
    )
    notes = (note,) if posterior.converged else (note, not_converged())
    return Shares(axes.educations, values, 1.0 * waits, 1.0 * dates[following], (errors,), notes)


_KEYS = ("level", "area", "side", "survey", "age")


def _equation(axes: Axes, dates: np.ndarray, **at: Any) -> list[Term]:
    """The log of an area's women in a level, over those that the nation's shares would give it.

    ``age`` is the position of the age group at the interview, and may lie between two.
    """
    level, side, survey = at["level"], at["side"], at["survey"]
    own, surveys = np.eye(len(axes.educations)), np.eye(len(dates))
    levels, marks = Linear("", level, own), [column[level] for column in own]
    area = Leroux("", at["area"], axes.graph, dependence=0.9, means=axes.means)

    def slope(name: str, values: Floats) -> Term:
        steps, index = np.unique(values, return_inverse=True)
        along = Linear("", index.reshape(values.shape), steps)
        return Interaction(name, levels, area, along, prior=_FURTHER)

    terms = [
        Fixed("level", *(mark * s[survey] for mark in marks for s in surveys), variance=1.0),
        # Most of all, an area leans towards the lower levels or the higher.
        Interaction("lean", Linear("", level, np.linspace(-1, 1, len(own))), area, prior=_LEVEL),
        Interaction("area", levels, area, prior=_FURTHER),
        slope("cohort", at["age"] / max(len(axes.ages) - 1, 1) - 0.5),
    ]
    if len(axes.residences) > 1:
        terms.append(Fixed("residence", *(mark * side for mark in marks), variance=1.0))
    if len(dates) > 1:
        terms.append(
            Interaction("survey", levels, area, Linear("", survey, surveys), prior=_FURTHER)
        )
    return terms


def _sides(axes: Axes) -> Floats:
    return SIDES if len(axes.residences) > 1 else np.zeros(1)


def _classed(survey: SurveySource, axes: Axes) -> Counts:
    """The placed parts of clusters whose level is known."""
    parts = survey.placed(axes.residences, by_level=True)
    return parts.select(parts.units["education"].to_numpy() >= 0)


def _rows(survey: SurveySource, mixtures: Mixtures, axes: Axes) -> pd.DataFrame:
    """``women`` and those ``expected``, by level and age, at each domain's effective size."""
    parts = _classed(survey, axes)
    units, last = parts.units, np.flatnonzero(parts.exposure.any(axis=(0, 2)))[-2:]
    cluster, clusters = pd.factorize(units["cluster"])
    women = np.zeros((len(clusters), len(axes.educations), len(axes.ages)))
    women[cluster, units["education"]] = parts.exposure[:, last].sum(axis=1)
    whole = units.groupby(cluster)
    domains = whole[["area", "residence"]].first().groupby(["area", "residence"])
    domain = domains.ngroup().to_numpy()
    weight, square = (whole[name].sum().to_numpy() for name in ("weight", "squared_weight"))
    pooled = np.zeros((domain.max() + 1, *women.shape[1:]))
    np.add.at(pooled, domain, women)
    # The women of a cluster are alike, by as much as clusters' mean levels differ in a domain.
    own, usual = _shares(women.sum(axis=2), 1), _shares(pooled.sum(axis=2), 1)[domain]
    rank = np.arange(len(axes.educations))
    variance = usual @ rank**2 - (usual @ rank) ** 2
    pearson = (weight**2 / square) @ (((own - usual) @ rank) ** 2 / variance.clip(min=1e-9))
    freedom = (variance > 1e-9) @ (1 - 1 / np.bincount(domain)[domain])
    effect = max((pearson + _USUAL_EFFECT * _USUAL_WORTH) / (freedom + _USUAL_WORTH), 1)
    size = np.bincount(domain, weight) ** 2 / np.bincount(domain, square) / effect
    nation = _shares(pooled.sum(axis=0) + 1e-4 * pooled.sum(axis=(0, 1)), 0)
    pooled = _shares(pooled, (1, 2)) * size[:, None, None]
    expected = pooled.sum(axis=1, keepdims=True) * nation
    row, level, age = at = np.nonzero(expected)
    place, residence = domains.size().index.to_frame().to_numpy()[row].T
    apart = len(axes.residences) > 1 and survey.by_residence
    columns = {"level": level, "age": 1.0 * age, "side": SIDES[residence] * apart}
    fields = {members: mixtures.area[n] for (members, _), n in mixtures.number.items()}
    known = [fields.get(tuple(members.tolist()), -1) for members in survey.places.members]
    columns |= {"area": np.array(known)[place], "women": pooled[at], "expected": expected[at]}
    return pd.DataFrame(columns).query("area >= 0")


def _raked(values: Floats, survey: SurveySource, axes: Axes, women: Floats) -> Floats:
    """``values`` scaled so that over the survey's own sample they give its shares."""
    parts = _classed(survey, axes).within(axes.years)
    units, groups = parts.units, parts.units["residence"].max() + 1
    exposure = np.zeros((len(values), groups, *women.shape[2:]))
    np.add.at(exposure, (units["education"], units["residence"]), parts.exposure)
    wanted = _in_every_year(exposure, survey, axes)[:, :, None]
    weights, sizes = np.zeros(women.shape[:2]), women.sum(axis=(2, 3)) + 1e-100
    for (residence, place), total in units.groupby(["residence", "area"])["weight"].sum().items():
        cells = np.ix_(
            [residence] if groups > 1 else range(len(women)), survey.places.members[place]
        )
        weights[cells] += total * _shares(sizes[cells], None)
    over = (2,) if groups > 1 else (1, 2)
    for _ in range(_RAKINGS):
        found = (_shares(values, 0) * weights[:, :, None, None]).sum(axis=over, keepdims=True)
        values = values * wanted / _shares(found, 0)
    return _shares(values, 0)


def _in_every_year(exposure: Floats, survey: SurveySource, axes: Axes) -> Floats:
    """Shares from ``exposure`` (level, residence, year, age), also where it has none."""
    seen = min(survey.year, axes.years.last) - axes.years.first + 1
    # A cell is credited with a little of the year after it, which counts only where it is thin.
    trace = 0.01 * exposure[:, :, :seen].sum(axis=0).mean(axis=(1, 2))[:, None]
    shares = np.empty_like(exposure)
    after = _shares(exposure.sum(axis=2) + 0.01 * trace + 1e-100, 0)
    for year in reversed(range(seen)):
        after = shares[:, :, year] = _shares(exposure[:, :, year] + trace * after + 1e-100, 0)
    ageing = np.array([age.first >= _SETTLED for age in axes.ages[1:]]) / 5
    for year in range(seen, exposure.shape[2]):
        before = shares[:, :, year] = shares[:, :, year - 1]
        shares[:, :, year, 1:] -= ageing * np.diff(before)
    return shares


def _errors(drawn: Floats, women: Floats) -> Samples:
    """Factors on ``women`` that leave an area's total as it is, from draws of the log shares."""
    over = (1, 4) if drawn.shape[3] > 1 else (1, 3, 4)
    shares = _shares(women.sum(axis=over, keepdims=True), 0)[..., None].astype(np.float32)
    factors = _shares(np.exp(drawn - drawn.max(axis=-1, keepdims=True)), -1)
    return factors / (shares * factors).sum(axis=0)


def _shares(values: Any, axis: int | tuple[int, ...] | None) -> Any:
    total = values.sum(axis=axis, keepdims=True)
    return values / np.where(total > 0, total, 1)
