"""A result that is a set of finished tables, such as trends or a decomposition."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from saefert.core.notes import Note, Source
from saefert.storage.record import Record


@dataclass(frozen=True, eq=False, repr=False)
class TableResult:
    """A result that is whole in its record, so that it is the same before and after saving."""

    _record: Record

    @property
    def description(self) -> str:
        """The method in plain words."""
        return self._record.meta["description"]

    @property
    def options(self) -> dict[str, Any]:
        """The options that it was made with."""
        return self._record.options

    @property
    def diagnostics(self) -> dict[str, Any]:
        """What the method measured of its own working, if anything."""
        return self._record.diagnostics

    @property
    def notes(self) -> tuple[Note, ...]:
        """The choices made for you, and the warnings."""
        return self._record.notes

    @property
    def sources(self) -> tuple[Source, ...]:
        """The input files."""
        return self._record.sources

    def to_record(self) -> Record:
        """The content of this result's folder."""
        return self._record

    @classmethod
    def from_record(cls, record: Record) -> Self:
        """The result that ``record`` holds."""
        return cls(record)

    def save(self, folder: str | Path) -> None:
        """Write the tables and run.json into ``folder``."""
        self._record.save(folder)

    def _table(self, name: str) -> pd.DataFrame:
        return self._record.tables[name].copy()
