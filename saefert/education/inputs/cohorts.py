"""The shares of the levels that each cohort has when its schooling is over."""

from collections.abc import Sequence

import numpy as np

from saefert.core.spans import AGES
from saefert.education.inputs.periods import WIDTH, bounds

# In the Wittgenstein Centre's early periods, higher education still doubles after 25-29.
_FINAL = [str(age) for age in AGES].index("30-34")


def final_shares(women: np.ndarray, periods: Sequence[str]) -> np.ndarray:
    """From counts (country, period, education, all of ``AGES``), the shares that the same women
    have at 30-34, or at their own age if they are older. NaN where nothing tells.

    A cohort that the table does not follow so far changes, from one age to the next, as much as
    the nearest cohort that it does follow.
    """
    with np.errstate(invalid="ignore"):
        shares = women / women.sum(2, keepdims=True)
    starts = np.array([bounds(period)[0] for period in periods])
    steps = np.full((*shares.shape[:3], _FINAL), np.nan)
    for p, later in np.argwhere(starts[:, None] + WIDTH == starts):
        steps[:, p] = shares[:, later, :, 1 : _FINAL + 1] - shares[:, p, :, :_FINAL]
    countries = np.arange(len(women))[:, None]
    for age in range(_FINAL):
        unknown = np.isnan(steps[:, None, ..., age]).any(-1)
        for younger in range(age + 1):
            distance = np.abs(starts[:, None] + WIDTH * (age - younger) - starts)
            nearest = np.where(unknown, np.inf, distance).argmin(2)
            shares[..., younger] += steps[countries, nearest, :, age]
    shares = np.maximum(shares, 0)
    return shares / shares.sum(2, keepdims=True)
