"""What each fold hides from the model, and the direct estimates that it is to predict."""

from dataclasses import dataclass, replace
from itertools import chain, compress

import numpy as np
from numpy.typing import NDArray

from saefert.core.spans import Span, blocks, year_slice
from saefert.estimates import evidence
from saefert.estimates.surface import Surface
from saefert.sources.survey import SurveySource

#: Births from this age on are too few for a log rate, so Wu and Wakefield leave them out.
TOO_OLD = 45
#: Among several sources, only this many years of a birth history are scored.
LAST_YEARS = 9


@dataclass(frozen=True, eq=False)
class FoldTarget:
    """One held-out direct estimate: a TFR, or with ``age`` the rate of that group."""

    period: Span
    age: Span | None
    #: Its logarithm, and the design variance of that. NaN with no births or one cluster.
    direct: float
    variance: float
    clusters: int
    #: (year, age) the weighted woman-years behind it, and zero elsewhere.
    exposure: NDArray[np.float64]
    #: Where a source is left out: one of its places or the nation, and the level of that.
    place: str = ""
    level: str = ""
    #: In a model by education, the level whose rate it is.
    education: str | None = None

    @property
    def usable(self) -> bool:
        """Whether a prediction can be scored against it."""
        return bool(np.isfinite(self.variance))


@dataclass(frozen=True, eq=False)
class Fold:
    """One refit. It sees no birth in ``areas`` in ``years`` at ``ages``, or of a ``source``."""

    name: str
    areas: NDArray[np.intp]
    years: slice
    ages: slice
    targets: tuple[FoldTarget, ...]
    source: int | None = None

    @property
    def usable(self) -> bool:
        """Whether there is anything to predict."""
        return any(target.usable for target in self.targets)

    def hidden(self, shape: tuple[int, ...]) -> NDArray[np.bool_]:
        """The mask over (area, year, age)."""
        mask = np.zeros(shape, bool)
        mask[self.areas, self.years, self.ages] = True
        return mask


@dataclass(frozen=True, eq=False)
class Prediction:
    """Log rates per woman, (target, draw); NaN for a target that cannot be scored."""

    draws: NDArray[np.float64]
    converged: bool
    #: (target,) the sampling variances of the direct estimates, if not the targets' own.
    variance: NDArray[np.float64] | None = None


def make_folds(
    survey: SurveySource, surface: Surface, target: str, leave_out: str, *, alone: bool = True
) -> list[Fold]:
    """The folds of every region or area that has women, on the axes of a fitted ``surface``."""
    by_period = (target, leave_out) == ("tfr", "region")
    periods, last = surface.blocks, min(survey.year, surface.years.last)
    if not alone:
        periods = blocks(Span(min(max(surface.years.first, last - LAST_YEARS + 1), last), last))
    if not by_period:
        # The area-level model has rates by age only in whole blocks.
        periods = (Span(periods[0].first, periods[-1].last),)
    level = "region" if leave_out == "region" and surface.areas.regions else "area"
    surveys: dict[str | None, SurveySource] = {
        name: survey.of_level(n) for n, name in enumerate(surface.educations)
    }
    directs = {
        name: _Direct(own, surface, level, periods)
        for name, own in (surveys or {None: survey}).items()
    }
    ages = [None] if target == "tfr" else [a for a in surface.ages if a.first < TOO_OLD]
    everything = slice(None)

    folds = []
    for domain in surface.domains(level, "all"):
        # The levels of education are hidden together, as they come from the same clusters.
        targets = {
            (period, age): tuple(
                replace(direct.target(domain.name, period, age), education=name)
                for name, direct in directs.items()
            )
            for period in periods
            for age in ages
        }
        if leave_out == "area":
            every = tuple(chain(*targets.values()))
            folds.append(Fold(domain.name, domain.areas, everything, everything, every))
            continue
        for (period, age), own in targets.items():
            years = year_slice(period, surface.years) if by_period else everything
            folds.append(Fold(domain.name, domain.areas, years, _slice(age, surface.ages), own))
    return folds


def observed_ages(target: FoldTarget, ages: tuple[Span, ...]) -> list[Span]:
    """The age groups that have exposure in the direct estimate."""
    return list(compress(ages, target.exposure.sum(axis=0) > 0))


def _slice(age: Span | None, ages: tuple[Span, ...]) -> slice:
    return slice(None) if age is None else slice(ages.index(age), ages.index(age) + 1)


class _Direct:
    """The jackknife estimates of one level's domains, by name."""

    def __init__(
        self, survey: SurveySource, surface: Surface, level: str, periods: tuple[Span, ...]
    ) -> None:
        self._years, self._ages, self._periods = surface.years, surface.ages, periods
        single = [Span(year, year) for year in surface.years.years]
        self._rates = evidence.direct(survey, surface, level, periods).arrays
        self._yearly = evidence.direct(survey, surface, level, single).arrays.totals
        self._rows = {name: row for row, name in enumerate(self._yearly.groups.labels["area"])}

    def target(self, name: str, period: Span, age: Span | None) -> FoldTarget:
        exposure = np.zeros(self._yearly.exposure.shape[1:])
        if (row := self._rows.get(name)) is None:
            return FoldTarget(period, age, np.nan, np.nan, 0, exposure)
        cells = year_slice(period, self._years), _slice(age, self._ages)
        exposure[cells] = self._yearly.exposure[self._yearly.group == row].sum(axis=0)[cells]
        measure = self._rates.tfr if age is None else self._rates.asfr
        at = (row, self._periods.index(period), *([self._ages.index(age)] if age else []))
        rate = measure.rate[at] if measure.rate[at] > 0 else np.nan
        variance = measure.variance[at] / rate**2
        return FoldTarget(period, age, np.log(rate), variance, int(measure.clusters[at]), exposure)
