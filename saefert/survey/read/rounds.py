"""Rounds of one survey in one file, which use the same numbers for different clusters."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, say, some
from saefert.survey.columns.coding import code_together, combine
from saefert.survey.columns.roles import Columns
from saefert.survey.columns.variables import Variables
from saefert.tables.dates import month_text

_ROLES = ("id", "cluster", "site", "stratum", "region")
#: A team finishes a cluster within weeks. These many months without an interview are a break.
_BREAK = 3
#: The usual break between two rounds is at least this long.
_BETWEEN_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Rounds:
    """Each woman's round, as a position in ``names``. Most surveys have one, with no name."""

    of_woman: np.ndarray
    names: tuple[str, ...] = ("",)
    notes: tuple[Note, ...] = ()


def find_rounds(
    frame: pd.DataFrame, variables: Variables, women: pd.DataFrame, named: Mapping[str, str]
) -> Rounds:
    """The rounds that the user's column tells, or else the dates of the interviews."""
    name, roles, interview = variables.file.name, variables.roles, women["interview"].to_numpy()
    one = Rounds(np.zeros(len(women), dtype=np.int64))
    if "round" in roles:
        return _stated(variables, women["row"].to_numpy())
    if "round" in named or "cluster" not in roles or np.ptp(interview) < _BREAK:
        return one
    frame = frame[list({c for role in _ROLES for c in roles.get(role, ())})].iloc[women.index]
    # The numbers that join the GPS file may be reused where those of the clusters are not.
    for columns in dict.fromkeys(roles[role] for role in ("cluster", "site") if role in roles):
        if (of_woman := _by_dates(frame, roles, columns, interview)).any():
            break
    if not of_woman.any():
        return one
    months = pd.Series(interview).groupby(of_woman).agg(["min", "max"]).to_numpy()
    names = tuple(map(_months_text, months))
    note = warning(
        "rounds-pooled",
        "{name} holds {count} rounds of fieldwork ({rounds}) that use the same cluster "
        "numbers. They were pooled with their weights as they are, and each round has its own "
        "clusters and strata. If the same clusters were visited again, pass --column round=none. "
        "To read one round, pass --column sample=NAME and --sample.",
        name=name,
        count=len(names),
        rounds=some(names),
    )
    return Rounds(of_woman, names, (note,))


def reuses_sites(variables: Variables, rows: np.ndarray, rounds: Rounds) -> bool:
    """Whether one of the numbers that join a GPS file is two rounds' places."""
    if len(rounds.names) == 1 or "site" not in variables.roles:
        return False
    site = variables.coded(variables.column_of("site"), rows).index
    return bool(_differs(site, rounds.of_woman).any())


def _months_text(span: np.ndarray) -> str:
    first, last = map(month_text, span)
    return first if first == last else say("{first} to {last}", first=first, last=last)


def _by_dates(
    frame: pd.DataFrame, roles: Mapping[str, Columns], numbers: Columns, interview: np.ndarray
) -> np.ndarray:
    """Each woman's round, by when the ``numbers`` of clusters and the identifiers come back."""
    unit = combine(code_together(frame, numbers).index)
    if strata := roles.get("stratum") or roles.get("region"):
        within = combine(unit, code_together(frame, strata).index)
        # A number that is in several strata in one month starts again in each stratum.
        if combine(within, interview).max() > 1.2 * combine(unit, interview).max():
            unit = within
    who, again = unit, np.zeros(len(unit), dtype=bool)
    if ids := list(roles.get("id", ())):
        who = combine(unit, *(pd.factorize(frame[column])[0] for column in ids))
        # The same identifier on another date: rows that are mere copies have the same date.
        known = (frame[ids].notna() & (frame[ids] != "")).all(axis=1).to_numpy()
        again = known & _differs(who, interview)
    if starts := _starts(unit, interview, again):
        return np.searchsorted(starts, interview, side="right")
    # Fieldwork that never stops leaves no break, and its rounds are years.
    year = (interview - 1) // 12
    yearly = again.mean() > 0.05 and _differs(who, year)[again].mean() > 0.95
    return combine(year) if yearly else np.zeros_like(unit)


def _stated(variables: Variables, rows: np.ndarray) -> Rounds:
    name, column = variables.file.name, variables.column_of("round")
    coded = variables.coded(column, rows)
    if gaps := int(np.sum(coded.index < 0)):
        raise InputError(
            f'{name}: column "{column}" tells its rounds apart, but is empty for '
            f"{counted(gaps, 'woman', 'women')}. Fill it in."
        )
    note = choice(
        "rounds-stated",
        "{name}: each round of {column} ({rounds}) has its own clusters and strata.",
        name=name,
        column=column,
        rounds=some(coded.labels),
    )
    return Rounds(coded.index, coded.labels, (note,))


def _differs(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each woman, whether her group holds more than one of the values."""
    return pd.Series(values).groupby(group).transform("nunique").to_numpy() > 1


def _starts(unit: np.ndarray, interview: np.ndarray, again: np.ndarray) -> list[int]:
    """The first month of each round after the first. ``again`` marks reused identifiers."""
    months, month = np.unique(interview, return_inverse=True)
    held = np.zeros((unit.max() + 1, len(months)), dtype=np.int32)
    np.add.at(held, (unit, month), 1)
    # Each of these is (cluster, cut), where cut k lies between months k and k + 1.
    before = held.cumsum(axis=1)[:, :-1]
    size = held.sum(axis=1, keepdims=True)
    smaller = np.minimum(before, size - before)
    last = np.maximum.accumulate(np.where(held > 0, months, months[0]), axis=1)[:, :-1]
    following = np.minimum.accumulate(np.where(held > 0, months, months[-1])[:, ::-1], axis=1)
    gap = following[:, ::-1][:, 1:] - last
    # A few women found on a later visit are no round.
    broken = (gap >= _BREAK) & (smaller >= np.maximum(2, 0.05 * size))
    crossed = (smaller > 0).sum(axis=0)
    # Among equal cuts, take the longest pause in the fieldwork, and then a new year.
    tie = (np.diff(months) + 0.5 * (months[1:] % 12 == 1)) / (np.ptp(months) + 1)
    cut = int(np.argmax(2 * broken.sum(axis=0) - crossed + tie)) if len(months) > 1 else None
    if cut is None or not broken[:, cut].any():
        return []
    parted = broken[:, cut]
    reused = np.isin(np.flatnonzero(parted), unit[again]).mean() > 0.5
    # Without reused identifiers, a few such clusters are fieldwork that was stopped and resumed.
    many = parted.sum() >= max(5, 0.25 * np.sum(size > 0), 0.75 * crossed[cut])
    if not (reused or many) or np.median(gap[parted, cut]) < _BETWEEN_ROUNDS:
        return []
    start = int(months[cut + 1])
    earlier, later = (
        _starts(unit[side], interview[side], again[side])
        for side in (interview < start, interview >= start)
    )
    return [*earlier, start, *later]
