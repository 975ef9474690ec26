"""One source's table of counts, and the same on the areas and ages of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from saefert.core.counts import Counts
from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, choice
from saefert.core.spans import AGES, Span
from saefert.core.text import counted
from saefert.geography.areas import Areas
from saefert.sources.places import Places
from saefert.sources.tables.placing import place_cells
from saefert.tables.read import Table

Kind = Literal["tallies", "census", "register"]


@dataclass(frozen=True, eq=False)
class PlacedCounts:
    """Counts whose units have ``area`` (one of ``places``), ``residence`` and, if they are
    tallies, ``years_before``. A cell with no exposure was not observed."""

    counts: Counts
    places: Places
    notes: tuple[Note, ...]
    files: tuple[InputFile, ...]


@dataclass(frozen=True, eq=False, repr=False)
class CountTable:
    """Births and women from a census, a register or a survey's tallies. See ``read_counts``.

    ``cells``, ``region`` and ``place`` are for saefert's own use, and are not a stable interface.

    Examples:
        >>> (register,) = sf.read_counts(simulation.register("2015-2020"))
        >>> print(register.kind, register.years)
        register 2015-2020
    """

    name: str
    kind: Kind
    #: A row for each observed cell. ``age`` is the first of its group.
    cells: pd.DataFrame
    notes: tuple[Note, ...] = ()
    files: tuple[InputFile, ...] = ()
    region: Table | None = None

    @property
    def years(self) -> Span:
        """From the first year with women to the last."""
        return Span(int(self.cells["year"].min()), int(self.cells["year"].max()))

    @property
    def ages(self) -> tuple[Span, ...]:
        """The groups of 15-49, from the youngest with women to the oldest."""
        held = np.flatnonzero(np.isin([age.first for age in AGES], self.cells["age"]))
        return AGES[held[0] : held[-1] + 1]

    @property
    def year(self) -> int:
        """For tallies, the year in which the interviews began; otherwise the last year."""
        if self.kind != "tallies":
            return self.years.last
        # Both terms are rounded down, so their sum is the year of the interview or the one before.
        floor = self.cells["year"] + self.cells["years_before"]
        exposure = self.cells["exposure"].groupby(floor).sum()
        floors = exposure.index[exposure > 0.01 * exposure.sum()]
        return int(min(floors.min() + 1, floors.max()))

    def place(self, areas: Areas, ages: Sequence[Span]) -> PlacedCounts:
        """The counts over ``years`` and ``ages``, with each place's members among ``areas``."""
        notes, years = list(self.notes), self.years
        cells = self._within(ages, notes)
        cells, places, files = place_cells(cells, areas, self.region, self.name, notes)
        columns = ["area", "residence"] + ["years_before"] * (self.kind == "tallies")
        units = cells.groupby(columns, sort=True)
        at = (
            units.ngroup().to_numpy(),
            cells["year"].to_numpy() - years.first,
            pd.Index([age.first for age in ages]).get_indexer(cells["age"]),
        )
        shape = (units.ngroups, len(years.years), len(ages))
        measures = {name: np.zeros(shape) for name in ("births", "exposure")}
        for name, values in measures.items():
            values[at] = cells[name]
        counts = Counts(units.size().index.to_frame(index=False), years, tuple(ages), measures)
        return PlacedCounts(counts, places, tuple(notes), (*self.files, *files))

    def _within(self, ages: Sequence[Span], notes: list[Note]) -> pd.DataFrame:
        wanted = self.cells["age"].isin([age.first for age in ages])
        span = Span(ages[0].first, ages[-1].last)
        if not wanted.any():
            raise InputError(f"{self.name} has no counts at ages {span}. Leave it out.")
        if not wanted.all():
            notes.append(
                choice(
                    "counts-other-ages",
                    "{source}: left out {cells} for ages outside {ages}.",
                    source=self.name,
                    cells=counted((~wanted).sum(), "cell"),
                    ages=span,
                )
            )
        return self.cells[wanted]

    def __repr__(self) -> str:
        cells = counted(len(self.cells), "cell")
        return f"<CountTable {self.name}: {self.kind}, {self.years}, {cells}>"
