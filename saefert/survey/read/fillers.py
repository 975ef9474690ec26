"""The values that stand in unused columns or rows of births, such as 8888, -1 or 1900-01-01."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from saefert.survey.columns.coding import Coded, code
from saefert.tables.values import MISSING

_PLACEHOLDER = re.compile(r"-\d+|([6-9])\1+\d?")
_NO_DATE = re.compile(rf"|0|{_PLACEHOLDER.pattern}|.*\b(1899|1900|9999)\b.*")


def without_fillers(frame: pd.DataFrame, columns: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """The frame with the fillers of its ``columns`` of births emptied, and those fillers."""
    used = list(columns)
    while not (last := code(frame[used[-1]])).codes and len(used) > 1:
        used.pop()
    # No month holds the births of one woman in twenty.
    counts = np.bincount(last.index + 1, minlength=len(last.codes) + 1)[1:]
    common = [last.codes[at] for at in np.flatnonzero(counts > 0.05 * len(frame))]
    if not (common := [value for value in common if value.lower() not in MISSING]):
        return frame, []
    coded = [code(frame[column]) for column in used]
    cells = {value: np.column_stack([_holds(c, value) for c in coded]) for value in common}
    fillers = [value for value in common if _fills(value, cells[value])]
    if not fillers:
        return frame, []
    unused = np.any([cells[value] for value in fillers], axis=0)
    emptied = {column: frame[column].mask(unused[:, at]) for at, column in enumerate(used)}
    return frame.assign(**emptied), fillers


def filler_rows(cells: pd.Series, mother: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The rows of a file of births that hold no birth, and their values, with "" for a blank.

    Reshaping columns gives every woman equally many rows. A join gives each childless woman one.
    """
    coded, known = code(cells), mother >= 0
    rows = np.bincount(mother + 1)[mother + 1]
    unused, fillers = np.zeros(len(cells), dtype=bool), []
    if rows[known].max(initial=0) < 2:
        return unused, []
    reshaped = np.ptp(rows[known]) == 0
    for at in np.flatnonzero(np.bincount(coded.index[known] + 1) >= 10) - 1:
        value, here = (*coded.codes, "")[at], known & (coded.index == at)
        dateless = bool(_NO_DATE.fullmatch(value))
        if reshaped:
            repeated = here.sum() > 2.5 * len(np.unique(mother[here]))
            fills = repeated or (dateless and here.mean() > 0.2)
        else:
            # An unknown date also stands among a woman's other births.
            fills = dateless and rows[here].max() == 1
        if fills:
            unused |= coded.index == at
            fillers.append(value)
    return unused, fillers


def _holds(coded: Coded, value: str) -> np.ndarray:
    return np.array([*(text == value for text in coded.codes), False])[coded.index]


def _fills(value: str, cells: np.ndarray) -> bool:
    """Whether the (woman, column) ``cells`` that hold a value are unused, and not births."""
    # More copies of one date than twins would give.
    repeated = cells.sum() > 2.5 * cells.any(axis=1).sum()
    if not (repeated or _PLACEHOLDER.fullmatch(value)):
        return False
    # A filler runs on to the last column. A code for an unknown date stands among dates.
    earlier = cells[:, :-1]
    runs_on = earlier.sum() >= 10 and cells[:, 1:][earlier].mean() > 0.95
    return bool(runs_on or cells[:, -1].mean() > 0.5)
