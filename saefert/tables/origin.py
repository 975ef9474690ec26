"""Where a frame came from. It rides in ``frame.attrs``, so that messages can name file and row."""

import pandas as pd

from saefert.core.notes import Note, choice


def file_of(frame: pd.DataFrame) -> str:
    """The name of the frame's file, for a message."""
    return frame.attrs.get("name", "the table")


def place_of(frame: pd.DataFrame, position: int) -> str:
    """``women.csv, row 12``: the row as a spreadsheet numbers it, titles and gaps included."""
    label = frame.index[position]
    row = (label if pd.api.types.is_integer(label) else position) + frame.attrs.get("first_row", 1)
    for skipped in frame.attrs.get("skipped_rows", ()):
        row += skipped <= row
    return f"{file_of(frame)}, row {row}"


def notes_of(frame: pd.DataFrame) -> tuple[Note, ...]:
    """The choices made in reading the frame's file: its encoding, its sheet, its footnotes."""
    return tuple(choice(text) for text in frame.attrs.get("choices", ()))
