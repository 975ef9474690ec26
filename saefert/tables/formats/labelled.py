"""Stata and SPSS files, with their value labels."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice
from saefert.core.text import some
from saefert.tables.day_counts import shows_dates, stored_dates
from saefert.tables.formats import stata


@dataclass(frozen=True)
class Labelled:
    """A Stata or SPSS file's columns, and for each the labels of its codes."""

    columns: tuple[str, ...]
    value_labels: Mapping[str, Mapping[Any, str]]
    program: str
    encoding: str | None
    #: The display format of each column that holds dates.
    dates: Mapping[str, str]
    #: The file's own columns, with Stata's aliases.
    stored: tuple[str, ...]
    notes: tuple[Note, ...] = ()

    @classmethod
    def inspect(cls, path: Path, name: str, program: str) -> "Labelled":
        encoding = None
        source, positions = stata.description(path, name) if program == "Stata" else (path, [])
        try:
            _, meta = _read(source, name, program, metadataonly=True)
        except InputError:
            # Files often declare UTF-8 and hold labels in a Western code page.
            encoding = "latin1"
            _, meta = _read(source, name, program, metadataonly=True, encoding=encoding)
        dates = {c: f for c, f in meta.original_variable_types.items() if shows_dates(f or "")}
        stored = tuple(meta.column_names)
        aliases = [stored[at] for at in positions]
        columns = tuple(column for column in stored if column not in aliases)
        passed = choice(
            "aliases-passed-over",
            "{name}: passed over the alias variables ({aliases}), whose values are in "
            "another file. To use them, run frunalias in Stata and save again.",
            name=name,
            aliases=some(aliases),
        )
        notes = (passed,) if aliases else ()
        return cls(columns, meta.variable_value_labels, program, encoding, dates, stored, notes)

    def read(self, path: Path, name: str, columns: Sequence[str]) -> pd.DataFrame:
        frame = None
        if self.program == "Stata":
            frame = stata.read_columns(path, self.stored, columns)
        if frame is None:
            # pyreadstat's own conversion overflows on a value that is no date.
            options = {"encoding": self.encoding, "disable_datetime_conversion": True}
            frame = _read(path, name, self.program, usecols=list(columns), **options)[0]
        for column in set(columns) & set(self.dates):
            frame[column] = stored_dates(frame[column], self.dates[column])
        return frame


def _read(
    source: Path | bytes, name: str, program: str, **options: Any
) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    read = pyreadstat.read_dta if program == "Stata" else pyreadstat.read_sav
    try:
        return read(str(source) if isinstance(source, Path) else io.BytesIO(source), **options)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"{name} cannot be read in {program}'s format ({error}). It may be cut short: "
            "download or save it again."
        ) from error
