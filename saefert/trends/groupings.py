"""The outer and inner groupings that a decomposition compares in two surveys."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_limit
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, say
from saefert.survey.survey import Survey
from saefert.trends.matching import REGROUP, common_labels, held, refuse_renamed, relabel

#: The label of a margin.
ALL = "all"
_PAPER_LEVELS = {
    "none": "none",
    "primary": "primary",
    "secondary": "secondary+",
    "higher": "secondary+",
}


@dataclass(frozen=True, eq=False)
class Groupings:
    """Labels of the outer groups and of the inner ones, which cross all further columns."""

    by: tuple[str, ...]
    outer: tuple[str, ...]
    #: A label for each of ``by[1:]``, in each inner group. Empty for a single grouping.
    inner: tuple[tuple[str, ...], ...]

    def labels(self, outer: int = -1, inner: int = -1) -> tuple[str, ...]:
        """A group's label in each column. -1 is the margin, and one past the end the unknown."""
        further = len(self.by) - 1
        inners = (*self.inner, ("unknown",) * further, (ALL,) * further)
        return (*self.outer, "unknown", ALL)[outer], *inners[inner]

    def name(self, outer: int = -1, inner: int = -1) -> str:
        """A group in words: "all", "urban" or "urban, primary"."""
        labels = self.labels(outer, inner)
        return ", ".join(labels if inner >= 0 else labels[:1])


def outer_first(by: Sequence[str]) -> tuple[str, ...]:
    """Residence goes first wherever it is named, so that "urbanisation" means what it says."""
    return tuple(sorted(by, key=lambda name: name.casefold() != "residence"))


def group_pair(
    surveys: Sequence[Survey], names: Sequence[str], by: tuple[str, ...], notes: list[Note]
) -> tuple[Groupings, list[np.ndarray]]:
    """The groupings, and each survey's (woman, 2) outer and inner codes; unknown comes last."""
    columns = [_matched(surveys, names, name, notes) for name in by]
    codes = np.column_stack([np.concatenate([c.codes for c in pair]) for pair in columns])
    outer, outer_code = _combinations(codes[:, :1])
    inner, inner_code = _combinations(codes[:, 1:])
    check_limit("groups", len(outer) * max(len(inner), 1))
    known = [pair[0].categories for pair in columns]
    groupings = Groupings(
        by,
        tuple(known[0][outer[:, 0]]),
        tuple(tuple(k[c] for k, c in zip(known[1:], row, strict=True)) for row in inner),
    )
    both = np.column_stack([outer_code, inner_code])
    return groupings, np.split(both, [len(surveys[0].women)])


def _combinations(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct complete rows of ``codes``, and the position of each row among them."""
    if codes.shape[1] == 0:
        return codes[:0], np.zeros(len(codes), dtype=int)
    known = (codes >= 0).all(axis=1)
    grouped = pd.DataFrame(codes[known]).groupby(list(range(codes.shape[1])))
    rows = grouped.size().index.to_frame().to_numpy()
    position = np.full(len(codes), len(rows))
    position[known] = grouped.ngroup()
    return rows, position


def _matched(
    surveys: Sequence[Survey], names: Sequence[str], name: str, notes: list[Note]
) -> list[pd.Categorical]:
    columns = [survey.column(name) for survey in surveys]
    for column, source in zip(columns, names, strict=True):
        lacking = int((column.codes < 0).sum())
        if lacking == len(column):
            raise InputError(f'{source}: every woman lacks "{name}". Group by another column.')
        if lacking:
            text = say(
                '{survey}: "{column}" is unknown for {women}. They count in the overall TFR but '
                "in no group, so what they add is in the residual.",
                survey=source,
                column=name,
                women=counted(lacking, "woman", "women"),
            )
            notes.append(warning("group-unknown", text))
    columns = common_labels(columns, name, notes)
    levels = set(columns[0].categories)
    if name.casefold() == "education" and levels <= set(_PAPER_LEVELS):
        if "higher" in levels:
            text = say('Secondary and higher education are one group, "secondary+".')
            notes.append(choice("education-joined", text))
        return [relabel(column, _PAPER_LEVELS) for column in columns]
    refuse_renamed(name, [held(column) for column in columns], names, REGROUP)
    return columns
