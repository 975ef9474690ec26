"""Known urban shares, as a census gives them for the nation, each region or each area."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.names import match_names
from saefert.core.notes import InputFile, Note, choice, input_files
from saefert.core.text import counted, some
from saefert.geography.areas import Areas
from saefert.population.table import without_totals
from saefert.tables.origin import file_of, notes_of
from saefert.tables.read import Table, read_table
from saefert.tables.values import labels, numbers, refuse

# Not "urban" alone, which may be a count in millions.
_ALIASES = {"urban_share": ["share", "urban_fraction", "urban_percent", "percent_urban"]}


@dataclass(frozen=True, eq=False)
class KnownShares:
    """The urban ``share`` of each of the places ``names``; area i lies in ``place[i]``."""

    level: str  # "national", "region" or "area"
    names: tuple[str, ...]
    place: NDArray[np.intp]
    share: NDArray[np.float64]
    notes: tuple[Note, ...] = ()
    sources: tuple[InputFile, ...] = ()


def national_share(share: float, areas: Areas) -> KnownShares:
    """One share for all the areas together."""
    if not 0 <= share <= 1:
        raise InputError(f"The urban share must be from 0 to 1, not {share:g}. For 19%, give 0.19.")
    return KnownShares("national", ("national",), np.zeros(len(areas), np.intp), np.array([share]))


def read_shares(source: Table | float, areas: Areas) -> KnownShares:
    """The shares in a table of ``region`` or ``area``, and ``urban_share``; or a national one."""
    if isinstance(source, Real):
        return national_share(float(source), areas)
    table = read_table(
        source,
        what="table of urban shares",
        required=["urban_share"],
        optional=["region", "area"],
        aliases=_ALIASES,
    )
    name = file_of(table)
    level = next((column for column in ("area", "region") if column in table), None)
    if level is None:
        raise InputError(f'{name} has no column "region" or "area". Add one, to name the places.')
    of_area = areas.names if level == "area" else areas.regions
    if of_area is None:
        raise InputError(f"{name} is by region, but the areas have none. Pass --region-column.")
    place, names = pd.factorize(np.array(of_area, dtype=object))
    total_notes: list[Note] = []
    table = without_totals(table, level, total_notes, names)
    row = match_names(
        labels(table, level), names, what=level, source=name, against="the boundaries"
    )
    refuse(table, level, pd.Series(row).duplicated().to_numpy(), "is listed twice. Keep one row")
    if lacking := list(np.delete(names, row)):
        raise InputError(
            f"{name} has no urban share for {counted(len(lacking), level)} ({some(lacking)}). "
            "Add a row for each."
        )
    given, notes = _fractions(table)
    share = given[np.argsort(row)]
    sources = input_files("urban shares", source)
    return KnownShares(level, tuple(names), place, share, (*notes, *total_notes), sources)


def _fractions(table: pd.DataFrame) -> tuple[NDArray[np.float64], tuple[Note, ...]]:
    given = numbers(table, "urban_share", minimum=0)
    refuse(table, "urban_share", given > 100, "is not a share. Give a number from 0 to 1")
    if given.max() <= 1:
        return given, notes_of(table)
    # A stray 15 among fractions is a slip, and must not shrink the others a hundredfold.
    if ((given > 0) & (given < 1)).sum() > (given > 1).sum():
        refuse(table, "urban_share", given > 1, "is above 1, unlike most. Give all from 0 to 1")
    read_so = choice(f"The urban shares in {file_of(table)} were read as percentages.")
    return given / 100, (*notes_of(table), read_so)
