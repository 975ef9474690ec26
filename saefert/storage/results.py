"""Any result to a folder, and back."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, checksum
from saefert.core.result import Result
from saefert.core.spans import AGE_WIDTH, AGES, Span, partial_ages
from saefert.storage import format_1, format_2
from saefert.storage.archive import ARCHIVE, DAMAGE, read_archive, write_archive
from saefert.storage.folder import RUN, Writer, read_run, write_folder
from saefert.storage.notebook import as_html
from saefert.storage.spreadsheet import write_csv

_READERS = {1: format_1.decode, 2: format_2.decode}
_REMEDY = "Restore it from a copy, or run the analysis again."


class Saveable(Result):
    """The base of every kind of result."""

    def save(self, folder: str | Path) -> None:
        """Write the tables, any draws and run.json into ``folder``, for ``load`` to open.

        Raises:
            InputError: If ``folder`` is a file, or if a file of your own would be overwritten.

        Examples:
            >>> direct.save("direct")
        """
        write_result(self, folder)

    def _repr_html_(self) -> str:
        return as_html(self, self._main_tables())

    def _main_tables(self) -> dict[str, pd.DataFrame]:
        """What a notebook shows."""
        return self.all_tables

    @property
    def tfr_ages(self) -> tuple[Span, ...]:
        """The age groups that its TFRs span; 15-49 if it does not say. Not a stable interface."""
        given = self.options.get("ages")
        for name in ("tfr", "groups"):
            if not given and "ages" in self.tables.get(name, ()):
                given = list(self.tables[name]["ages"].dropna().unique())
        if self.kind == "estimate":
            given = self.arrays["asfr"].labels["age"]
        ends = [int(end) for end in re.findall(r"\d+", str(given))]
        firsts = range(min(ends), max(ends), AGE_WIDTH) if ends else ()
        return tuple(Span(age, age + AGE_WIDTH - 1) for age in firsts) or AGES

    def with_ages_in(self, *names: str) -> Self:
        """With a column ``ages`` in those tables, if its TFRs lack some. Not a stable interface."""
        label = partial_ages(self.tfr_ages)
        marked = {name: self.tables[name].assign(ages=label) for name in names if label}
        return replace(self, tables=self.tables | marked)


def write_result(
    result: Result, folder: str | Path, attachments: Writer | None = None
) -> tuple[Note, ...]:
    """Replace the result in ``folder``, all or nothing, and leave the user's files alone.

    ``attachments`` is given the staging folder, to write more files into. What comes back is a
    warning for each edited file, or result of another kind, that had to make way.
    """
    run, arrays = format_2.encode(result)

    def write(new: Path) -> None:
        for name, table in result.all_tables.items():
            write_csv(table, new / f"{name}.csv", exact=result._given_columns(name))
        write_archive(new / ARCHIVE, arrays, result.all_tables)
        if attachments is not None:
            attachments(new)

    return write_folder(Path(folder).expanduser(), write, run, inputs=result.sources)


def attach(folder: str | Path, attachments: Writer) -> tuple[Note, ...]:
    """Add files to a saved result, or replace them, as safely as ``write_result`` does."""
    folder = Path(folder).expanduser()
    return write_folder(folder, attachments, read_run(folder), keep_earlier=True)


def read_result(folder: str | Path) -> dict[str, Any]:
    """The fields of the result in ``folder``, in any format. Nothing there is run as code."""
    folder = Path(folder).expanduser()
    run, archive = read_run(folder), folder / ARCHIVE
    if not archive.is_file():
        raise InputError(f"{archive} is missing. {_REMEDY}")
    if checksum(archive) != run["files"].get(ARCHIVE):
        raise InputError(f"{archive} is damaged, or belongs to another run. {_REMEDY}")
    try:
        content = read_archive(archive)
    except DAMAGE as error:
        raise InputError(f"{archive} cannot be read ({error}). {_REMEDY}") from error
    try:
        return _READERS[run["format"]](run, *content)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{folder / RUN} is damaged (at {error}). {_REMEDY}") from error
