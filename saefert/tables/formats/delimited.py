"""Text tables, whatever their encoding, separator and title rows."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note
from saefert.tables.formats.encodings import STRAY_BYTES, encoding_of
from saefert.tables.formats.grids import frame_of
from saefert.tables.headers import HEAD_ROWS, column_names, header_row, hits
from saefert.tables.numerals import marks_shown

_SEPARATORS = (",", ";", "\t", "|")
#: From this size, a file goes first to Arrow's parser, which is fast but takes only tidy files.
LARGE_BYTES = 1 << 20


@dataclass(frozen=True)
class Delimited:
    """How a text table is laid out. ``above`` counts the rows down to the header's."""

    columns: tuple[str, ...]
    encoding: str
    separator: str
    above: int
    decimal: str | None
    notes: tuple[Note, ...]

    @classmethod
    def inspect(cls, path: Path, name: str, wanted: Collection[str]) -> "Delimited":
        encoding, notes = encoding_of(path, name)
        with path.open(encoding=encoding, errors="replace") as file:
            lines = list(islice(file, HEAD_ROWS))
        # Excel's own way to declare a separator.
        declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0]) if lines else None
        separator = declared[1] if declared else _separator(lines, wanted)
        rows = list(islice(_rows(path, name, encoding, separator, strict=False), HEAD_ROWS))
        if not any(cell.strip() for row in rows for cell in row):
            raise InputError(f"{name} is empty. Give a table with a header and rows.")
        at = header_row([[cell.strip() for cell in row] for row in rows], wanted)
        shown = marks_shown(cell.strip() for row in rows[at + 1 :] for cell in row)
        # Semicolons come from places that write 1.234 for a thousand and more.
        decimal = next(iter(shown)) if len(shown) == 1 else None if separator == ";" else "."
        return cls(column_names(rows[at]), encoding, separator, at + 1, decimal, notes)

    def read(self, path: Path, name: str, columns: Sequence[str]) -> pd.DataFrame:
        frame = self._tidy(path, columns) if path.stat().st_size >= LARGE_BYTES else None
        if frame is None:
            rows = islice(_rows(path, name, self.encoding, self.separator), self.above, None)
            frame = frame_of(rows, self.columns, columns, name=name, first_row=self.above + 1)
        frame.attrs.update(first_row=self.above + 1, decimal=self.decimal)
        return frame

    def _tidy(self, path: Path, columns: Sequence[str]) -> pd.DataFrame | None:
        """The columns by Arrow, or nothing if the file has rows that need a closer look."""
        import pyarrow as pa
        import pyarrow.compute as pc
        from pyarrow import csv as arrow_csv

        # The same two columns judge the rows whatever is asked for, so that all reads line up.
        judges = list(self.columns[:2])
        included = list(dict.fromkeys([*judges, *columns]))
        reading = arrow_csv.ReadOptions(
            column_names=self.columns,
            skip_rows=self.above,
            encoding="utf8" if self.encoding == "utf-8-sig" else self.encoding,
            block_size=1 << 20,
            use_threads=False,
        )
        parsing = arrow_csv.ParseOptions(delimiter=self.separator, newlines_in_values=True)
        converting = arrow_csv.ConvertOptions(
            include_columns=included,
            column_types=dict.fromkeys(included, pa.dictionary(pa.int32(), pa.string())),
        )
        try:
            with arrow_csv.open_csv(str(path), reading, parsing, converting) as reader:
                table = reader.read_all()
        except (pa.ArrowInvalid, UnicodeError):
            return None
        last = pc.utf8_trim_whitespace(pc.unique(table[judges[-1]].cast(pa.string()))).to_pylist()
        if "" in last or judges[-1] in last or any(cell.startswith('"') for cell in last):
            return None
        return table.select(list(columns)).to_pandas()


def _rows(
    path: Path, name: str, encoding: str, separator: str, *, strict: bool = True
) -> Iterator[list[str]]:
    errors = STRAY_BYTES if encoding == "utf-8-sig" else "strict"
    with path.open(encoding=encoding, errors=errors, newline="") as file:
        # Old DOS programs end a file with Ctrl-Z.
        lines = (line.rstrip("\x1a") for line in file)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        line = 0
        try:
            for row in reader:
                if strict and reader.line_num - line > 1 and _swallows_rows(row, separator):
                    raise csv.Error("a quote is opened and not closed")
                line = reader.line_num
                yield row
        except (csv.Error, UnicodeError) as error:
            raise InputError(
                f"{name}, line {line + 1}: {error}. Correct it, or save the table as CSV UTF-8."
            ) from error


def _swallows_rows(row: Sequence[str], separator: str) -> bool:
    """A cell may hold a line break; one whose further lines look like rows is a stray quote."""
    return any(
        line.count(separator) >= max(len(row) - 1, 1)
        for cell in row
        for line in cell.splitlines()[1:]
    )


def _separator(lines: Sequence[str], wanted: Collection[str]) -> str:
    def merit(separator: str) -> tuple[int, int, bool]:
        try:
            rows = [row for row in csv.reader(lines, delimiter=separator) if len(row) > 1]
        except csv.Error:
            rows = []
        if not rows:
            return 0, 0, False
        named = max(hits(row, wanted) for row in rows[:20])
        # On a tie, commas are the ones that may be decimal marks or part of a name.
        return named, Counter(map(len, rows)).most_common(1)[0][1], separator != ","

    return max(_SEPARATORS, key=merit)
