"""The user's own groups of a column's codes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.text import some
from saefert.survey.columns.coding import Coded, is_absent
from saefert.tables.values import as_label

#: For each new label, its codes, ranges of codes ("9-11") or old labels.
Regrouping = Mapping[str, Iterable[object] | str | int]

_RANGE = re.compile(r"(-?\d+(?:\.\d+)?) ?(?:-|\u2013|\.\.) ?(-?\d+(?:\.\d+)?)")


def tidy_groups(groups: Regrouping) -> dict[str, tuple[str, ...]]:
    """The groups with their labels and members as text."""
    if not isinstance(groups, Mapping):
        raise InputError('Groups must give the codes of each label, as in {"low": [0, 1]}.')
    return {
        as_label(label): tuple(
            map(as_label, [members] if isinstance(members, str | int | Real) else members)
        )
        for label, members in groups.items()
    }


def regrouped(
    coded: Coded,
    groups: Mapping[str, Sequence[str]],
    other_labels: Sequence[str | None],
    place: str | None = None,
) -> list[str | None]:
    """The label of each code: its group's, or its own if no group has it.

    A member may name a code, its label or its ``other_labels``. With ``place``, the file and the
    column, groups that overlap or members that match nothing are refused.
    """
    labels = coded.distinct_labels()
    names = [
        {fold(name) for name in spellings if name}
        for spellings in zip(coded.codes, coded.labels, labels, other_labels, strict=True)
    ]
    group_of: dict[int, str] = {}
    for group, members in groups.items():
        matches = {member: _matching(member, coded, names) for member in members}
        # A code may rightly be unused in one survey, but a word that matches nothing is a slip.
        slips = [m for m, found in matches.items() if not found and not re.match(r"-?\d", m)]
        if place and (slips or not any(matches.values())):
            raise InputError(
                f'{place} has no value {some(slips or members)} to regroup as "{group}". '
                f"Its values are {some(map(_shown, coded.codes, coded.labels), 12)}."
            )
        for at in sorted(set().union(*matches.values())):
            if group_of.setdefault(at, group) != group and place:
                raise InputError(
                    f"{place}: {_shown(coded.codes[at], coded.labels[at])} is in both "
                    f'"{group_of[at]}" and "{group}". Put each code in one group.'
                )
            labels[at] = None if is_absent(group) else group
    return labels


def _matching(member: str, coded: Coded, names: Sequence[set[str]]) -> set[int]:
    if member in coded.codes:
        return {coded.codes.index(member)}
    numbers = [float(c) if re.fullmatch(r"-?\d+(\.\d+)?", c) else None for c in coded.codes]
    if not re.fullmatch(r"-?\d+", member):
        labelled = {at for at, spellings in enumerate(names) if fold(member) in spellings}
        if labelled:
            return labelled
    ends = _RANGE.fullmatch(member) or _RANGE.fullmatch(f"{member}-{member}")
    if not ends:
        return set()
    low, high = float(ends[1]), float(ends[2])
    return {at for at, n in enumerate(numbers) if n is not None and low <= n <= high}


def _shown(code: str, label: str) -> str:
    return code if code == label else f"{code} ({label})"
