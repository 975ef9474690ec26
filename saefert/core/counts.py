"""Births and exposure by unit, year and age: what every source of evidence comes down to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from saefert.core.spans import Span

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """Measures over (unit, year, age). A unit is a survey's cluster, or any other group of women.

    The columns of ``units`` are the further dimensions, such as ``area`` and ``residence``, as
    positions among their labels, with -1 for one that is not known.
    """

    units: pd.DataFrame
    years: Span
    ages: tuple[Span, ...]
    #: ``births`` and ``exposure`` in woman-years, and whatever else adds up as they do.
    measures: Mapping[str, Floats]

    @property
    def births(self) -> Floats:
        return self.measures["births"]

    @property
    def exposure(self) -> Floats:
        return self.measures["exposure"]

    def assign(self, **columns: object) -> "Counts":
        """With those columns of ``units`` added or replaced."""
        return replace(self, units=self.units.assign(**columns))

    def select(self, units: ArrayLike) -> "Counts":
        """Only the units at those positions, or under that mask."""
        measures = {name: values[np.asarray(units)] for name, values in self.measures.items()}
        return replace(self, units=self.units.iloc[units].reset_index(drop=True), measures=measures)

    def within(self, years: Span) -> "Counts":
        """On another span of years. Those that were not counted have no exposure."""
        at = np.array(years.years) - self.years.first
        counted = (at >= 0) & (at < len(self.years.years))
        measures = {name: values[:, at * counted] for name, values in self.measures.items()}
        return replace(self, years=years, measures=measures).times(counted[:, None])

    def times(self, factor: NDArray[Any]) -> "Counts":
        """With every measure multiplied by ``factor``, which broadcasts to (unit, year, age)."""
        return replace(self, measures={k: v * factor for k, v in self.measures.items()})

    def sum(self, by: Sequence[str]) -> "Counts":
        """With a unit for each combination of the columns ``by``, in their sorted order."""
        groups = self.units.groupby(list(by), sort=True)
        group, count = groups.ngroup().to_numpy(), len(self.units)
        adding = sparse.csr_array((np.ones(count), (group, np.arange(count))))
        measures = {
            name: (adding @ values.reshape(count, -1)).reshape(-1, *values.shape[1:])
            for name, values in self.measures.items()
        }
        return replace(self, units=groups.size().index.to_frame(index=False), measures=measures)

    def cells(self) -> pd.DataFrame:
        """A row for each cell with exposure: its ``unit`` and its columns, ``year``, ``age``."""
        unit, year, age = at = np.nonzero(self.exposure > 0)
        columns = {name: values.to_numpy()[unit] for name, values in self.units.items()}
        measures = {name: values[at] for name, values in self.measures.items()}
        return pd.DataFrame({**columns, "unit": unit, "year": year, "age": age, **measures})
