"""Dates as century-month codes (CMC): January 1900 is 1, and January 2020 is 1441."""

import datetime
import re
from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd

from saefert.core.names import fold
from saefert.core.notes import choice
from saefert.tables.day_counts import SERIAL_ORIGIN, dates_from
from saefert.tables.origin import add_notes, file_of
from saefert.tables.values import MISSING, numbers, refuse

# How each month's name starts in English, French, Spanish and Portuguese.
_MONTHS = (
    "jan|ene", "feb|fev", "mar", "apr|avr|abr", "may|mai", "jun|juin", "jul|juil",
    "aug|aou|ago", "sep|set", "oct|out", "nov", "dec|dic|dez",
)  # fmt: skip
# Tuesday in French and Spanish. Its short form is told from March by the date that follows it.
_TUESDAY = re.compile(r"\b(mardi|martes)\b|^mar\b(?=\W*\d+(\W*[a-z]{3}|\W+de\b|\W+\d+\W+\d))")
_TIME = re.compile(r"(?:T|,? +)\d{1,2}:\d\d.*$")
_NUMERAL = re.compile(r"'?[+-]?(\d+(\.0*|,0+)?|\d{5}[.,]\d+|\d{1,3}([ ,.\u00a0\u202f']\d{3})+)")
_REMEDY = "Give a century-month code, or a date like 2021-06-30"
#: A spreadsheet's serial numbers from May 1927 to 2099. Smaller numbers are century-month codes.
_SERIALS = (10_000, 73_051)
#: 1975 as a serial number. Days counted from 1960 (Stata, SAS) or 1970 (R) stay below until 2035.
_RECENT_SERIAL = 27_395
#: What programs put in a cell that has no date.
_FILLERS = (0, 8888, *range(9990, 10_000))


def cmc(year: int, month: int) -> int:
    """The century-month code of a month."""
    return 12 * (year - 1900) + month


def year_of(code: float) -> int:
    """The calendar year of a century-month code."""
    return 1900 + (int(code) - 1) // 12


def month_text(code: float) -> str:
    """A century-month code as ``2021-06``."""
    return f"{year_of(code)}-{(int(code) - 1) % 12 + 1:02d}"


def months(frame: pd.DataFrame, column: str, *, like: Iterable[str] = ()) -> np.ndarray:
    """A column of CMCs or of dates as CMCs, with NaN for empty cells.

    Where the column does not show whether day or month comes first, or where its count of days
    starts, the columns ``like`` it may. Reading serial numbers adds a choice to the frame's.
    """
    like = list(like)
    numerals, both = _split(frame[column])
    values = _numbers(frame, column, numerals)
    found = _from_numbers(frame, column, values, like)
    written = ~np.isnan(both[:, 0])
    if written.any():
        found[written] = _from_words(frame, column, both, like)[written]
    dated = written | (values >= _SERIALS[0])
    codes = ~dated & ~np.isnan(values) & ~np.isin(values, _FILLERS)
    if dated.any() and codes.any():
        # 1987 among dates may be a year, and 44377 among codes a slip of the hand.
        odd = dated if dated.sum() <= codes.sum() else codes
        refuse(frame, column, odd, f"is unlike the column's other dates. {_REMEDY}, in every row")
    return found


def _from_words(frame: pd.DataFrame, column: str, both: np.ndarray, like: list[str]) -> np.ndarray:
    refuse(frame, column, (both == 0).all(axis=1), f"is not a date. {_REMEDY}")
    possible = (both != 0).all(axis=0)
    if not possible.any():
        refuse(frame, column, both[:, 0] == 0, f"has its month first, unlike others. {_REMEDY}")
    differ = np.abs(both[:, 0] - both[:, 1]) > 0
    if possible.all() and differ.any():
        for other in like:
            possible &= (_split(frame[other])[1] != 0).all(axis=0)
        if possible.sum() != 1:
            refuse(frame, column, differ, f"could have its day or its month first. {_REMEDY}")
    return both[:, possible.argmax()]


def months_of_parts(frame: pd.DataFrame, year: str, month: str) -> np.ndarray:
    """CMCs from a column of years and one of months; NaN where either is unknown (97 to 99)."""
    years, within = (numbers(frame, column, missing_ok=True) for column in (year, month))
    refuse(frame, year, years < 1000, "is not a year of four digits. Name the year, then the month")
    refuse(frame, month, (within < 1) | ((within > 12) & (within < 97)), "is not a month. Fix it")
    return np.where((years > 9000) | (within > 12), np.nan, 12 * (years - 1900) + within)


def _split(cells: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Which cells are numbers; and the others as (row, 2) CMCs, day first and month first.

    Those are 0 for what is no date, and NaN for a number or an empty cell.
    """
    if pd.api.types.is_numeric_dtype(cells):
        return np.ones(len(cells), bool), np.broadcast_to(np.nan, (len(cells), 2))
    codes, distinct = pd.factorize(cells)
    numerals, readings = np.zeros(len(distinct) + 1, bool), np.full((len(distinct) + 1, 2), np.nan)
    for at, cell in enumerate(distinct):
        text = str(cell).strip()
        numerals[at] = isinstance(cell, Real) or bool(_NUMERAL.fullmatch(text))
        if not numerals[at] and text.lower() not in MISSING:
            readings[at] = _readings(cell)
    return numerals[codes], readings[codes]


def _numbers(frame: pd.DataFrame, column: str, numerals: np.ndarray) -> np.ndarray:
    """The cells that are ``numerals`` as numbers, and NaN for the rest."""
    if not numerals.any():
        return np.full(len(frame), np.nan)
    if not pd.api.types.is_numeric_dtype(frame[column]):
        # A CMC is whole, so the mark in 1,387 or 1.387 can only group thousands. Nor is a serial
        # number such as 44377.125 so large that its mark could.
        codes, cells = pd.factorize(frame[column])
        plain = [str(cell).strip() for cell in cells]
        # Only beside 1387,000 are the zeros of 1,000 decimals.
        if not any(re.fullmatch(r"\d{3,}[,.]000", cell) for cell in plain):
            plain = [re.sub(r"^(\d\d?)[,.](\d{3})$", r"\1\2", cell) for cell in plain]
        plain = [re.sub(r"^(\d{5})[,.]\d+$", r"\1", cell) for cell in plain]
        kept = np.array([*plain, ""], dtype=object)[np.where(numerals, codes, -1)]
        frame = frame[[column]].assign(**{column: kept})
    return numbers(frame, column, missing_ok=True)


def _from_numbers(
    frame: pd.DataFrame, column: str, values: np.ndarray, like: list[str]
) -> np.ndarray:
    """CMCs from CMCs, from serial numbers, and from 202106 and 20210630."""
    serial = _is_serial(values)
    refuse(frame, column, ~serial & (values % 1 > 0), f"is not a whole month. {_REMEDY}")
    found = values.copy()
    if (large := values >= _SERIALS[1]).any():
        year, month = np.divmod(np.where(values > 1e7, values // 100, values), 100)
        valid = (year >= 1900) & (year <= 2600) & (month >= 1) & (month <= 12)
        refuse(frame, column, large & ~valid, f"is not a date. {_REMEDY}")
        found[large] = (12 * (year - 1900) + month)[large]
    if serial.any():
        if not any(_has_recent_serial(frame, other) for other in (column, *like)):
            complaint = "counts days, but from a later origin than a spreadsheet's"
            refuse(frame, column, serial, f"{complaint}. {_REMEDY}, or format the column as dates")
        origin = frame.attrs.get("serial_origin", SERIAL_ORIGIN)
        days = dates_from(values[serial], origin, "D")
        found[serial] = days.astype("datetime64[M]").astype(np.int64) + cmc(1970, 1)
        example = dates_from(np.array([44377]), origin, "D").astype("datetime64[D]")[0]
        note = choice(
            "serial-dates",
            "{name}: dates such as 44377 were read as a spreadsheet's count of days, "
            "in which that is {date}.",
            name=file_of(frame),
            date=example,
        )
        add_notes(frame, note)
    return found


def _is_serial(values: np.ndarray) -> np.ndarray:
    return (values >= _SERIALS[0]) & (values < _SERIALS[1])


def _has_recent_serial(frame: pd.DataFrame, column: str) -> bool:
    values = _numbers(frame, column, _split(frame[column])[0])
    return bool((values[_is_serial(values)] >= _RECENT_SERIAL).any())


def _readings(cell: object) -> tuple[int, int]:
    if isinstance(cell, datetime.date | pd.Period):
        return cmc(cell.year, cell.month), cmc(cell.year, cell.month)
    text = _TUESDAY.sub("", fold(_TIME.sub("", str(cell).strip())))
    parts = re.findall(r"\d+", text)
    years = [part for part in parts if len(part) == 4]
    others = [int(part) for part in parts if len(part) != 4]
    named = [at for at, start in enumerate(_MONTHS, 1) if re.search(rf"(?<![a-z])({start})", text)]
    if len(years) != 1 or len(others) > 2 or max(others, default=0) > 32 or not (named or others):
        return 0, 0
    if len(named) > 1:
        return 0, 0
    if named:
        first = second = named[0]
    elif parts[0] == years[0]:
        first = second = others[0]
    else:
        first, second = others[-1], others[0]
    year = int(years[0])
    return cmc(year, first) * (1 <= first <= 12), cmc(year, second) * (1 <= second <= 12)
