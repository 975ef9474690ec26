"""The areas, years, ages and residences that a small-area model spans, and effects along them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from saefert.core.counts import Floats
from saefert.core.spans import Span
from saefert.geography.areas import Areas
from saefert.laplace import Fixed, Graph, Leroux, Process, Term, paths
from saefert.models.priors.sds import Priors, usual_priors
from saefert.sources.mixtures import SIDES
from saefert.sources.observations import At, Index

#: How far a field leans on its neighbours, from 0 to 1.
_DEPENDENCE = 0.9
#: Years over which a nation's long decline fades, and its departures from that decline.
_DECLINE, _MEMORY = 20, 7
#: Years over which an area's path stays alike.
_REACH = 10


@dataclass(frozen=True, eq=False)
class Axes:
    """What an equation needs to know, beside the positions at which it is written."""

    areas: Areas
    years: Span
    ages: tuple[Span, ...]
    #: ("urban", "rural"), or ("all",).
    residences: tuple[str, ...]
    #: (area, covariate)
    covariates: Floats
    priors: Priors = field(default_factory=usual_priors)
    #: How many of the last years lie past the data.
    ahead: int = 0
    #: The share of the variance of an area's path that is fitted.
    detail: float = 0.95
    #: The further levels of ``Mixtures``.
    means: sparse.csr_array | None = None
    sides: Floats = field(default_factory=SIDES.copy)
    #: In a fit by education: its levels, and the ``wait`` at which each year is reported.
    educations: tuple[str, ...] = ()
    waits: Floats | None = None

    @property
    def graph(self) -> Graph:
        return self.areas.graph

    @property
    def labels(self) -> dict[str, tuple[str, ...]]:
        """The dimensions with their labels. A further one comes first, so that arrays broadcast."""
        names = {"education": self.educations, "residence": self.residences,
                 "area": self.areas.names, "year": self.years.years, "age": self.ages}  # fmt: skip
        return {key: tuple(map(str, each)) for key, each in names.items() if each}

    @property
    def seen(self) -> int:
        """How many years are not projected."""
        return len(self.years.years) - self.ahead

    @property
    def standard_time(self) -> Floats:
        """The years, with mean 0 and standard deviation 1."""
        centred = np.array(self.years.years) - (self.years.first + self.years.last) / 2
        return centred / (centred.std() or 1)

    def grid(self, years: int | None = None) -> At:
        """Every position, or those of the first ``years``, in arrays that broadcast together."""
        at: dict[str, Any] = {
            name: np.arange(len(labels)).reshape(-1, *[1] * after)
            for after, (name, labels) in enumerate(reversed(self.labels.items()))
        }
        at["year"] = at["year"][:years]
        return At(**at) if self.waits is None else At(**at, wait=self.waits[at["year"]])

    def slopes(self, name: str, area: Index, times: float | Floats = 1.0) -> list[Term]:
        """A coefficient on each covariate, if there is any."""
        columns = [times * values[area] for values in self.with_means(self.covariates).T]
        return [Fixed(name, *columns)] if columns else []

    def with_means(self, values: Floats) -> Floats:
        """``values`` (area, column), followed by their means at the further levels."""
        if self.means is None:
            return values
        for row in self.means.toarray():
            values = np.vstack([values, row[: len(values)] @ values])
        return values

    def with_mean_variances(self, variances: Floats) -> Floats:
        """``variances`` (area,) of independent effects, followed by those of their means."""
        if self.means is None:
            return variances
        return self.with_means(np.eye(len(variances))) ** 2 @ variances

    def neighbours(self, area: Index) -> Leroux:
        """For an interaction: an effect of each area, which is like those of its neighbours."""
        return Leroux("", area, self.graph, dependence=_DEPENDENCE, means=self.means)

    @property
    def projected(self) -> Floats:
        """How far each year lies past the data, where each further year counts for less."""
        beyond = (np.arange(len(self.years.years)) + 1 - self.seen).clip(min=0)
        return -_DECLINE * np.expm1(-beyond / _DECLINE)

    @property
    def course(self) -> Floats:
        """Years from the middle of the observed ones, damped in a projection."""
        observed = np.arange(len(self.years.years)).clip(max=self.seen - 1)
        return observed + self.projected - (self.seen - 1) / 2

    def trend(self, year: Index, share: float, name: str = "") -> Process:
        """A path whose sd is that of its slope, by the year. The slope fades in a projection."""
        covariance = paths.damped_trend(len(self.years.years), self.seen, _MEMORY)
        prior = self.priors[name or "time"]
        return Process(name, year, covariance, seen=self.seen, share=share, prior=prior)

    def bends(self, year: Index, share: float) -> Process:
        """For an interaction: a smooth path that strays from zero, and returns to it."""
        covariance = paths.matern(len(self.years.years), self.seen, _REACH)
        return Process("", year, covariance, seen=self.seen, share=share)

    def shocks(self, year: Index, name: str = "") -> Process:
        """An effect of each year on its own."""
        prior = self.priors[name or "time_iid"]
        return Process(name, year, np.eye(len(self.years.years)), seen=self.seen, prior=prior)
