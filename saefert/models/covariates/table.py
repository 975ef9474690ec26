"""Read users' own covariates: a table with one row for each area."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold, suggestion
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, say, some
from saefert.geography.areas import Areas
from saefert.laplace.arrays import Floats
from saefert.tables.origin import file_of, notes_of
from saefert.tables.read import Table, read_table
from saefert.tables.values import labels, numbers

# Codes for "no data" in GIS exports and statistical packages.
_NO_DATA = (-99, -999, -9999, -99999, -32768)
_LABELS = re.compile(
    r"^(unnamed( \d+)?|index|year|region|remarks?|notes?)$|\b([fg]?id|p?code|name)$"
)


def read_covariates(
    source: Table, areas: Areas, names: Sequence[str], others: Collection[str]
) -> tuple[dict[str, Floats], list[Note]]:
    """The columns ``names``, or with no names all columns, each in the order of the areas.

    A name that the table lacks is refused, unless it is among ``others``, which the survey gives.
    """
    table = read_table(
        source,
        what="covariate table",
        required=["area"],
        optional=names,
        aliases={"area": ["district", "name", "region"]},
    )
    file, notes = file_of(table), list(notes_of(table))
    columns = [name for name in table.columns if name not in ("area", "geometry")]
    for name in names:
        if name not in columns and name not in others:
            hint = suggestion(name, [*columns, *others])
            raise InputError(
                f'{file} has no covariate "{name}"{hint}. Its columns are {some(columns, 12)}, '
                f"and the survey can give {some(others)}."
            )
    if not columns:
        raise InputError(f'{file} has no column but "area". Add one for each covariate.')
    wanted = [name for name in names if name in columns] if names else columns
    if not names:
        if keys := [name for name in columns if _LABELS.search(fold(name))]:
            raise InputError(
                f'{file}: the column "{keys[0]}" looks like a label, not a covariate. '
                "Delete it, or name the columns to use with --covariate."
            )
        text = say(
            "Every column of {file} is a covariate: {names}.", file=file, names=some(columns, 12)
        )
        notes.append(choice("every-column", text))
    elif not wanted:
        text = say(
            "No covariate is taken from {file}. Name its columns with --covariate.", file=file
        )
        return {}, [*notes, warning("no-covariate-taken", text)]
    if both := some(name for name in wanted if name in others):
        text = say("{file} gives {names}, so the survey's own was not used.", file=file, names=both)
        notes.append(choice("own-covariate", text))
    rows = area_rows(table, "area", areas)
    return {name: covariate_values(table, name, rows, areas) for name in wanted}, notes


def named_areas(areas: Areas, marked: np.ndarray) -> str:
    """The ``marked`` areas for a message: "2 areas (Bassa, Obi)". With none, nothing."""
    count, names = counted(marked.sum(), "area"), some(np.array(areas.names)[marked])
    return say("{count} ({names})", count=count, names=names) if names else ""


def area_rows(table: pd.DataFrame, column: str, areas: Areas) -> np.ndarray:
    """Each area's one row of the table, or -1 if it has none."""
    position = areas.index(labels(table, column), source=file_of(table))
    if twice := named_areas(areas, np.bincount(position, minlength=len(areas)) > 1):
        raise InputError(
            f"{file_of(table)} has more than one row for {twice}. Keep one row for each area."
        )
    rows = np.full(len(areas), -1)
    rows[position] = np.arange(len(table))
    return rows


def covariate_values(table: pd.DataFrame, name: str, rows: np.ndarray, areas: Areas) -> Floats:
    """A column in the order of the areas, each of which must have a value."""
    values = np.append(numbers(table, name, missing_ok=True), np.nan)[rows]
    coded = np.isin(values, _NO_DATA)
    # Among other negative values, such a number may be a real one.
    coded &= not (values[~coded] < 0).any()
    if missing := named_areas(areas, np.isnan(values) | coded):
        code = f", where it is {some(np.unique(values[coded]).astype(int))}" if coded.any() else ""
        raise InputError(
            f'{file_of(table)}: the covariate "{name}" is missing for {missing}{code}. '
            "Give it for every area, sampled or not, or leave the covariate out."
        )
    return values
