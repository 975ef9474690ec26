"""Local calendars. Their dates look valid as they stand, so a missed one is a silent error."""

import datetime
import re

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.text import say
from saefert.survey.columns.programmes import DHS
from saefert.survey.columns.roles import calendar_country
from saefert.survey.columns.variables import Variables
from saefert.tables.dates import cmc, month_text, year_of

#: The months to add to a century-month code. The Afghan one counts from the year 1300.
CALENDARS = {"gregorian": 0, "ethiopian": 92, "nepali": -681, "afghan": 255, "thai": -6516}

_LOCAL = {
    "ethiopian": say("Ethiopian"),
    "nepali": say("Nepali"),
    "afghan": say("Afghan"),
    "thai": say("Thai"),
}
_OF_COUNTRY = {"ET": "ethiopian", "NP": "nepali", "AF": "afghan"}
#: Nepal's 1996 survey wrote its years with two digits, so that its codes are a century short.
_CENTURY = 1200
_AFGHAN_YEARS = range(1350, 1450)
#: The World Fertility Survey came later. Stata's months, which count from 1960, fall earlier.
_EARLIEST = cmc(1970, 1)


def survey_shift(
    variables: Variables, women: pd.DataFrame, name: str, calendar: str | None
) -> tuple[int, list[Note]]:
    """The months to add to every date of a survey, and notes."""
    rows, middle = women["row"].to_numpy(), float(np.median(women["interview"]))
    country = country_of(variables, rows)
    notes: list[Note] = []
    if calendar is None:
        calendar, notes = _inferred(middle, name, country, _stated_year(variables, rows))
        if variables.layout is DHS and calendar == "gregorian" and not (country or notes):
            notes = [
                choice(
                    "calendar-assumed",
                    "{name} has no v000 to tell its country, so its dates were taken as "
                    "Gregorian. For Ethiopia, Nepal or Afghanistan, pass --calendar.",
                    name=name,
                )
            ]
    calendar = calendar.strip().lower()
    if calendar not in CALENDARS:
        raise InputError(f'"{calendar}" is not a calendar. Choose from {", ".join(CALENDARS)}.')
    shift = _shift(calendar, middle)
    if not _plausible(middle + shift):
        raise InputError(
            f"{name}: the median interview falls in {month_text(middle + shift)} "
            f"(code {middle:g}). Dates must be century-month codes (January 1900 is 1) or full "
            f"dates. If they are in a local calendar ({', '.join(_LOCAL)}), pass --calendar."
        )
    if shift:
        text = say(
            "{name}: dates are in the {calendar} calendar and were moved by {shift:+d} months, "
            "which puts the median interview in {month}. --calendar gregorian leaves them as they "
            "are.",
            name=name,
            calendar=_LOCAL[calendar],
            shift=shift,
            month=month_text(middle + shift),
        )
        today = datetime.date.today()
        ahead = middle + shift > cmc(today.year, today.month)
        notes.append((warning if ahead else choice)("calendar-moved", text))
    return shift, notes


def country_of(variables: Variables, rows: np.ndarray) -> str:
    """The DHS's two letters for the survey's country, if anything tells them."""
    if column := variables.file.find("v000"):
        for label in variables.coded(column, rows).labels[:1]:
            if label[:2].isalpha():
                return label[:2]
    # Files cut down to a few columns lose v000, but often keep their name.
    named = re.match(r"([a-z]{2})ir\w{2}(fl|dt|sv)", variables.file.name, re.IGNORECASE)
    return named[1] if named else calendar_country(variables.roles["interview"][0])


def _stated_year(variables: Variables, rows: np.ndarray) -> float | None:
    """The survey's year by a column of years, which may be in either calendar."""
    if "year" not in variables.roles:
        return None
    years = variables.coded(variables.column_of("year"), rows)
    known = years.index[years.index >= 0]
    year = years.codes[int(np.median(known))] if len(known) else ""
    return float(year) if year.isdecimal() else None


def _inferred(middle: float, name: str, country: str, year: float | None) -> tuple[str, list[Note]]:
    def agrees(month: float) -> bool:
        return year is not None and abs(year_of(month) - year) <= 1

    if local := _OF_COUNTRY.get(country.upper()):
        shift = _shift(local, middle)
        # Someone has moved the codes already if they no longer fit the local year beside them.
        if agrees(middle - shift) or (_plausible(middle) and not _plausible(middle + shift)):
            note = choice(
                "calendar-converted",
                "{name}: its dates are already Gregorian. If not, pass --calendar {local}.",
                name=name,
                local=local,
            )
            return "gregorian", [note]
        return local, []
    # Afghan codes count from the year 1300, or from 1900 if they were made from full dates.
    if year in _AFGHAN_YEARS and (agrees(middle - 6 * _CENTURY) or agrees(middle)):
        return "afghan", []
    if year is None or year < 1960 or agrees(middle):
        return "gregorian", []
    # Only the year was left in a calendar that is decades ahead.
    if any(agrees(middle - CALENDARS[calendar]) for calendar in ("nepali", "thai")):
        return "gregorian", []
    if not country:
        for calendar in CALENDARS:
            if agrees(middle + _shift(calendar, middle)):
                return calendar, []
    note = warning(
        "calendar-doubted",
        "{name}: the interviews' dates fall in {found}, but the file gives its year "
        "as {year:g}. If the dates are in a local calendar, pass --calendar.",
        name=name,
        found=year_of(middle),
        year=year,
    )
    return "gregorian", [note]


def _shift(calendar: str, middle: float) -> int:
    short = calendar == "nepali" and middle < _CENTURY
    # A date written with its Afghan year, 1394, gives a code counted from 1900 instead of 1300.
    early = calendar == "afghan" and middle < 0
    return CALENDARS[calendar] + _CENTURY * short + 6 * _CENTURY * early


def _plausible(month: float) -> bool:
    # Room is left for simulations of the years ahead.
    return _EARLIEST <= month <= cmc(max(datetime.date.today().year + 10, 2040), 12)
