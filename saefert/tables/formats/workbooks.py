"""One sheet of a workbook."""

import datetime
import re
import zipfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.notes import Note, choice
from saefert.core.text import some
from saefert.tables.day_counts import MAC_SERIAL_ORIGIN
from saefert.tables.formats.archives import check_unpacked_size
from saefert.tables.formats.grids import frame_of
from saefert.tables.headers import HEAD_ROWS, column_names, header_row, hits

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


@dataclass(frozen=True)
class ChosenSheet:
    """Which sheet holds the table. ``above`` counts the rows down to the header's."""

    columns: tuple[str, ...]
    sheet: str
    above: int
    notes: tuple[Note, ...]

    @classmethod
    def inspect(
        cls, path: Path, name: str, wanted: Collection[str], sheet: str | int | None
    ) -> "ChosenSheet":
        heads = sheets_of(path, name, rows=HEAD_ROWS)
        if sheet is not None:
            named = [t for at, t in enumerate(heads) if sheet == at or fold(sheet) == fold(t)]
            if not named:
                raise InputError(f'{name} has no sheet "{sheet}". Its sheets: {some(heads, 12)}.')
            heads = {named[0]: heads[named[0]]}
        heads = {title: rows for title, rows in heads.items() if any(map(any, rows))}
        if not heads:
            raise InputError(f"{name} is empty. Give a table with a header and rows.")
        at = {title: header_row(rows, wanted) for title, rows in heads.items()}
        merit = {title: hits(rows[at[title]], wanted) for title, rows in heads.items()}
        title, *rivals = [title for title in heads if merit[title] == max(merit.values())]
        if rivals:
            raise InputError(
                f"{name}: the table could be in any of the sheets {some([title, *rivals], 12)}. "
                "Save the one that you mean as a file of its own."
            )
        note = choice("sheet-chosen", '{name}: read the sheet "{title}".', name=name, title=title)
        notes = (note,) if len(heads) > 1 else ()
        return cls(column_names(heads[title][at[title]]), title, at[title] + 1, notes)

    def read(self, path: Path, name: str, columns: Sequence[str]) -> pd.DataFrame:
        rows = sheets_of(path, name, only=self.sheet)[self.sheet][self.above :]
        # A remark typed beside the table shifts nothing, unlike a spare cell in a text file.
        rows = [row[: len(self.columns)] for row in rows]
        frame = frame_of(rows, self.columns, columns, name=name, first_row=self.above + 1)
        frame.attrs["first_row"] = self.above + 1
        if _counts_from_1904(path):
            frame.attrs["serial_origin"] = MAC_SERIAL_ORIGIN
        return frame


def sheets_of(
    path: Path, name: str, *, only: str | None = None, rows: int | None = None
) -> dict[str, list[list[Any]]]:
    """Each sheet's rows of cells, with "" for an empty one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    if zipfile.is_zipfile(path):
        check_unpacked_size(path, name)
    try:
        # From an open file, the format is told by the content and not by the ending.
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(False, nrows=rows)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and only in (None, sheet.name)
        }
    except (MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A damaged file can make Rust panic, which is no Exception.
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). Save it again, as .xlsx or CSV."
        ) from error
    return {title: [list(map(_plain, row)) for row in cells] for title, cells in sheets.items()}


def _plain(cell: Any) -> Any:
    """A whole number as an integer, and a date in the one type that also holds a time."""
    if type(cell) is float and cell.is_integer():
        return int(cell)
    if type(cell) is datetime.date:
        return datetime.datetime(cell.year, cell.month, cell.day)
    return cell


def _counts_from_1904(path: Path) -> bool:
    """Calamine allows for this in cells formatted as dates, but does not tell it."""
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            # In .xls it is record 0x22, of two bytes, which record 0x0E follows.
            return b"\x22\x00\x02\x00\x01\x00\x0e\x00\x02\x00" in file.read()
    with zipfile.ZipFile(path) as book:
        settings = book.read("xl/workbook.xml") if "xl/workbook.xml" in book.namelist() else b""
    return bool(re.search(rb"date1904=.(1|true)", settings))
