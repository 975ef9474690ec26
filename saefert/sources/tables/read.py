"""From a file of counts to a ``CountTable`` for each of its sources."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import cast, get_args

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold, is_total, name_key
from saefert.core.notes import Note, choice, input_files
from saefert.sources.tables.cells import observed_cells
from saefert.sources.tables.gaps import without_gaps
from saefert.sources.tables.layouts import read_cells
from saefert.sources.tables.table import CountTable, Kind
from saefert.sources.tables.totals import totals_note
from saefert.tables.origin import file_of, notes_of
from saefert.tables.read import Table
from saefert.tables.values import refuse

_NAMED: dict[Kind, re.Pattern[str]] = {
    "census": re.compile(r"census|recensement|(?<![a-z])(censos?|rgph)(?![a-z])"),
    "register": re.compile(r"regist(er|r|o)|(?<![a-z])(vital(es)?|crvs|etat civil)(?![a-z])"),
}
# Fieldwork may touch three calendar years, and a year before an interview touches two.
_MOST_SPREAD = 3


def read_counts(
    table: Table,
    *,
    kind: str | None = None,
    name: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    region: Table | None = None,
) -> list[CountTable]:
    """Read births and women by place, year and age: a census, a register, or survey tallies.

    Args:
        table: A file or a DataFrame with ``year``, ``age``, ``births``, and ``exposure`` or
            ``women``. It may add ``area``, ``region``, ``residence``, ``source`` and
            ``years_before``. Ages may be columns, such as ``births_15_19`` and ``women_15_19``.
        kind: "census" or "register". A source with ``years_before`` is always "tallies". By
            default its name tells; failing that, one year is a census and several a register.
        name: What to call the source. The default is its ``source``, or the file's name.
        columns: The column of each role that has another name, such as ``{"women": "pop_f"}``.
        region: Where to find the table's regions, as in ``Survey.locate``.

    Returns:
        A table for each value of ``source``, to pass to ``fit_unit``.

    Raises:
        InputError: For a missing column, a repeated cell, or more births than women.

    Examples:
        >>> (census,) = sf.read_counts(simulation.census(2018), kind="census")
        >>> both = sf.fit_unit([survey, census], areas)
    """
    if kind is not None and (kind := str(kind).strip().lower()) not in get_args(Kind):
        raise InputError(f'"{kind}" is not a kind of counts. Choose census, register or tallies.')
    cells = read_cells(table, {role.strip().lower(): c for role, c in (columns or {}).items()})
    files, shared = input_files("counts", table), list(notes_of(cells))
    sources = _sources(cells, shared)
    tables = []
    for label, rows in sources.items():
        own = label or (Path(table).name if isinstance(table, str | Path) else "counts")
        if name:
            own = name if len(sources) == 1 else f"{name} {label}"
        notes = list(shared)
        observed = observed_cells(rows, own, notes)
        found = _kind(observed, kind, own, [own, label, file_of(cells)], notes)
        if found != "tallies":
            observed = without_gaps(observed, own, notes)
        tables.append(CountTable(own, found, observed, tuple(notes), files, region))
    return tables


def _sources(cells: pd.DataFrame, notes: list[Note]) -> dict[str, pd.DataFrame]:
    labels = list(cells["source"].unique())
    if len(labels) > 1:
        blank = (cells["source"] == "").to_numpy()
        refuse(cells, "source", blank, "is not allowed. Name the source in every row")
        totals = list(filter(is_total, labels))
        notes += totals_note(file_of(cells), "source", cells["source"].isin(totals).sum())
        labels = [label for label in labels if label not in totals]
    spellings: dict[str, list[str]] = {}
    for label in labels:
        spellings.setdefault(name_key(label), []).append(label)
    return {same[0]: cells[cells["source"].isin(same)] for same in spellings.values()}


def _kind(
    cells: pd.DataFrame, given: str | None, name: str, names: list[str], notes: list[Note]
) -> Kind:
    if (cells["years_before"] >= 0).all():
        _refuse_several_surveys(cells, name)
        if given not in (None, "tallies"):
            note = choice(
                "counts-are-tallies",
                '{source} has the column "years_before", so it was taken as tallies of a survey.',
                source=name,
            )
            notes.append(note)
        return "tallies"
    if given == "tallies":
        raise InputError(
            f'{name} has no column "years_before". Tallies of birth histories need it: the whole '
            "years between the births and the interview."
        )
    if given:
        return cast(Kind, given)
    for text in map(fold, names):
        if len(kinds := [kind for kind, word in _NAMED.items() if word.search(text)]) == 1:
            return kinds[0]
    if cells["year"].nunique() == 1:
        notes.append(
            choice(
                "counts-taken-as-census",
                "{source} has one year, so it was taken as a census, with each mother's age at "
                'the count. If it is a register, put "register" in its name or give its kind.',
                source=name,
            )
        )
        return "census"
    notes.append(
        choice(
            "counts-taken-as-register",
            "{source} has several years, so it was taken as a register of births. If it holds "
            'censuses, name each in a column "source".',
            source=name,
        )
    )
    return "register"


def _refuse_several_surveys(cells: pd.DataFrame, name: str) -> None:
    interview = cells["year"] + cells["years_before"]
    if interview.max() - interview.min() > _MOST_SPREAD:
        raise InputError(
            f"{name}: year + years_before runs from {interview.min()} to {interview.max()}, which "
            'is too long for one survey. Name each survey in a column "source", and count '
            "years_before in single years."
        )
