"""Find the month before which a survey lists no births, or only stray ones.

The births of each month are set beside those that the same women would have had at the survey's
own latest rates by single year of age. So a young sample, which had few births long ago, shows no
edge. An edge is the most likely step in the ratio of the two, if it is deep, sudden and beyond
chance.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtr, pdtr, xlogy

from saefert.survey.history.reach import FULL, Reach

#: The months before the interview that give the rates by age, and those that are searched.
_LATEST, _FARTHEST = 36, 360
_AGES = 50
#: No questionnaire asks for the births of fewer months.
_SHORTEST = 11
#: The rate before an edge, over that after it: at most this over ten years, and over one.
_DEEP, _SUDDEN = 0.25, 0.4
#: Real fertility never doubles in a step. A drop must be this unlikely even if it did.
_REAL_STEP, _CHANCE = 0.5, 1e-5
#: Questionnaires count in whole years, so such an edge wins by this much log likelihood.
_ROUND = 3.0
#: The first months are left out if they hold under this share of their births, beyond chance.
_RAGGED = 0.7


@dataclass(frozen=True, eq=False)
class Timeline:
    """Listed and expected births, both (month of interview, months before it)."""

    #: The distinct months of interview.
    interview: np.ndarray
    births: np.ndarray
    expected: np.ndarray

    @classmethod
    def of(cls, women: pd.DataFrame, mother: np.ndarray, birth: np.ndarray) -> "Timeline":
        dates, date = np.unique(women["interview"].to_numpy(np.int64), return_inverse=True)
        age = dates[date] - women["born"].to_numpy(np.int64)
        back = dates[date[mother]] - birth.astype(np.int64)
        kept = (back >= 1) & (back <= _FARTHEST)
        births = np.zeros((len(dates), _FARTHEST))
        np.add.at(births, (date[mother[kept]], back[kept] - 1), 1)

        ages, column = np.unique(age, return_inverse=True)
        count = np.zeros((len(dates), len(ages)))
        np.add.at(count, (date, column), 1)
        # (age at the interview, months before it): her age in years then.
        then = np.clip((ages[:, None] - np.arange(1, _FARTHEST + 1)) // 12, 0, _AGES)
        latest = kept & (back <= _LATEST)
        had = np.bincount(then[column[mother[latest]], back[latest] - 1], minlength=_AGES + 1)
        lived = np.bincount(
            then[:, :_LATEST].ravel(), np.repeat(count.sum(axis=0), _LATEST), _AGES + 1
        )
        return cls(dates, births, count @ (had / np.maximum(lived, 1))[then])

    @property
    def month(self) -> np.ndarray:
        """The century-month code of each cell."""
        return self.interview[:, None] - np.arange(1, _FARTHEST + 1)

    def lacks(self, wider: Reach, narrower: Reach) -> bool:
        """Whether the months that only ``wider`` covers are clearly without their births."""
        outer, inner = (self.month >= r.first(self.interview)[:, None] for r in (wider, narrower))
        level = self.births[inner].sum() / self.expected[inner].sum()
        listed, due = self.births[outer & ~inner].sum(), level * self.expected[outer & ~inner].sum()
        return bool(listed < _DEEP * due and pdtr(listed, due) < _CHANCE)


def find_reach(timeline: Timeline, shift: int) -> Reach:
    """The reach that the births show. The survey's calendar is ``shift`` months from ours."""
    interview = timeline.interview
    new_year = interview - (interview - shift - 1) % 12
    since, rolling, _ = steps = [
        _Step.best(timeline, origin, new_years)
        for origin, new_years in (
            (np.zeros_like(interview), (1, 1 + shift)),
            (interview, (0,)),
            # Some count back from the year of each interview, and fieldwork may span two.
            (new_year, (0,)),
        )
    ]
    # Where the data cannot tell them apart, the earlier in the list wins.
    step = max(steps, key=lambda step: round(step.score, 6))
    if not step.is_edge():
        return FULL
    start = step.clean_start()
    if step is rolling:
        reach = Reach(months=-start)
    else:
        reach = Reach(since=start if step is since else int(new_year.max()) + start)
    return reach if (interview - reach.first(interview)).max() >= _SHORTEST else FULL


@dataclass(frozen=True, eq=False)
class _Step:
    """Listed and expected births by month on one clock, which step up at position ``at``."""

    #: The month of position 0.
    zero: int
    births: np.ndarray
    expected: np.ndarray
    at: int
    score: float

    @classmethod
    def best(cls, timeline: Timeline, origin: np.ndarray, new_years: tuple[int, ...]) -> "_Step":
        """The most likely step under Poisson births, in months from each interview's ``origin``."""
        month = (timeline.month - origin[:, None]).ravel()
        zero = int(month.min())
        births, expected = (
            np.bincount(month - zero, cells.ravel())
            for cells in (timeline.births, timeline.expected)
        )
        before = [np.cumsum(values) - values for values in (births, expected)]
        after = [np.cumsum(values[::-1])[::-1] for values in (births, expected)]
        rates = [listed / np.maximum(due, 1e-9) for listed, due in (before, after)]
        score = xlogy(before[0], rates[0]) + xlogy(after[0], rates[1])
        score += _ROUND * np.isin((zero + np.arange(len(score))) % 12, np.mod(new_years, 12))
        score[(rates[0] >= rates[1]) | (before[1] < 1)] = -np.inf
        return cls(zero, births, expected, int(score.argmax()), float(score.max()))

    def is_edge(self) -> bool:
        (before, due_before), (after, due_after) = self._sums(-120, 0), self._sums(0, 60)
        (just_before, just_due), (just_after, next_due) = self._sums(-12, 0), self._sums(0, 12)
        if not (np.isfinite(self.score) and due_before > 0 and due_after > 0):
            return False
        share = _REAL_STEP * due_before / (_REAL_STEP * due_before + due_after)
        return bool(
            before * due_after <= _DEEP * after * due_before
            and just_before * next_due <= _SUDDEN * just_after * just_due
            and bdtr(before, int(before + after), share) < _CHANCE
        )

    def clean_start(self) -> int:
        """The month of the step, or a later one if the first are covered for only some women."""
        chances = {0: _CHANCE}
        for months in range(1, 13):
            (listed, due), (later, due_later) = self._sums(0, months), self._sums(months, 60)
            if later > 0 and due > 0:
                share = _RAGGED * due / (_RAGGED * due + due_later)
                chances[months] = bdtr(listed, int(listed + later), share)
        return self.zero + self.at + min(chances, key=chances.__getitem__)

    def _sums(self, start: int, stop: int) -> tuple[float, float]:
        months = slice(max(self.at + start, 0), self.at + stop)
        return float(self.births[months].sum()), float(self.expected[months].sum())
