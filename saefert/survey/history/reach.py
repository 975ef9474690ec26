"""The months for which a survey lists its women's births."""

from dataclasses import dataclass

import numpy as np

from saefert.inputs.dates import month_text


@dataclass(frozen=True)
class Reach:
    """Births ``since`` a century-month code, or in the ``months`` before the month of interview.

    With neither, the histories are full.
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

    def __str__(self) -> str:
        if self.months is not None:
            return f"the {self.months} months before each interview"
        return "all years" if self.since is None else f"the months since {month_text(self.since)}"


FULL = Reach()
