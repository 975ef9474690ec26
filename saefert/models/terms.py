"""The terms over areas, years and ages that the small-area models share.

Indices count from 0 and broadcast, so one function gives a model's terms both at its observations
and on an open grid for prediction.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from saefert.core.spans import Span
from saefert.laplace import BYM2, ICAR, IID, Fixed, Graph, Interaction, Linear, RandomWalk, Term
from saefert.laplace.structures import random_walk


@dataclass(frozen=True, eq=False)
class Axes:
    """The areas, years and count of age groups that a model spans."""

    graph: Graph
    years: Span
    ages: int
    #: Whether interactions keep only the two slowest bends of their walk over time, which hold
    #: 94% of its variance. Over nine years, that takes five unknowns an area out of the model.
    brief: bool = False

    def grid(self) -> tuple[NDArray[np.intp], ...]:
        """Indices of every area, year and age, which broadcast to (area, year, age)."""
        return np.ix_(range(self.graph.size), range(len(self.years.years)), range(self.ages))

    def space(self, area: ArrayLike, covariates: NDArray[np.float64]) -> list[Term]:
        """The level of each area: an intercept, its (area, covariate) values, and BYM2."""
        columns = [values[np.asarray(area)] for values in covariates.T]
        slopes = [Fixed("covariates", *columns)] if columns else []
        return [Fixed("intercept", 1.0), *slopes, BYM2("space", area, self.graph)]

    def time(self, area: ArrayLike, year: ArrayLike, *, slopes: bool) -> list[Term]:
        """The course over the years, and each area's own; with ``slopes``, its own trend too."""
        years, field = len(self.years.years), ICAR("", area, self.graph)
        if years == 1:
            return []
        return [
            Fixed("trend", self.standard_time[np.asarray(year)]),
            self.over_time("time", year),
            IID("time_iid", year, levels=years),
            Interaction("space_time", field, self._bends(year)),
            *[Interaction("space_slope", field, self.slope(year))] * slopes,
        ]

    def age(self, area: ArrayLike, age: ArrayLike) -> list[Term]:
        """The profile over the ages, and each area's own."""
        if self.ages == 1:
            return []
        return [
            self.over_age("age", age),
            IID("age_iid", age, levels=self.ages),
            Interaction("space_age", ICAR("", area, self.graph), self.over_age("", age)),
        ]

    def time_age(self, year: ArrayLike, age: ArrayLike, *, slopes: bool) -> list[Term]:
        """Each age group's own course over the years; with ``slopes``, its own trend too."""
        return [
            Interaction("time_age", self._bends(year), self.over_age("", age)),
            *[Interaction("age_slope", self.over_age("", age), self.slope(year))] * slopes,
        ]

    def cutoff(self, year: ArrayLike, survey_year: int) -> list[Term]:
        """Births moved from five years before the survey to six. No reported rate includes it."""
        before = survey_year - np.array(self.years.years)
        sign = (before == 6).astype(float) - (before == 5)
        if not sign.any():
            return []
        return [Fixed("cutoff", sign[np.asarray(year)], mean=0.05, variance=0.1)]

    def over_time(self, name: str, year: ArrayLike) -> RandomWalk:
        return RandomWalk(name, year, order=2, levels=len(self.years.years))

    def _bends(self, year: ArrayLike) -> RandomWalk | Linear:
        if not self.brief:
            return self.over_time("", year)
        return Linear("", year, random_walk(len(self.years.years), 2).basis[:, :2])

    def over_age(self, name: str, age: ArrayLike) -> RandomWalk:
        return RandomWalk(name, age, order=1, levels=self.ages)

    def slope(self, year: ArrayLike) -> Linear:
        return Linear("", year, self.standard_time)

    @property
    def standard_time(self) -> NDArray[np.float64]:
        """The years, with mean 0 and standard deviation 1."""
        centred = np.array(self.years.years) - (self.years.first + self.years.last) / 2
        return centred / (centred.std() or 1)
