"""A standard age schedule of fertility, from which the default models measure their age effects.

A random walk pulls a profile towards flat, which inflates the small rates of the oldest women.
Around a standard schedule, it pulls towards the usual shape instead.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from saefert.core.spans import Span
from saefert.survey.survey import Survey

# Shares of the TFR at 10-14 to 50-54. Those of 15-49 are medians over 81 low- and middle-income
# countries in 2000-2020 (UN, World Population Prospects); the outer two are round numbers.
_SHARES = (0.003, 0.114, 0.231, 0.236, 0.197, 0.137, 0.063, 0.015, 0.001)
_LOWEST, _HIGHEST = 10, 55


def _share_below(age: ArrayLike) -> NDArray[np.float64]:
    """The monotone cubic of Fritsch and Butland (1984) through the cumulated shares.

    It is SciPy's ``PchipInterpolator``, which takes a twentieth of a whole run to load.
    """
    shares = np.array(_SHARES)
    slopes = np.r_[0, 2 / (1 / shares[:-1] + 1 / shares[1:]), 0]
    position = (np.clip(age, _LOWEST, _HIGHEST) - _LOWEST) / 5
    group = np.minimum(position.astype(int), len(shares) - 1)
    t, share = position - group, shares[group]
    bend = (1 - t) * (slopes[group] - share) - t * (slopes[group + 1] - share)
    return np.cumsum([0, *shares])[group] + t * (share + (1 - t) * bend)


def log_schedule(ages: Sequence[Span]) -> NDArray[np.float64]:
    """The log of the standard rate in each age group, for a TFR of 1."""
    return np.log([_SHARES[(age.first - _LOWEST) // 5] / 5 for age in ages])


def truncation(survey: Survey, years: Span) -> NDArray[np.float64]:
    """(year, age): the standard rate at the ages that were observed, over that of the whole group.

    Three years before a survey of women under 50, those "aged 45-49" are 45 or 46, and much more
    fertile than the whole group. The ratio is 1 wherever the survey reaches all of a group.
    """
    interview = survey.women["interview"].to_numpy()
    age = (interview - survey.women["born"].to_numpy()) / 12
    # The ages that were eligible. Quantiles keep a few misreported ones from moving them.
    youngest, oldest = 5 * (np.quantile(age, [0.005, 0.995]) // 5 + [0, 1])
    dates, women = np.unique(interview, return_counts=True)
    months = 12 * (np.array(years.years)[:, None] - 1900) + np.arange(1, 13)
    ago = (dates[:, None, None, None] - months[:, :, None]) / 12  # (date, year, month, 1)
    first = np.array([group.first for group in survey.ages])
    low, high = (np.clip(limit - ago, first, first + 5) for limit in (youngest, oldest))
    covered = months[:, :, None] >= survey.history.first(dates)[:, None, None, None]
    weight = women[:, None, None, None] * ((ago > 0) & covered)
    births = (weight * (_share_below(high) - _share_below(low))).sum(axis=(0, 2))
    exposure = (weight * (high - low)).sum(axis=(0, 2))
    expected = exposure * np.exp(log_schedule(survey.ages))
    return np.divide(births, expected, out=np.ones_like(births), where=births > 0)


def truncation_of_tallies(
    years_before: NDArray[np.intp], ages: Sequence[Span], oldest: int
) -> NDArray[np.float64]:
    """(row, age): as ``truncation``, for tallies of women who were under ``oldest`` when asked."""
    ago = years_before[:, None, None] + (np.arange(12)[:, None] + 0.5) / 12
    first = np.array([group.first for group in ages])
    high = np.clip(oldest - ago, first, first + 5)
    births = (_share_below(high) - _share_below(first)).sum(axis=1)
    expected = (high - first).sum(axis=1) * np.exp(log_schedule(ages))
    return np.divide(births, expected, out=np.ones_like(births), where=births > 0)


def age_at_count(ages: Sequence[Span]) -> NDArray[np.float64]:
    """The standard rate of each group as a census counts it, over its rate at the age of the birth.

    A mother of the last twelve months is up to a year older at the count than at the birth.
    """
    first = np.array([group.first for group in ages]) - (np.arange(12)[:, None] + 0.5) / 12
    counted = (_share_below(first + 5) - _share_below(first)).mean(axis=0) / 5
    return counted / np.exp(log_schedule(ages))


def rough_tfr(cells: pd.DataFrame, ages: Sequence[Span]) -> float:
    """The TFR at which the standard schedule gives as many births as these cells have."""
    return float(
        cells["births"].sum() / (cells["exposure"] @ np.exp(log_schedule(ages))[cells["age"]])
    )
