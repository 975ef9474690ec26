"""Ways of dividing the areas into regions, which differ between the rounds of a survey."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.names import match_names, name_key
from saefert.core.notes import InputFile, Note, choice, input_files
from saefert.core.text import counted, some
from saefert.geography.areas import Areas
from saefert.tables.headers import header_key
from saefert.tables.origin import file_of
from saefert.tables.read import Table, read_table
from saefert.tables.values import labels, refuse


@dataclass(frozen=True)
class Division:
    """The region of each of ``areas``, or "" for none. ``name`` says where that was read."""

    name: str
    areas: tuple[str, ...]
    regions: tuple[str, ...]
    files: tuple[InputFile, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, self.regions)))

    def members(self, region: str) -> NDArray[np.intp]:
        """The positions of a region's areas."""
        return np.flatnonzero(np.array(self.regions, dtype=object) == region)

    def spell(self, given: Iterable[object], *, source: str) -> list[str]:
        """Each of the ``given`` regions as it is spelt here."""
        names = self.names
        found = match_names(given, names, what="region", source=source, against=self.name)
        return [names[position] for position in found]


def named_division(areas: Areas, region: Table) -> Division:
    """The regions in a column of the areas' file, or in a table of ``area`` and ``region``."""
    if isinstance(region, str):
        for column, regions in areas.columns.items():
            if header_key(column) == header_key(region):
                return Division(f'the areas\' column "{column}"', areas.names, regions)
        if not Path(region).suffix:
            known = f" Choose from: {some(areas.columns, 20)}." if areas.columns else ""
            raise InputError(
                f'The areas have no column "{region}" with one region for each area.{known} '
                "A table of area and region will also do."
            )
    table = read_table(region, what="table of regions", required=("area", "region"))
    name = file_of(table)
    rows = pd.DataFrame({"area": areas.index(labels(table, "area"), source=name)})
    rows["region"] = labels(table, "region", missing_ok=True)
    rows["region"] = rows.groupby(rows["region"].map(name_key))["region"].transform("first")
    twice = rows.duplicated("area") & ~rows.duplicated()
    refuse(table, "area", twice.to_numpy(), "is in two regions. Give each area one")
    found = dict(zip(rows["area"], rows["region"], strict=True))
    if absent := [area for position, area in enumerate(areas.names) if position not in found]:
        raise InputError(
            f"{name} has no row for {counted(len(absent), 'area')} ({some(absent)}). List every "
            "area, with an empty region if it was in none."
        )
    regions = tuple(found[position] for position in range(len(areas)))
    return Division(name, areas.names, regions, input_files("regions", region))


def division_with(
    areas: Areas, given: Sequence[str], source: str
) -> tuple[Division | None, list[Note]]:
    """The division that has all the ``given`` regions, or else the areas' own regions, if any.

    One with just those regions comes first: after a split, the old names are still on the map.
    """
    keys = set(map(name_key, given))

    def share(division: Division) -> float:
        known = set(map(name_key, division.names))
        return len(keys) / len(known) if keys <= known else 0

    own = Division("the areas' regions", areas.names, areas.regions) if areas.regions else None
    each = Division("the areas", areas.names, areas.names)
    # Any column that counts from 1 would match regions that are only numbered.
    numbered = all(label.isdecimal() for label in given)
    kept = [] if numbered else [named_division(areas, column) for column in areas.columns]
    for least in (1, 0.5):
        if own and share(own) >= least:
            return own, []
        if share(each) >= (1 if numbered else least):
            return each, []
        found = {tuple(map(name_key, d.regions)): d for d in reversed(kept) if share(d) >= least}
        if len(found) > 1:
            raise InputError(
                f"{source}: its regions are in {some(d.name for d in found.values())}, which "
                "divide the areas differently. Name the right one with --region-column."
            )
        for division in found.values():
            column = list(areas.columns)[kept.index(division)]
            note = choice(
                "regions-from-column",
                '{source}: its regions were found in the areas\' column "{column}".',
                source=source,
                column=column,
            )
            return division, [note]
    return own, []
