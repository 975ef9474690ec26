"""A table of published TFRs and shares of women, as the two states of a decomposition."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold, is_total
from saefert.core.notes import Note, choice, warning
from saefert.core.text import joined, say
from saefert.direct.replicates import ratio
from saefert.tables.origin import notes_of
from saefert.tables.read import Table, name_of, read_table
from saefert.tables.values import labels, numbers, refuse
from saefert.trends.groupings import ALL, Groupings
from saefert.trends.kitagawa import State
from saefert.trends.matching import quoted, refuse_renamed, spellings

STANDARD = ("residence", "education")
_WHAT = "table of rates"
_ORDER = dict.fromkeys(["first", "before", "start", "earlier"], -1)
_ORDER |= dict.fromkeys(["last", "after", "end", "later"], 1)
# How far rounding may take a sum of published shares.
_ROUNDING = 0.025
# No population's TFR has come near this; a larger figure is in other units.
_HIGHEST_TFR = 20


@dataclass(frozen=True, eq=False)
class Published:
    """One country's first and last times."""

    groupings: Groupings
    times: tuple[str, str]
    states: tuple[State, State]
    #: For messages: the file, the country and each time.
    places: Sequence[str]


def read_published(
    source: Table, by: tuple[str, ...]
) -> tuple[dict[str, Published], tuple[str, ...], list[Note]]:
    """Each country's states (under "" if the table names none), the groupings, and the notes."""
    frame = read_table(
        source,
        what=_WHAT,
        required=["time", *by, "tfr", "share"],
        optional=["country", *(name for name in STANDARD if name not in map(str.casefold, by))],
        aliases={"time": ["year", "period"]},
    )
    file, notes = name_of(source, _WHAT), list(notes_of(frame))
    rows, by = _tidy(frame, by, file, notes)
    found = {
        str(country): _country(part, by, joined([file, country], ", "), notes)
        for country, part in rows.groupby("country", sort=False)
    }
    return found, by, notes


def _tidy(
    frame: pd.DataFrame, by: tuple[str, ...], file: str, notes: list[Note]
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The rows that the decomposition uses, each once, and its groupings."""
    rows = pd.DataFrame({"country": ""}, index=frame.index)
    keys = [name for name in dict.fromkeys(["country", "time", *by, *STANDARD]) if name in frame]
    for name in keys:
        cells = labels(frame, name)
        margins = {x: ALL for x in set(cells) if is_total(x, name) and name != "country"}
        rows[name] = pd.Series(cells).map(spellings(cells) | margins)
    for name in ("tfr", "share"):
        rows[name] = numbers(frame, name, missing_ok=True, minimum=0)
    refuse(frame, "tfr", rows["tfr"].to_numpy() > _HIGHEST_TFR, "is no TFR. Give births per woman")
    by = by or tuple(name for name in STANDARD if name in rows and (rows[name] != ALL).any())
    if not by:
        raise InputError(
            f'{file} has no groups in a column "residence" or "education". Add them, or name the '
            "column of groups with --by."
        )
    repeated = rows.duplicated(keys).to_numpy()
    refuse(frame, "time", repeated, "repeats a group of that time. Keep one row of each")

    margin = rows[list(by)] == ALL
    used = (margin.iloc[:, 1:].all(axis=1) | ~margin.any(axis=1)).to_numpy()
    for name in STANDARD:
        if name in rows and name not in by:
            used = used & (rows[name] == ALL).to_numpy()
    if not (used & ~margin.iloc[:, 0]).any():
        raise InputError(
            f'{file} has no rows for the groups of {quoted(by)} with "all" in its other columns. '
            "Add them, or name every grouping of the table with --by."
        )
    if not used.all():
        text = say("No model uses {some:,} of the {all:,} rows.", some=sum(~used), all=len(used))
        notes.append(choice("rows-unused", text).about(file))
    wanted = used & ~margin.iloc[:, 0].to_numpy()
    cell = wanted & (margin.shape[1] == 1 or ~margin.iloc[:, -1].to_numpy())
    lacking = rows["share"].isna().to_numpy() & (cell & rows["tfr"].notna().to_numpy())
    refuse(frame, "share", lacking, "is not a number. Fill it in")
    lacking = cell & rows["tfr"].isna().to_numpy() & (rows["share"] > 0).to_numpy()
    refuse(frame, "tfr", lacking, "is needed, as the group has women. Fill it in, or join groups")
    return rows[used], by


def _country(rows: pd.DataFrame, by: tuple[str, ...], place: str, notes: list[Note]) -> Published:
    times = _first_and_last(list(dict.fromkeys(rows["time"])), place, notes)
    rows = rows[rows["time"].isin(times)]
    sides = [rows[rows["time"] == time] for time in times]
    places = [say("{place}, time {time}", place=place, time=time) for time in times]
    for name in by:
        listed = [[x for x in dict.fromkeys(side[name]) if x != ALL] for side in sides]
        if any(listed) and not all(listed):
            raise InputError(f'{places[listed.index([])]} has no groups of "{name}". Add them.')
        remedy = "Spell them alike, or give an empty group a row with the share 0."
        refuse_renamed(name, listed, places, remedy)
    inner = dict.fromkeys(map(tuple, rows[list(by[1:])].to_numpy()))
    groupings = Groupings(
        by,
        tuple(x for x in dict.fromkeys(rows[by[0]]) if x != ALL),
        tuple(group for group in inner if group and ALL not in group),
    )
    first, last = (_state(s, groupings, p, notes) for s, p in zip(sides, places, strict=True))
    return Published(groupings, times, (first, last), places)


def _first_and_last(times: list[str], place: str, notes: list[Note]) -> tuple[str, str]:
    """By the numbers in the labels, or by words such as "last", or else in the order of rows."""
    if len(times) < 2:
        raise InputError(f'{place} has one time, "{times[0]}". A change needs the rows of two.')
    digits = {time: [int(x) for x in re.findall(r"\d+", time)] for time in times}
    if all(digits.values()):
        # A year counts for more than a month or a round that is written before it.
        times = sorted(times, key=lambda t: ([x for x in digits[t] if x > 999], digits[t]))
    else:
        times = sorted(times, key=lambda time: _ORDER.get(fold(time), 0))
    if len(times) > 2 or not all(digits.values()):
        text = say('The change is from "{first}" to "{last}".', first=times[0], last=times[-1])
        notes.append(choice("times-ordered", text).about(place))
    return times[0], times[-1]


def _state(rows: pd.DataFrame, groupings: Groupings, place: str, notes: list[Note]) -> State:
    given = {tuple(row[:-2]): row[-2:] for row in rows[[*groupings.by, "tfr", "share"]].to_numpy()}

    def look_up(groups: Sequence[tuple[int, int]]) -> np.ndarray:
        found = [given.get(groupings.labels(*group), (np.nan, np.nan)) for group in groups]
        return np.array(found, dtype=float).T

    outers = range(len(groupings.outer))
    rate, share = look_up([(outer, -1) for outer in outers])
    cell_rate = cell_share = None
    if groupings.inner:
        cells = [(outer, inner) for outer in outers for inner in range(len(groupings.inner))]
        cell_rate, cell_share = look_up(cells).reshape(2, len(outers), -1)
        cell_share = _unit_sum(np.nan_to_num(cell_share), place, notes)
        share = _margin_shares(share, cell_share.sum(axis=1), place)
        rate = _filled(rate, cell_rate, cell_share, place, notes)
    share = _unit_sum(np.nan_to_num(share), place, notes)
    if (np.isnan(rate) & (share > 0)).any():
        raise InputError(f'{place}: a group of "{groupings.by[0]}" has no tfr. Fill it in.')
    total = _filled(look_up([(-1, -1)])[0], rate[None], share[None], place, notes)[0]
    return State(np.asarray(total), rate, share, cell_rate, cell_share)


def _unit_sum(shares: np.ndarray, place: str, notes: list[Note]) -> np.ndarray:
    """Shares or percentages, scaled to add up to exactly one."""
    total = shares.sum()
    off = min(abs(total - 1), abs(total / 100 - 1))
    if off > _ROUNDING:
        raise InputError(
            f"{place}: the groups' shares add up to {total:.4g}, not to 1 or 100. Give each "
            "group's share of all women, and a row for every group."
        )
    if off > 1e-9:
        text = say("Shares that add up to {total:.6g} were scaled to a whole.", total=total)
        notes.append(choice("shares-scaled", text).about(place))
    return shares / total


def _margin_shares(given: np.ndarray, summed: np.ndarray, place: str) -> np.ndarray:
    """The margins' own shares if every group has one, which must agree with the cells'."""
    complete = not np.isnan(given[summed > 0]).any()
    given = np.nan_to_num(given)
    apart = complete and np.abs(ratio(given, given.sum(), 0.0) - summed).max() > _ROUNDING
    if apart or given[summed == 0].any():
        raise InputError(
            f'{place}: the shares in the rows with "all" are not the sums of their groups\' '
            "shares. Give each group's share of all women, and spell its labels alike."
        )
    return given if complete else summed


def _filled(
    margin: np.ndarray, rates: np.ndarray, shares: np.ndarray, place: str, notes: list[Note]
) -> np.ndarray:
    """A margin's TFR, or else the mean of its groups' TFRs."""
    mean = ratio(np.nansum(rates * shares, axis=1), shares.sum(axis=1))
    if (np.isnan(margin) & ~np.isnan(mean)).any():
        text = say(
            '{place}: a TFR that no row with "all" gives is the mean of its groups\' TFRs, '
            "weighted by their shares. It differs from the real one where their ages differ.",
            place=place,
        )
        notes.append(warning("margin-from-groups", text))
    return np.where(np.isnan(margin), mean, margin)
