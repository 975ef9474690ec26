"""Sort a survey's women into the groups that some of its columns define."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, warning
from saefert.core.text import counted, say, some
from saefert.survey.survey import Survey


@dataclass(frozen=True, eq=False)
class Groups:
    """The combinations of labels that women hold, in the order of the columns' codes."""

    #: One row a group and one column a name. With no name, one row and no column.
    labels: pd.DataFrame
    #: (woman,) her row of ``labels``, or -1 where one of her labels is missing.
    of_woman: np.ndarray
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.labels)


def column_names(by: str | Sequence[str] | None) -> tuple[str, ...]:
    """One name, several or none, as a tuple."""
    names = (by,) if isinstance(by, str) else tuple(by or ())
    if len({name.casefold() for name in names}) < len(names):
        raise InputError(f"The grouping {some(names)} names a column twice. Give each once.")
    return names


def group_women(survey: Survey, by: Sequence[str]) -> Groups:
    """The groups that the columns ``by`` make in ``survey``."""
    return group_labels(survey, {name: survey.column(name) for name in by})


def group_labels(survey: Survey, columns: dict[str, pd.Categorical]) -> Groups:
    """The groups that named labels, one for each woman of ``survey``, make."""
    known = np.ones(len(survey.women), dtype=bool)
    for column in columns.values():
        known &= column.codes >= 0
    first, *others = [f'"{name}"' for name in columns] or [""]
    names = reduce(lambda a, b: say("{first} or {second}", first=a, second=b), others, first)
    if not known.any():
        raise InputError(f"{survey.name}: every woman lacks {names}. Group by another column.")
    code = np.zeros(int(known.sum()), dtype=np.int64)
    for column in columns.values():
        # Renumbering after each column keeps the codes small however many columns there are.
        code = pd.factorize(code * len(column.categories) + column.codes[known], sort=True)[0]
    example = np.empty(code.max() + 1, dtype=np.int64)
    example[code] = np.flatnonzero(known)
    labels = pd.DataFrame(
        {name: np.asarray(column[example]).astype(str) for name, column in columns.items()},
        index=pd.RangeIndex(len(example)),
    )
    of_woman = np.full(len(known), -1)
    of_woman[known] = code
    if known.all():
        return Groups(labels, of_woman)
    note = warning(
        "women-in-no-group",
        "{name}: the groups leave out {women} with no value of {columns}.",
        name=survey.name,
        women=counted(np.sum(~known), "woman", "women"),
        columns=names,
    )
    return Groups(labels, of_woman, (note,))
