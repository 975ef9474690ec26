"""The months for which a survey lists its women's births, and the periods that lie within them."""

from dataclasses import dataclass

import numpy as np

from saefert.core.spans import Span
from saefert.core.text import Text, say
from saefert.survey.windows import Before, Months, Window, bounds
from saefert.tables.dates import cmc, month_text, year_of

#: This share of the women may have stray dates of interview, which must not shorten a period.
_STRAY = 0.01
#: A year is covered if this share of its woman-months is. A year that lacks a month is not.
_WHOLE_YEAR = 0.95


@dataclass(frozen=True)
class Reach:
    """Births ``since`` a century-month code, or in the ``months`` before the month of interview.

    With neither, the histories are full. Each method takes the women's months of ``interview``.
    """

    since: int | None = None
    months: int | None = None

    @property
    def full(self) -> bool:
        return self.since is None and self.months is None

    def first(self, interview: np.ndarray) -> np.ndarray:
        """(woman,) the first month that her history covers."""
        if self.months is not None:
            return interview - self.months
        return np.full(len(interview), self.since or 0)

    def first_year(self, interview: np.ndarray) -> int:
        """The first calendar year that is covered from its start."""
        first = self.first(interview)
        year = year_of(first.min())
        while np.clip(cmc(year + 1, 1) - first, 0, 12).mean() < 12 * _WHOLE_YEAR:
            year += 1
        return year

    def covered(self, window: Window, interview: np.ndarray) -> Window | None:
        """The part of ``window`` that the histories cover, or None if there is none."""
        if self.full:
            return window
        first = self.first(interview)
        if isinstance(window, Before):
            months = min(window.months, int(np.quantile(interview - first, _STRAY, method="lower")))
            return Before(months, window.skipped) if months > window.skipped else None
        opens = int(np.quantile(first, 1 - _STRAY, method="higher"))
        start, stop = map(int, bounds(window, interview))
        if opens <= start:
            return window
        if opens >= stop:
            return None
        if isinstance(window, Span) and opens == cmc(year_of(opens), 1):
            return Span(year_of(opens), window.last)
        return Months(opens, stop - 1)

    def dated(self, interview: np.ndarray) -> str:
        """In words, with the calendar months of a rolling window."""
        if self.months is None:
            return self.words
        first, last = (month_text(f(self.first(interview))) for f in (np.min, np.max))
        if first == last:
            return self.words + " " + say("(starting in {month})", month=first)
        return (
            self.words + " " + say("(starting between {first} and {last})", first=first, last=last)
        )

    @property
    def words(self) -> Text:
        """Such as "the months since 2016-01"."""
        if self.months is not None:
            return say("the {months} months before each interview", months=self.months)
        if self.since is not None:
            return say("the months since {month}", month=month_text(self.since))
        return say("all years")

    def __str__(self) -> str:
        return self.words


FULL = Reach()
