"""The equations of the unit-level model: the paper's, and the default."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from saefert.laplace import BYM2, ICAR, IID, Fixed, Interaction, Linear, Posterior, Term
from saefert.models.terms import Axes

#: The smooth field has one pattern for every few areas, within these limits.
_AREAS_A_PATTERN, _FEWEST_PATTERNS, _MOST_PATTERNS = 4, 3, 30
#: Urban and rural lie this far from the terms that they share.
_CONTRAST = np.array([0.5, -0.5])


@dataclass(frozen=True, eq=False)
class Equation:
    """The log rate as a sum of terms. One named ``a:b`` is reported as part of the effect ``a``."""

    axes: Axes
    #: (area, covariate)
    covariates: NDArray[np.float64]
    #: (age,) the log of the standard schedule.
    schedule: NDArray[np.float64]
    paper: bool
    #: Whether urban and rural are fitted together, each with its departures from shared terms.
    joint: bool

    def terms(
        self, residence: ArrayLike, area: ArrayLike, year: ArrayLike, age: ArrayLike
    ) -> list[Term]:
        axes, slopes = self.axes, not self.paper
        terms = [
            *axes.space(area, self.covariates),
            *axes.time(area, year, slopes=slopes),
            *axes.age(area, age),
            *axes.time_age(year, age, slopes=slopes),
        ]
        if self.paper:
            return terms
        standard, tilt = self._age_shapes[:, np.asarray(age)]
        terms += [
            Fixed("age:schedule", standard, mean=1.0, variance=0.1),
            Fixed("age:tilt", tilt, variance=1.0),
        ]
        if self._patterns is not None:
            terms.append(Linear("space:smooth", area, self._patterns))
        return terms + (self._departures(residence, area, year, age) if self.joint else [])

    def _departures(
        self, residence: ArrayLike, area: ArrayLike, year: ArrayLike, age: ArrayLike
    ) -> list[Term]:
        """Urban minus rural. Each part has its own sd, so the data say how much the two share."""
        axes, sign = self.axes, _CONTRAST[np.asarray(residence)]
        side, profile = Linear("", residence, _CONTRAST), axes.over_age("", age)
        yearly = IID("", year, levels=len(axes.years.years))
        columns = [sign * values[np.asarray(area)] for values in self.covariates.T]
        return [
            Fixed("intercept:residence", sign),
            *([Fixed("covariates:residence", *columns)] if columns else []),
            Interaction("space:residence", side, BYM2("", area, axes.graph)),
            Fixed("trend:residence", sign * axes.standard_time[np.asarray(year)]),
            Interaction(
                "space_slope:residence", side, ICAR("", area, axes.graph), axes.slope(year)
            ),
            Interaction("time_iid:residence", side, yearly),
            Fixed(
                "age:shape",
                *(sign * shape for shape in self._age_shapes[:, np.asarray(age)]),
                variance=0.1,
            ),
            Interaction("age:residence", side, profile),
            Interaction("age_slope:residence", side, profile, axes.slope(year)),
        ]

    def covariate_slopes(self, posterior: Posterior, residence: int) -> NDArray[np.float64]:
        """Draws of one residence's coefficients, (covariate, draw)."""
        slopes = posterior.effect("covariates")
        if not self.joint:
            return slopes
        return slopes + _CONTRAST[residence] * posterior.effect("covariates:residence")

    @cached_property
    def _age_shapes(self) -> NDArray[np.float64]:
        """(2, age): the standard schedule, which may be sharpened, and a line that tilts it."""
        shapes = np.array([self.schedule, np.linspace(-1, 1, self.axes.ages)])
        return shapes - shapes.mean(axis=1, keepdims=True)

    @cached_property
    def _patterns(self) -> NDArray[np.float64] | None:
        graph = self.axes.graph
        count = min((graph.size - len(graph.components)) // _AREAS_A_PATTERN, _MOST_PATTERNS)
        return graph.smooth_shapes(count) if count >= _FEWEST_PATTERNS else None
