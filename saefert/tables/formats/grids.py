"""Rows of cells, from a text file or a sheet, as a frame without their gaps and footnotes."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import choice
from saefert.core.text import counted
from saefert.tables.origin import add_notes

_FOOTNOTE = re.compile(
    r"[#*`\u00a9]|(sources?|notes?|fuentes?|fontes?|notas?|\(\d+ rows)\b", re.IGNORECASE
)


def frame_of(
    rows: Iterable[Sequence[Any]],
    header: Sequence[str],
    columns: Sequence[str],
    *,
    name: str,
    first_row: int,
) -> pd.DataFrame:
    """The ``columns`` of the rows under ``header``. ``first_row`` is the number of the first."""
    positions = [header.index(column) for column in columns]
    kept: list[list[Any]] = []
    skipped: list[int] = []
    remarks: list[str] = []
    short: list[int] = []
    gap = False
    for number, row in enumerate(rows, start=first_row):
        # Two are enough to tell data from a remark, and a row may have thousands of cells.
        filled = list(islice((cell for cell in row if cell is not None and str(cell).strip()), 2))
        if not filled or _is_header(row, header):
            skipped.append(number)
            gap = bool(kept)
        elif len(filled) == 1 < len(header) and _is_remark(row[0], len(header), gap):
            skipped.append(number)
            remarks.append(row[0].strip())
        elif any(cell is not None and str(cell).strip() for cell in row[len(header) :]):
            raise InputError(
                f"{name}, row {number}: there are {len(row)} cells under {len(header)} column "
                "names. Put quotes around any value that holds the separator, such as a "
                "decimal comma."
            )
        else:
            kept.append([row[at] if at < len(row) else None for at in positions])
            gap = False
            if len(row) < len(header):
                short.append(number)
    # Some programs leave out empty cells at the end of a row, but not in the last row alone.
    if len(kept) > 20 and len(header) > 3 and short == [first_row + len(kept) + len(skipped) - 1]:
        raise InputError(
            f"{name}, row {short[0]}: the file stops in the middle of a row, so it may be cut "
            "short. Download or save it again."
        )
    frame = pd.DataFrame(kept, columns=list(columns), dtype=object)
    frame.attrs["skipped_rows"] = [row for row in skipped[:1000] if row < first_row + 2 * len(kept)]
    if remarks:
        note = choice(
            "remarks-passed-over",
            '{name}: passed over {lines} of text ("{first}").',
            name=name,
            lines=counted(len(remarks), "line"),
            first=remarks[0][:60],
        )
        add_notes(frame, note)
    return frame


def _is_header(row: Sequence[Any], header: Sequence[str]) -> bool:
    """Files joined end to end repeat their header."""
    return len(row) >= len(header) > 1 and all(
        str(cell).strip(" \ufeff") == name for cell, name in zip(row, header, strict=False)
    )


def _is_remark(first: object, width: int, after_gap: bool) -> bool:
    if not isinstance(first, str):
        return False
    # In two columns, a lone name is data: an area with no neighbour.
    return bool(_FOOTNOTE.match(first.strip())) or (
        after_gap and width > 2 and " " in first.strip()
    )
