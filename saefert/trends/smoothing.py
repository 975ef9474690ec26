"""A smooth surface of one group's rates over year and age, fitted to all the surveys at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saefert.core.spans import Span
from saefert.direct.arrays import RateArrays
from saefert.direct.replicates import ratio
from saefert.laplace import IID, Fixed, Interaction, Linear, Poisson, RandomWalk, Term, fit
from saefert.sources.schedule import log_schedule, truncation
from saefert.trends.pooling import SurveyTotals


@dataclass(frozen=True, eq=False)
class SmoothRates:
    """Draws of the rates per woman-year, (year, age, draw), at the ages that any survey saw."""

    years: Span
    #: (age,) of all the ages, and (year,): whether any survey has exposure there.
    seen_ages: np.ndarray
    seen_years: np.ndarray
    rates: np.ndarray
    converged: bool


def evidence(
    sample: SurveyTotals, arrays: RateArrays, group: int, ages: Sequence[Span]
) -> pd.DataFrame:
    """What one survey says of the row ``group`` of its yearly ``arrays``: a row for each cell.

    ``births`` are effective counts, which are Poisson but for errors on the log scale that all
    its years share: one with the sd ``level_sd``, and beyond that one for each age, ``age_sd``.
    A survey sees the same clusters in all its years, so their errors do not average out over
    time. The shared error is what the design's variance of total births has beyond Poisson's.
    """
    exposure = arrays.asfr.effective_exposure[group]
    births = np.nan_to_num(arrays.asfr.rate[group]) * exposure
    spread = np.einsum("ta,tasb,sb->ab", exposure, arrays.covariance(group), exposure)
    total = births.sum(axis=0)
    level = max(float(ratio(spread.sum() - total.sum(), total.sum() ** 2, 0.0)), 0.0)
    by_age = np.maximum(ratio(spread.diagonal() - total, total**2, 0.0) - level, 0.0)
    # The oldest women are not interviewed, so early years see only the start of an age group.
    reach = truncation(replace(sample.survey, ages=tuple(ages)), sample.years)
    year, age = cells = np.nonzero(exposure > 0)
    return pd.DataFrame({"year": sample.years.first + year, "age": age}).assign(
        births=births[cells],
        expected=(exposure * np.exp(log_schedule(ages)) * reach)[cells],
        level_sd=level**0.5,
        age_sd=by_age[age] ** 0.5,
    )


def smooth(
    surveys: Sequence[pd.DataFrame], ages: Sequence[Span], draws: int, seed: int
) -> SmoothRates:
    """Fit the surface around a standard schedule. The surveys' errors stay out of the rates."""
    cells = pd.concat(surveys)
    survey = np.repeat(np.arange(len(surveys)), [len(own) for own in surveys])
    years = Span(int(cells["year"].min()), int(cells["year"].max()))
    year = cells["year"].to_numpy() - years.first
    seen, age = np.unique(cells["age"], return_inverse=True)
    shape = len(years.years), len(seen)
    own_age, age_sd = survey * shape[1] + age, cells["age_sd"].to_numpy()
    shared = [(survey == at) * cells["level_sd"].to_numpy() for at in range(len(surveys))]
    shared += [(own_age == at) * age_sd for at in np.unique(own_age[age_sd > 0])]
    errors = [
        Fixed("sampling", *shared, variance=1.0),
        # Births are displaced and heaped in time, in each survey's own way.
        IID("dating", np.unique(survey * shape[0] + year, return_inverse=True)[1]),
    ]
    likelihood = Poisson(cells["births"], cells["expected"])
    posterior = fit([*_surface(year, age, shape), *errors], likelihood, draws=draws, seed=seed)
    grid = _surface(np.arange(shape[0])[:, None], np.arange(shape[1]), shape)
    return SmoothRates(
        years,
        np.isin(np.arange(len(ages)), seen),
        np.isin(np.arange(shape[0]), year),
        np.exp(posterior.predict(grid) + log_schedule(ages)[seen, None]),
        posterior.converged,
    )


def _surface(year: np.ndarray, age: np.ndarray, shape: tuple[int, int]) -> list[Term]:
    decades = (np.arange(shape[0]) - (shape[0] - 1) / 2) / 10
    by_year = RandomWalk("time", year, order=2, levels=shape[0])
    by_age = RandomWalk("age", age, levels=shape[1])
    return [
        Fixed("level", 1.0),
        Fixed("slope", decades[year], variance=1.0),
        by_age,
        by_year,
        Interaction("age_slope", Linear("decades", year, decades), by_age),
        Interaction("time_age", by_year, by_age),
    ]
