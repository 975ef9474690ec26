"""A table as the text of its cells."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from saefert.core.summary import COLUMNS
from saefert.languages.wording import term, tr
from saefert.report import words

#: More rows than this are left to the CSV file and the workbook.
MOST_ROWS = 1000
#: A cell of more letters than this may take several lines.
PROSE = 14

_LABELS = {"year", "time", "model", "cluster", "fold", "stratum", "survey_year"}
_SHARES = ("cv", "coverage", "share", "urban_share", "share_of_change", "share_without_age")


@dataclass(frozen=True)
class Grid:
    """A table for the page, which sorts it and, if it is long, can search it."""

    form: ClassVar[str] = "grid"
    prose: ClassVar[int] = PROSE
    title: str
    headings: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Sequence[str]]
    #: The rows that are to be read with care.
    flagged: Sequence[bool]
    caption: str = ""
    #: Closed until the reader opens it, and so not printed.
    folded: bool = False

    @property
    def letters(self) -> int:
        """About how many letters wide it is at its narrowest, by which the page sizes its type."""
        columns = zip(self.headings, *self.rows, strict=True)
        return sum(_narrowest(heading, set(cells)) + 2 for heading, *cells in columns)


def _narrowest(heading: str, cells: set[str]) -> int:
    """A heading is bold, and breaks at its spaces, as does a cell of prose."""
    parts = [part for cell in cells for part in (cell.split(" ") if len(cell) > PROSE else [cell])]
    return max([*map(len, parts), *(len(word) + 1 for word in heading.split(" "))])


def grid(
    title: str,
    table: pd.DataFrame,
    options: Mapping[str, Any],
    *,
    caption: str = "",
    digits: int | None = None,
    flagged: pd.Series | None = None,
    folded: bool = False,
    most: int = MOST_ROWS,
) -> Grid:
    """``table`` rounded for reading. A ``flagged`` estimate stands in brackets."""
    if len(table) > most:
        cut = tr(
            "The first {shown:,} of {rows:,} rows; the CSV file has them all.",
            shown=most,
            rows=len(table),
        )
        caption = words.sentences(caption, cut)
    table = table.head(most).rename(columns=str)
    marks = [False] * len(table) if flagged is None else flagged.head(most).tolist()
    values = [name for name in COLUMNS if name in table and _is_number(table[name])]
    if digits is None and values:
        digits = words.digits_for(_floats(table[values[0]]))
    if {"level", "area"} <= set(table):
        nation = (table["level"] == "national") & (table["area"] == "national")
        table["area"] = table["area"].astype(object).mask(nation, term("level", "national"))
    paired = "lower" in values and "upper" in values
    headings, numeric, columns = [], [], []
    for name, column in table.items():
        if paired and name == "upper":
            continue
        if paired and name == "lower":
            bounds = zip(_floats(column), _floats(table["upper"]), strict=True)
            cells = [words.between(*pair, digits or 0) for pair in bounds]
            name = words.interval_name(options)
        else:
            cells = _cells(str(name), column, digits if name in values else None)
        if name == "estimate":
            cells = list(map(words.bracketed, cells, marks))
        headings.append(words.heading(name))
        numeric.append(_is_number(column) and name not in _LABELS)
        columns.append(cells)
    rows = list(zip(*columns, strict=True))
    return Grid(title, headings, numeric, rows, marks, caption, folded)


def _is_number(column: pd.Series) -> bool:
    return is_numeric_dtype(column) and not is_bool_dtype(column)


def _floats(column: pd.Series) -> list[float]:
    return column.to_numpy(dtype=float, na_value=np.nan).tolist()


def _cells(name: str, column: pd.Series, digits: int | None) -> list[str]:
    show: Callable[[Any], str]
    if is_bool_dtype(column):
        show = {True: tr("yes"), False: tr("no")}.__getitem__
    elif not is_numeric_dtype(column):
        show = cache(partial(words.value, name))
    elif name in _LABELS:
        show = "{:.12g}".format
    else:
        return _numbers(name, _floats(column), digits)
    return ["" if pd.isna(value) else show(value) for value in column.tolist()]


def _numbers(name: str, values: list[float], digits: int | None) -> list[str]:
    if name.startswith("probability"):
        return list(map(words.chance, values))
    if name in _SHARES:
        return list(map(words.percent, values))
    if digits is None:
        digits = 0 if name == "exposure" else words.digits_of(values)
    return [words.number(value, digits) for value in values]
