"""The areas, years, ages and residences that a small-area model spans."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from saefert.core.spans import Span
from saefert.geography.areas import Areas
from saefert.laplace import Fixed, Graph, Term
from saefert.sources.observations import At, Index


@dataclass(frozen=True, eq=False)
class Axes:
    """What an equation needs to know, beside the positions at which it is written."""

    areas: Areas
    years: Span
    ages: tuple[Span, ...]
    #: ("urban", "rural"), or ("all",).
    residences: tuple[str, ...]
    #: (area, covariate)
    covariates: NDArray[np.float64]

    @property
    def graph(self) -> Graph:
        return self.areas.graph

    @property
    def labels(self) -> dict[str, tuple[str, ...]]:
        """The dimensions of ``At``, with their labels."""
        names = self.residences, self.areas.names, self.years.years, self.ages
        return {key: tuple(map(str, each)) for key, each in zip(At._fields, names, strict=True)}

    @property
    def standard_time(self) -> NDArray[np.float64]:
        """The years, with mean 0 and standard deviation 1."""
        centred = np.array(self.years.years) - (self.years.first + self.years.last) / 2
        return centred / (centred.std() or 1)

    def grid(self) -> At:
        """Every position, in arrays that broadcast to all the dimensions."""
        return At(*np.ix_(*(range(len(labels)) for labels in self.labels.values())))

    def slopes(
        self, name: str, area: Index, times: float | NDArray[np.float64] = 1.0
    ) -> list[Term]:
        """A coefficient on each covariate, if there is any."""
        columns = [times * values[area] for values in self.covariates.T]
        return [Fixed(name, *columns)] if columns else []
