"""Dates that Stata, SPSS and spreadsheets store as a count of time from an origin."""

import re

import numpy as np
import pandas as pd

#: Day 0 of a spreadsheet's serial numbers. Old workbooks from a Mac may count from 1904.
SERIAL_ORIGIN, MAC_SERIAL_ORIGIN = "1899-12-30", "1904-01-01"
_SECONDS_A_DAY = 86_400
_SPSS_DAYS, _SPSS_TIMES = r"[AEJS]?DATE[\d.]*|MOYR\d*", r"(DATETIME|YMDHMS)[\d.]*"
_STATA_UNITS = {"%tm": "M", "%td": "D", "%tc": "ms"}


def shows_dates(shown_as: str) -> bool:
    """Whether a display format of Stata or SPSS is that of a date."""
    return bool(re.fullmatch(f"%-?(t[cCdm]|d).*|{_SPSS_DAYS}|{_SPSS_TIMES}", shown_as))


def stored_dates(cells: pd.Series, shown_as: str) -> pd.Series:
    """A Stata or SPSS column as dates. A number that can be no date stays, as it may be a code."""
    if not pd.api.types.is_numeric_dtype(cells):
        return cells
    counts = cells.to_numpy(dtype=float, na_value=np.nan)
    if shown_as.startswith("%"):
        unit = _STATA_UNITS.get(shown_as.replace("-", "", 1)[:3].lower(), "D")
        dates = dates_from(counts, "1960-01", unit)
    else:
        # SPSS counts seconds from the eve of the Gregorian calendar, which is itself no date.
        dates = dates_from(np.where(counts < _SECONDS_A_DAY, np.nan, counts), "1582-10-14", "s")
    days = re.fullmatch(_SPSS_DAYS, shown_as)
    column = pd.Series(dates.astype("datetime64[D]").astype(object) if days else dates)
    others = np.isnat(dates) & ~np.isnan(counts)
    return column.astype(object).mask(others, pd.Series(counts)) if others.any() else column


def dates_from(counts: np.ndarray, origin: str, unit: str) -> np.ndarray:
    """The times that lie ``counts`` units after the origin; NaT outside the years 1 to 9999."""
    first, zero, end = np.array(["0001", origin, "10000"], f"datetime64[{unit}]").astype(np.int64)
    within = (counts >= first - zero) & (counts < end - zero)
    whole = np.floor(np.where(within, counts, 0)).astype(np.int64) + zero
    dates = whole.astype(f"datetime64[{unit}]").astype("datetime64[s]")
    return np.where(within, dates, np.datetime64("NaT", "s"))
