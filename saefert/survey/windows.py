"""The stretches of time that rates refer to: calendar years or months, or time before interview."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.spans import Span, parse_period
from saefert.tables.dates import cmc, month_text

_CALENDAR = re.compile(r"(\d{4})-(\d\d?) ?(?:/|to) ?(\d{4})-(\d\d?)")
_MONTHS = re.compile(r"(\d{1,3}) ?months?")
_BEFORE = re.compile(r"(\d{1,3})[-\u2013](\d{1,3}) ?(year|month)s before")


@dataclass(frozen=True)
class Months:
    """Calendar months from ``first`` to ``last``, both included, as century-month codes."""

    first: int
    last: int

    def __str__(self) -> str:
        return f"{month_text(self.first)}/{month_text(self.last)}"


@dataclass(frozen=True)
class Before:
    """The ``months`` before each woman's month of interview, less the ``skipped`` latest."""

    months: int
    skipped: int = 0

    def __str__(self) -> str:
        if self.skipped and (self.months % 12 or self.skipped % 12):
            return f"{self.skipped}-{self.months - 1} months before"
        if self.skipped:
            return f"{self.skipped // 12}-{self.months // 12 - 1} years before"
        return f"{self.months} months"


Window = Span | Months | Before

#: The window of survey reports.
RECENT = Before(36)


def bounds(window: Window, interview: np.ndarray) -> tuple[np.ndarray | int, np.ndarray | int]:
    """The window's first month and the month after its last, for all women or for each."""
    if isinstance(window, Before):
        return interview - window.months, interview - window.skipped
    if isinstance(window, Months):
        return window.first, window.last + 1
    return cmc(window.first, 1), cmc(window.last + 1, 1)


def years_old(women: pd.DataFrame) -> np.ndarray:
    """Each woman's age in whole years, in the month of her interview."""
    return (women["interview"] - women["born"]).to_numpy() // 12


def parse_window(given: object) -> Window:
    """``"2019-2021"``, ``"2019-07/2021-06"``, ``"60 months"`` or ``"5-9 years before"``."""
    text = " ".join(str(given).lower().split())
    if found := _CALENDAR.fullmatch(text):
        year, month, last_year, last_month = map(int, found.groups())
        months = Months(cmc(year, month), cmc(last_year, last_month))
        if 1 <= month <= 12 and 1 <= last_month <= 12 and months.first <= months.last:
            return months
    elif (found := _MONTHS.fullmatch(text)) and int(found[1]):
        return Before(int(found[1]))
    elif (found := _BEFORE.fullmatch(text)) and int(found[1]) <= int(found[2]):
        unit = 12 if found[3] == "year" else 1
        return Before(unit * (int(found[2]) + 1), unit * int(found[1]))
    try:
        return parse_period(given)
    except InputError:
        raise InputError(
            f'"{given}" is not a period. Write calendar years (2019, 2019-2021), calendar months '
            '(2019-07/2021-06), or time before the interview ("60 months", "5-9 years before").'
        ) from None
