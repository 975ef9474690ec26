"""The content of any result, which is the same before and after saving."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from saefert.core.notes import InputFile, Note


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Tables, notes and perhaps draws. A kind of result adds methods, and no content of its own."""

    kind: str
    #: The tables that it was made with. ``all_tables`` adds those that it can work out.
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    #: The options that it was made with.
    options: dict[str, Any] = field(default_factory=dict)
    #: What the method measured of its own working.
    diagnostics: dict[str, Any] = field(default_factory=dict)
    #: The choices made for you, and the warnings.
    notes: tuple[Note, ...] = ()
    #: The input files.
    sources: tuple[InputFile, ...] = ()
    #: ``Draws``, arrays of numbers, and arrays of shapes. Not a stable interface.
    arrays: dict[str, Any] = field(default_factory=dict)
    #: Labels and sentences, as JSON can hold them. Not a stable interface.
    meta: dict[str, Any] = field(default_factory=dict)

    @property
    def description(self) -> str:
        """The method in plain words."""
        return self.meta.get("description", "")

    @property
    def headline(self) -> str:
        """The main finding in a sentence, if there is one."""
        return self.meta.get("headline", "")

    @property
    def converged(self) -> bool:
        """Whether every model behind it converged."""
        return _converged(self.diagnostics)

    @cached_property
    def all_tables(self) -> dict[str, pd.DataFrame]:
        """Every table of its folder."""
        return self._derived_tables() | self.tables

    def _derived_tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def _given_columns(self, table: str) -> Collection[str]:
        """The columns of that table that repeat the user's own numbers, and so are not rounded."""
        return ()

    def _table(self, name: str) -> pd.DataFrame:
        return self.all_tables[name].copy()

    def _optional(self, name: str) -> pd.DataFrame | None:
        return self.tables[name].copy() if name in self.tables else None


def _converged(diagnostics: Mapping[str, Any]) -> bool:
    """Whether no part of the diagnostics, however deep, says otherwise."""
    parts = [part for part in diagnostics.values() if isinstance(part, Mapping)]
    return bool(diagnostics.get("converged", True)) and all(map(_converged, parts))
