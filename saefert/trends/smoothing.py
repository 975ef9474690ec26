"""A smooth surface of one group's rates over year and age, fitted to all the surveys at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from saefert.core.spans import Span
from saefert.direct.arrays import RateArrays
from saefert.direct.replicates import ratio
from saefert.laplace import (
    IID,
    Fixed,
    Interaction,
    Linear,
    Poisson,
    RandomWalk,
    Term,
    fit,
)
from saefert.sources.schedule import log_schedule, truncation
from saefert.trends.pooling import Sample


@dataclass(frozen=True, eq=False)
class Evidence:
    """What one survey says of one group."""

    years: Span
    #: (year, age) effective counts, which are Poisson but for the errors below.
    births: np.ndarray
    exposure: np.ndarray
    #: (year, age) the standard schedule's rate, at those ages of the group that were seen.
    standard: np.ndarray
    #: The sd of the log-scale error that all its years share: overall, and (age,) beyond that.
    level_sd: float
    age_sd: np.ndarray


@dataclass(frozen=True, eq=False)
class Surface:
    """Draws of the rates per woman-year, (year, age, draw), at the ages that any survey saw."""

    years: Span
    #: (age,) of all the ages, and (year,): whether any survey has exposure there.
    seen_ages: np.ndarray
    seen_years: np.ndarray
    rates: np.ndarray
    converged: bool


def evidence(sample: Sample, arrays: RateArrays, group: int, ages: Sequence[Span]) -> Evidence:
    """From the survey's own yearly ``arrays``, in which the group has the row ``group``.

    A survey sees the same clusters in all its years, so their errors do not average out over
    time. The shared error is what the design's variance of total births has beyond Poisson's.
    """
    exposure = arrays.asfr.effective_exposure[group]
    births = np.nan_to_num(arrays.asfr.rate[group]) * exposure
    spread = np.einsum("ta,tasb,sb->ab", exposure, arrays.covariance(group), exposure)
    total = births.sum(axis=0)
    level = max(float(ratio(spread.sum() - total.sum(), total.sum() ** 2, 0.0)), 0.0)
    by_age = np.maximum(ratio(spread.diagonal() - total, total**2, 0.0) - level, 0.0)
    standard = _standard(sample, ages)
    return Evidence(sample.years, births, exposure, standard, level**0.5, by_age**0.5)


def _standard(sample: Sample, ages: Sequence[Span]) -> np.ndarray:
    """The oldest women are not interviewed, so early years see only the start of an age group."""
    seen = truncation(replace(sample.survey, ages=tuple(ages)), sample.years)
    return np.exp(log_schedule(ages)) * seen


def smooth(surveys: Sequence[Evidence], ages: Sequence[Span], draws: int, seed: int) -> Surface:
    """Fit the surface around a standard schedule. The surveys' errors stay out of the rates."""
    cells = [np.nonzero(own.exposure > 0) for own in surveys]

    def observed(name: str) -> np.ndarray:
        return np.concatenate([getattr(s, name)[at] for s, at in zip(surveys, cells, strict=True)])

    survey = np.repeat(np.arange(len(surveys)), [len(at[0]) for at in cells])
    year = np.concatenate([s.years.first + at[0] for s, at in zip(surveys, cells, strict=True)])
    years = Span(int(year.min()), int(year.max()))
    year -= years.first
    seen, age = np.unique(np.concatenate([at[1] for at in cells]), return_inverse=True)
    shape = len(years.years), len(seen)

    shared = [(survey == at) * own.level_sd for at, own in enumerate(surveys)]
    shared += [
        ((survey == at) & (age == position)) * sd
        for at, own in enumerate(surveys)
        for position, sd in enumerate(own.age_sd[seen])
        if sd > 0
    ]
    errors = [
        Fixed("sampling", *shared, variance=1.0),
        # Births are displaced and heaped in time, in each survey's own way.
        IID("dating", np.unique(survey * shape[0] + year, return_inverse=True)[1]),
    ]
    likelihood = Poisson(observed("births"), observed("exposure") * observed("standard"))
    posterior = fit([*_surface(year, age, shape), *errors], likelihood, draws=draws, seed=seed)
    grid = _surface(np.arange(shape[0])[:, None], np.arange(shape[1]), shape)
    return Surface(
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
