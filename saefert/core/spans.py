"""Periods and age groups, as people spell them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from saefert.core.errors import InputError
from saefert.core.notes import Note, warning
from saefert.core.text import say


@dataclass(frozen=True, order=True)
class Span:
    """Whole years from ``first`` to ``last``, both included: a period or an age group."""

    first: int
    last: int

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}-{self.last}"

    @property
    def years(self) -> range:
        return range(self.first, self.last + 1)


#: Years in an age group, by which a sum of age-specific rates becomes a TFR.
AGE_WIDTH = 5
AGES = tuple(Span(age, age + 4) for age in range(15, 50, AGE_WIDTH))

_BETWEEN = r"(?:[-\u2010-\u2015\u2212]+|to|a|à|au|\.\.|[_/:,])"
_PAIR = re.compile(rf"(\d+)(?:\.0+)?(?:\s*{_BETWEEN}\s*(\d+))?")
_AGE_WORDS = re.compile(r"^(?:age[sd]?|y|de)[\s_]*|\s*(?:years?(?: old)?|yrs?|y|ans|años|anos)$")


def parse_period(given: object) -> Span:
    """Calendar years: ``2019``, ``"2019-2021"``, ``"2019-21"`` or ``(2019, 2021)``."""
    ends = _ends(given)
    if ends:
        first, last = ends
        if last < 100:
            last += first - first % 100
            # 1998-02 crosses the century, but 2021-19 is a slip.
            last += 100 * (first - last > 50)
        if 1800 <= first <= last <= 2200:
            return Span(first, last)
    raise InputError(
        f'"{given}" is not a period. Write a year, such as 2019, or the first and last years '
        "in that order, such as 2019-2021."
    )


def blocks(years: Span) -> tuple[Span, ...]:
    """The whole three-year blocks, counted back from the last year; a shorter span is one block."""
    lasts = range(years.last, years.first + 1, -3)
    return tuple(Span(last - 2, last) for last in reversed(lasts)) or (years,)


def year_slice(period: Span, years: Span) -> slice:
    """Where ``period`` lies on an axis of ``years``."""
    return slice(period.first - years.first, period.last - years.first + 1)


def warn_of_two_years(periods: object) -> None:
    """Warn of ``periods=(2019, 2021)``: it is two years, but a span where one period is asked."""
    if not isinstance(periods, tuple) or len(periods) != 2:
        return
    first, last = periods
    if isinstance(first, Integral) and isinstance(last, Integral) and int(first) < int(last):
        warning(
            "two-years-or-span",
            "periods=({first}, {last}) is ambiguous, and was taken as two single years. "
            'Write [{first}, {last}] for those, or "{first}-{last}" for the span.',
            first=first,
            last=last,
        )


def partial_ages(ages: Sequence[Span]) -> str:
    """The range of ``ages``, such as "15-24", if it lacks some of 15-49; else nothing."""
    return "" if set(AGES) <= set(ages) else f"{ages[0].first}-{ages[-1].last}"


def at_ages(ages: Sequence[Span]) -> str:
    """Words to follow "TFR" if it is over only some ages: " at ages 15-24"."""
    return " " + say("at ages {ages}", ages=label) if (label := partial_ages(ages)) else ""


def partial_ages_notes(ages: Sequence[Span]) -> list[Note]:
    """A warning if ``ages`` lack some of 15-44, where nearly all births are."""
    if set(AGES[:-1]) <= set(ages):
        return []
    note = warning(
        "partial-ages",
        "Only ages {ages} are counted, so each TFR is the births per woman at "
        "those ages. It is not the total fertility rate: publish it with its ages.",
        ages=partial_ages(ages),
    )
    return [note]


def parse_age_group(given: object) -> Span:
    """A five-year group: ``"15-19"``, ``"15--19"``, ``"15 to 19 years"``, ``"[15,20)"``, ``15``."""
    ends = _ends(given, ages=True)
    if ends and ends[0] % 5 == 0 and ends[1] - ends[0] in (0, 4) and ends[0] <= 120:
        return Span(ends[0], ends[0] + 4)
    raise InputError(f'"{given}" is not a five-year age group. Write it like 15-19.')


def parse_ages(given: object) -> tuple[Span, ...]:
    """The five-year groups of a range of ages, such as ``"15-44"`` or ``(15, 44)``."""
    if isinstance(given, tuple | list) and given and all(isinstance(g, Span) for g in given):
        given = (given[0].first, given[-1].last)
    first, last = _ends(given, ages=True) or (0, 0)
    if not 10 <= first < last <= 54 or first % 5 or last % 5 != 4:
        raise InputError(
            f'"{given}" is not a range of ages. Write whole five-year groups between 10 and 54, '
            "such as 15-49 or 15-44."
        )
    return tuple(Span(age, age + 4) for age in range(first, last, 5))


def _ends(given: object, *, ages: bool = False) -> tuple[int, int] | None:
    if isinstance(given, Span):
        return given.first, given.last
    if isinstance(given, range) and len(given):
        given = (given[0], given[-1])
    if isinstance(given, tuple | list):
        if len(given) != 2 or not all(isinstance(end, Real | str) for end in given):
            return None
        given = "-".join(str(end).removesuffix(".0") for end in given)
    text = unicodedata.normalize("NFKC", str(given)).strip().lstrip("'").lower()
    if ages:
        text = _AGE_WORDS.sub("", text)
    match = _PAIR.fullmatch(text.lstrip("[").rstrip("])"))
    if not match:
        return None
    first, last = int(match[1]), int(match[2] or match[1])
    return first, last - (text.startswith("[") and text.endswith(")"))
