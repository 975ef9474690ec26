"""A table of counts as evidence: tallies of birth histories, a census or a register."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saefert.core.counts import Counts, Floats
from saefert.core.notes import InputFile, Note
from saefert.core.spans import Span
from saefert.geography.areas import Areas
from saefert.sources.observations import MIXED, Mask, rates_of, shown, sizes_of
from saefert.sources.places import Places
from saefert.sources.schedule import age_at_count, truncation_of_tallies
from saefert.sources.tables.table import CountTable

#: Tallies name no clusters. They are taken to have one for this many women.
_WOMEN_A_CLUSTER = 25
#: Tallies may be unweighted, so a place's error is never under that of this many clusters.
_MOST_CLUSTERS = 20


@dataclass(frozen=True, eq=False)
class CountSource:
    """A ``Source`` with a unit for each place and residence."""

    name: str
    kind: str
    year: int
    places: Places
    #: Its ``exposure`` has the offsets for the ages that were reached. ``women`` is as given.
    counts: Counts
    notes: tuple[Note, ...]
    files: tuple[InputFile, ...]

    @classmethod
    def of(
        cls, table: CountTable, areas: Areas, years: Span, ages: tuple[Span, ...]
    ) -> "CountSource":
        """Tabulate ``table`` over the fitted years and ages."""
        placed = table.place(areas, ages)
        counts, reach = placed.counts, np.ones(len(ages))
        if table.kind == "tallies":
            before = counts.units["years_before"].to_numpy()
            reach = truncation_of_tallies(before, ages, table.ages[-1].last + 1)[:, None]
        elif table.kind == "census":
            reach = age_at_count(ages)
        measures = {"births": counts.births, "exposure": counts.exposure * reach}
        counts = replace(counts, measures=measures | {"women": counts.exposure})
        counts = counts.sum(["area", "residence"]).within(years)
        return cls(
            table.name, table.kind, table.year, placed.places, counts, placed.notes, placed.files
        )

    @property
    def began(self) -> int:
        return self.year

    @property
    def ages(self) -> tuple[Span, ...]:
        return self.counts.ages

    @property
    def residences(self) -> set[int]:
        return set(self.counts.units["residence"].tolist())

    def pooled(self, residences: tuple[str, ...]) -> Counts:
        """For a model of ``residences``, with the ``variance`` of each unit's level in tallies."""
        counts = self.counts
        if len(residences) == 1:
            counts = counts.assign(residence=0).sum(["area", "residence"])
        clusters = counts.exposure.sum(axis=2).max(axis=1) / _WOMEN_A_CLUSTER
        return counts.assign(variance=1 / clusters.clip(min=1) + 1 / _MOST_CLUSTERS)

    def cells(self, residences: tuple[str, ...], hidden: Mask | None = None) -> pd.DataFrame:
        counts = self.pooled(residences)
        if hidden is not None:
            counts = counts.times(shown(self.places, hidden)[counts.units["area"]])
        return counts.cells()

    def sizes(self) -> Floats:
        return sizes_of(self.counts, self.places)

    def national(self) -> tuple[Floats, Floats]:
        births = self.counts.births.sum(axis=0)
        return rates_of(births, births, self.counts.exposure.sum(axis=0))

    def women_in(self, areas: int) -> Mask:
        """(unit, residence x area) the women that each unit is of."""
        held = np.zeros((len(self.counts.units), 2, areas), bool)
        for unit, (place, code) in enumerate(self.counts.units[["area", "residence"]].to_numpy()):
            held[unit, slice(None) if code == MIXED else code, self.places.members[place]] = True
        return held.reshape(len(held), -1)


def fuller_by(one: CountSource, other: CountSource, areas: int) -> float | None:
    """How far the rates of ``one`` lie above those of ``other``, where both count the same women.

    None if there is no such place and year.
    """
    held = [source.women_in(areas) for source in (one, other)]
    shared = held[0].any(axis=0) & held[1].any(axis=0)
    rates = []
    for source, own in zip((one, other), held, strict=True):
        counts = source.counts.select(~own[:, ~shared].any(axis=1))
        births = counts.births.sum(axis=0)
        rates.append(rates_of(births, births, counts.exposure.sum(axis=0))[0])
    gaps = rates[0] - rates[1]
    return None if np.isnan(gaps).all() else float(np.nansum(gaps))
