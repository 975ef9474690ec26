"""Any column of a survey's file as labels, read when it is first asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice
from saefert.core.text import Text, say, some
from saefert.survey.columns.coding import Coded, labelled_codes
from saefert.survey.columns.meanings import CONTRACEPTION, EDUCATION, standard_labels
from saefert.survey.columns.mics_methods import method_columns, modern_use
from saefert.survey.columns.programmes import MICS, ROLES, Programme
from saefert.survey.columns.regrouping import Regrouping, regrouped, tidy_groups
from saefert.survey.columns.roles import Columns
from saefert.tables.files import TableFile
from saefert.tables.headers import header_key
from saefert.tables.values import RESIDENCES

_WORDS = {"residence": RESIDENCES, "education": EDUCATION, "contraception": CONTRACEPTION}
_ALIASES = {"wealth": ("v190", "windex5", "wealthq")}


@dataclass(frozen=True, eq=False)
class Variables:
    """A women's file, the columns that play its roles, and the user's groups for some columns.

    ``rows`` is everywhere the positions in the file of the women asked about.
    """

    file: TableFile
    layout: Programme
    roles: Mapping[str, Columns]
    groups: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    held: dict[str, pd.Series] = field(default_factory=dict)
    #: The columns that are held as the numbers that their labels gave.
    decoded: frozenset[str] = frozenset()

    def column_of(self, name: str) -> str:
        """The file's column for a role, an alias or a column's name."""
        role = name.strip().lower()
        if len(self.roles.get(role, ())) == 1:
            return self.roles[role][0]
        for spelling in (name, *_ALIASES.get(role, ())):
            if found := self.file.find(spelling):
                return found
        if role in ROLES:
            raise InputError(
                f"{self.file.name} has no column for {role}. Name one with --column {role}=NAME."
            )
        return self.file.require(name, "Name one of them, or region, residence or education.")

    def place_of(self, name: str) -> Text:
        """The file and that column, for a message."""
        return say('{name}, column "{column}"', name=self.file.name, column=self.column_of(name))

    def cells(self, column: str) -> pd.Series:
        """A column as it is stored, for every row of the file."""
        if column not in self.held:
            self.held[column] = self.file.read([column])[column]
        return self.held[column]

    def coded(self, column: str, rows: np.ndarray, usual: Mapping[int, str] | None = None) -> Coded:
        """A column's codes, with the file's labels or else the programme's ``usual`` ones."""
        own = {} if column in self.decoded else self.file.value_labels(column)
        usual = self.layout.labels.get(header_key(column), {}) if usual is None else usual
        return labelled_codes(self.cells(column).iloc[rows], own, usual)

    def labelled(self, name: str, rows: np.ndarray) -> pd.Categorical:
        """Each woman's label. A role gets its standard words if they fit all its labels."""
        role = name.strip().lower()
        if role == "contraception" and role not in self.roles and self.mics_methods():
            return modern_use(self.coded_methods(rows), self.file.name)
        column = self.column_of(name)
        coded = self.coded(column, rows)
        groups = self.groups.get(column, {})
        labels = regrouped(coded, groups, self._role_words(column, coded))
        words = self._words(role, column, labels) if role in _WORDS else None
        # The user's own names for levels of education stand.
        if words and (not groups or role != "education" or set(words) >= set(labels)):
            return coded.relabel(words, _WORDS[role])
        return coded.relabel(labels, list(groups))

    def regroup(self, name: str, groups: Regrouping, rows: np.ndarray) -> tuple["Variables", Note]:
        """With a column's codes in the user's groups, and a note that says so."""
        column, tidy = self.column_of(name), tidy_groups(groups)
        coded = self.coded(column, rows)
        place = self.place_of(name)
        labels = regrouped(coded, tidy, self._role_words(column, coded), place)
        listed = "; ".join(f"{label} = {', '.join(members)}" for label, members in tidy.items())
        text = say("{place} is regrouped: {groups}.", place=place, groups=listed)
        if left := [label for label in labels if label and label not in tidy]:
            text += " " + say("In no group, and kept as they are: {labels}.", labels=some(left, 8))
        return replace(self, groups={**self.groups, column: tidy}), choice("regrouped", text)

    def mics_methods(self) -> list[str]:
        """The columns of the methods of contraception, if this is a MICS file that has them."""
        return method_columns(self.file) if self.layout is MICS else []

    def coded_methods(self, rows: np.ndarray) -> dict[str, Coded]:
        """Each of those columns, coded."""
        columns = self.mics_methods()
        if unread := [column for column in columns if column not in self.held]:
            self.held.update(self.file.read(unread).items())
        return {column: self.coded(column, rows) for column in columns}

    def _role_words(self, column: str, coded: Coded) -> list[str | None]:
        for role in _WORDS:
            plays = self.roles.get(role) == (column,)
            if plays and (words := self._words(role, column, coded.distinct_labels())):
                return words
        return [None] * len(coded.codes)

    def _words(self, role: str, column: str, labels: list[str | None]) -> list[str | None] | None:
        if role == "residence" and set(labels) <= {"True", "False", "TRUE", "FALSE", None}:
            labels = [label and str(int(label.lower() == "true")) for label in labels]
            if header_key(column) not in RESIDENCES:
                return None
        if role == "residence" and set(labels) <= {"0", "1", "2", None}:
            name = header_key(column)
            if "0" not in labels and name not in RESIDENCES:
                return [{"1": "urban", "2": "rural"}.get(label or "") for label in labels]
            if name in RESIDENCES and not {"0", "2"} <= set(labels):
                other = RESIDENCES[1 - RESIDENCES.index(name)]
                return [label and (name if label == "1" else other) for label in labels]
        if role == "contraception" and "2" in labels:
            # Bare 1 and 2 could be yes and no, or two methods.
            return None
        return standard_labels(role, labels)
