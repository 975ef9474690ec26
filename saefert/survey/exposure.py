"""Births and woman-years of exposure by cluster, period and age group.

Dates are century-month codes. A woman contributes each whole month before the month of her
interview, in the age group that she had in that month, and a birth falls in the cell of its month.
Months that her history does not cover give neither births nor exposure.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.notes import Note
from saefert.core.spans import Span
from saefert.survey.groups import Groups, group_women
from saefert.survey.survey import Survey
from saefert.survey.windows import RECENT, Window, bounds, years_old

#: The fields of a tabulation that lie over periods and ages, by what their rows are.
BY_PART = ("births", "exposure")
BY_GROUP = ("unweighted_births", "unweighted_exposure", "squared_exposure")
_GROUP_MONTHS = 60


@dataclass(frozen=True, eq=False)
class Tabulation:
    """Totals for each part of a cluster that one group holds, sorted by group and then cluster.

    Only parts with women are stored, so many groups cost no more than few. Exposure is in
    woman-years. Exposure and women include the all-women factor of an ever-married sample.
    """

    groups: Groups
    #: (part,) the row of ``groups.labels``, and the code of the cluster.
    group: np.ndarray
    cluster: np.ndarray
    #: (part, period, age), weighted.
    births: np.ndarray
    exposure: np.ndarray
    #: (part,) weighted women who are within the ages at the interview.
    women: np.ndarray
    #: (group, period, age) sums over the women, unweighted.
    unweighted_births: np.ndarray
    unweighted_exposure: np.ndarray
    #: (group, period, age) exposure under squared weights, which gives effective sample sizes.
    squared_exposure: np.ndarray
    notes: tuple[Note, ...]

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> "Tabulation":
        """With ``change`` made to each array of (row, period, age)."""
        arrays: dict[str, Any] = {name: change(getattr(self, name)) for name in BY_PART + BY_GROUP}
        return replace(self, **arrays)


def tabulate(
    survey: Survey,
    periods: Sequence[Window] | None,
    *,
    by: Sequence[str] = (),
    groups: Groups | None = None,
) -> Tabulation:
    """Totals in ``periods``, or with none in the 36 months before the interview.

    ``groups`` replaces the groups that ``by`` would make; ``by`` still picks the all-women factor.
    """
    groups = group_women(survey, by) if groups is None else groups
    factor, notes = survey.all_women_factor(by)
    weight = survey.women["weight"].to_numpy(float)
    part, group, cluster = cluster_parts(survey, groups)
    whole = (groups.of_woman, len(groups))
    sums = [(part, len(group), weight), (*whole, None), (*whole, weight**2)]
    births, exposure = totals(survey, periods or [RECENT], factor, sums)
    women = np.bincount(part + 1, weight * factor * in_ages(survey), len(group) + 1)[1:]
    return Tabulation(
        groups, group, cluster, births[0], exposure[0], women, births[1], exposure[1], exposure[2],
        (*groups.notes, *notes),
    )  # fmt: skip


def cluster_years(survey: Survey, years: Span) -> tuple[np.ndarray, np.ndarray]:
    """Unweighted births and woman-years, both (cluster, year, age), with the all-women factor."""
    factor, _ = survey.all_women_factor(())
    rows = (survey.women["cluster"].to_numpy(np.int64), len(survey.clusters), None)
    births, exposure = totals(survey, [Span(year, year) for year in years.years], factor, [rows])
    return births[0], exposure[0]


def woman_totals(
    survey: Survey, period: Window, *, by: Sequence[str] = ()
) -> tuple[np.ndarray, np.ndarray]:
    """Each woman's own births and woman-years in one period, both (woman, age)."""
    count = len(survey.women)
    factor, _ = survey.all_women_factor(by)
    births, exposure = totals(survey, [period], factor, [(np.arange(count), count, None)])
    return births[0][:, 0], exposure[0][:, 0]


def in_ages(survey: Survey) -> np.ndarray:
    """(woman,) whether she is in one of the survey's age groups in the month of her interview."""
    age = years_old(survey.women)
    return (age >= survey.ages[0].first) & (age <= survey.ages[-1].last)


def cluster_parts(survey: Survey, groups: Groups) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each woman's part (-1 if she has no group), and each part's group and cluster."""
    known = groups.of_woman >= 0
    count = len(survey.clusters)
    pair = groups.of_woman * count + survey.women["cluster"].to_numpy(np.int64)
    part = np.full(len(pair), -1)
    part[known], pairs = pd.factorize(pair[known], sort=True)
    return part, pairs // count, pairs % count


#: How to add women up: each woman's row (-1 for none), the count of rows, and her weight if any.
_Rows = tuple[np.ndarray, int, np.ndarray | None]


def totals(
    survey: Survey, periods: Sequence[Window], factor: np.ndarray, sums: Sequence[_Rows]
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Births and woman-years, (row, period, age) for each of ``sums``."""
    interview = survey.women["interview"].to_numpy(np.int64)
    # The month in which she enters the youngest age group.
    entry = survey.women["born"].to_numpy(np.int64) + 12 * survey.ages[0].first
    ages = len(survey.ages)
    opens = entry if survey.history.full else np.maximum(entry, survey.history.first(interview))
    closes = np.minimum(interview, entry + ages * _GROUP_MONTHS)
    mother, birth = survey.mother, survey.birth.astype(np.int64)
    counts = (birth >= opens[mother]) & (birth < closes[mother])
    mother, birth = mother[counts], birth[counts]

    shapes = [(count, len(periods), ages) for _, count, _ in sums]
    births, months = [np.zeros(s) for s in shapes], [np.zeros(s) for s in shapes]
    for period, window in enumerate(periods):
        start, stop = bounds(window, interview)
        start, stop = np.maximum(start, opens), np.minimum(stop, closes)
        inside = (birth >= start[mother]) & (birth < stop[mother])
        who = mother[inside]
        age = (birth[inside] - entry[who]) // _GROUP_MONTHS
        for total, rows in zip(births, sums, strict=True):
            total[:, period] += _add(rows, ages, who, age, np.ones(len(who)))
        for who, age, length in _spells(entry, start, stop):
            for total, rows in zip(months, sums, strict=True):
                total[:, period] += _add(rows, ages, who, age, length * factor[who])
    return births, [np.divide(total, 12, out=total) for total in months]


def _spells(
    entry: np.ndarray, start: np.ndarray, stop: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Women, age groups and months: of each one's first age group in the window, then her next."""
    who = np.flatnonzero(start < stop)
    start, stop = start[who], stop[who]
    age, lived = np.divmod(start - entry[who], _GROUP_MONTHS)
    leaves = start - lived + _GROUP_MONTHS
    while len(who):
        yield who, age, np.minimum(stop, leaves) - start
        on = np.flatnonzero(leaves < stop)
        who, age, start, stop = who[on], age[on] + 1, leaves[on], stop[on]
        leaves = start + _GROUP_MONTHS


def _add(
    rows: _Rows, ages: int, who: np.ndarray, age: np.ndarray, amount: np.ndarray
) -> np.ndarray:
    """(row, age) sums of the amounts of the women ``who``."""
    row, count, weight = rows
    amount = amount if weight is None else amount * weight[who]
    # Women with no row fall in a leading one, which is cut off.
    total = np.bincount((row[who] + 1) * ages + age, amount, (count + 1) * ages)
    return total.reshape(count + 1, ages)[1:]
