"""The one reader of tables: any form of file in, a clean frame out."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from saefert.tables.files import Table, TableFile, name_of, open_table
from saefert.tables.formats.archives import unpacking_once
from saefert.tables.formats.workbooks import WORKBOOKS, sheets_of
from saefert.tables.values import as_label

__all__ = ["Table", "name_of", "read_table", "sheet_names"]


@unpacking_once()
def read_table(
    source: Table,
    *,
    what: str = "table",
    required: Sequence[str] = (),
    optional: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """A table with its ``required`` and ``optional`` columns spelt as asked, and the others kept.

    Cells of text files stay trimmed text, and empty cells are missing: ``values.numbers`` and
    ``values.labels`` turn a column into what it should be. Stata and SPSS codes that all have
    labels come back as those labels. ``origin.notes_of`` gives the choices made in reading.
    """
    spellings = {name: [name, *(aliases or {}).get(name, ())] for name in (*required, *optional)}
    wanted = [spelling for names in spellings.values() for spelling in names]
    file = open_table(source, what=what, wanted=wanted, sheet=sheet)

    renamed: dict[str, str] = {}
    # Names as asked come first, so that no alias takes a column from its owner.
    for rank in range(max(map(len, spellings.values()), default=0)):
        for name, names in spellings.items():
            if rank < len(names) and name not in renamed.values():
                found = file.find(names[rank])
                if found and found not in renamed:
                    renamed[found] = name
    for name in required:
        if name not in renamed.values():
            file.require(name, f"The {what} needs {', '.join(required)}.")

    raw = file.read(file.columns)
    cleaned = {renamed.get(column, column): _clean(raw[column], file) for column in file.columns}
    frame = pd.DataFrame(cleaned)
    filled = frame.notna()
    spare = [c for c in frame if c.startswith("unnamed ") and not filled[c].any()]
    frame = frame.drop(columns=spare)[filled.any(axis=1)].reset_index(drop=True)
    frame.attrs = raw.attrs
    return frame


def sheet_names(source: Table) -> list[str]:
    """The titles of a workbook's sheets; none for any other table."""
    if isinstance(source, str | Path) and str(source).lower().endswith(WORKBOOKS):
        return list(sheets_of(Path(source).expanduser(), name_of(source), rows=1))
    return []


def _clean(cells: pd.Series, file: TableFile) -> pd.Series:
    value_labels = file.value_labels(str(cells.name))
    if value_labels and cells.dropna().isin(list(value_labels)).all():
        cells = cells.map(value_labels)
    if pd.api.types.is_numeric_dtype(cells) or cells.dtype.kind == "M":
        return cells
    if cells.dtype.name == "geometry":
        return cells
    try:
        codes, distinct = pd.factorize(cells)
    except TypeError:
        # Lists and the like, in a column that nobody asked for.
        return cells
    trimmed = np.full(len(distinct) + 1, None)
    for at, cell in enumerate(distinct.tolist()):
        trimmed[at] = (as_label(cell) or None) if isinstance(cell, str) else cell
    return pd.Series(trimmed[codes]).infer_objects()
