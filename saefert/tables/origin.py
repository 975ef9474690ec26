"""Where a frame came from. It rides in ``frame.attrs``, so that messages can name file and row."""

import pandas as pd

from saefert.core.notes import Note
from saefert.core.text import say


def file_of(frame: pd.DataFrame) -> str:
    """The name of the frame's file, for a message."""
    return frame.attrs.get("name", say("the table"))


def place_of(frame: pd.DataFrame, position: int) -> str:
    """``women.csv, row 12``: the row as a spreadsheet numbers it, titles and gaps included."""
    label = frame.index[position]
    row = (label if pd.api.types.is_integer(label) else position) + frame.attrs.get("first_row", 1)
    for skipped in frame.attrs.get("skipped_rows", ()):
        row += skipped <= row
    return say("{name}, row {row}", name=file_of(frame), row=row)


def add_notes(frame: pd.DataFrame, *notes: Note) -> None:
    """Keep choices made in reading with the frame, as pairs: pandas writes ``attrs`` as JSON."""
    pairs = [*frame.attrs.get("choices", ()), *((note.code, note.message) for note in notes)]
    frame.attrs["choices"] = list(dict.fromkeys(pairs))


def notes_of(frame: pd.DataFrame) -> tuple[Note, ...]:
    """The choices made so far in reading the frame: its encoding, its sheet, its dates."""
    return tuple(Note("choice", *pair) for pair in frame.attrs.get("choices", ()))
