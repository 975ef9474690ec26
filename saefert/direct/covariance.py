"""The sampling covariances of each group's rates: as an array to keep, and as a tidy table."""

import numpy as np
import pandas as pd

from saefert.core.spans import AGE_WIDTH
from saefert.direct.arrays import RateArrays
from saefert.direct.tables import PER

# With more covariances than this (400 MB), those of ASFRs are kept only within each period.
_MOST = 50_000_000


def covariances(arrays: RateArrays) -> dict[str, np.ndarray]:
    """For "asfr" and "tfr", (group, ordered pair); NaN where either rate has no variance."""
    groups, periods, ages = arrays.asfr.rate.shape
    period = np.arange(periods).repeat(ages)
    pairs = {
        "asfr": _pairs(period, groups * len(period) ** 2 <= _MOST),
        "tfr": _pairs(np.arange(periods), True),
    }
    found = {rate: np.empty((groups, len(first))) for rate, (first, _) in pairs.items()}
    for group in range(groups):
        matrix = arrays.covariance(group)
        found["asfr"][group] = matrix.reshape(len(period), -1)[pairs["asfr"]]
        found["tfr"][group] = AGE_WIDTH**2 * matrix.sum(axis=(1, 3)).ravel()
    for rate, (first, second) in pairs.items():
        variance = getattr(arrays, rate).variance.reshape(groups, -1)
        found[rate][:, first == second] = variance
        found[rate][np.isnan(variance)[:, first] | np.isnan(variance)[:, second]] = np.nan
        found[rate] *= PER[rate] ** 2
    return found


def covariance_table(
    groups: pd.DataFrame, rates: pd.DataFrame, values: np.ndarray, across_periods: bool
) -> pd.DataFrame:
    """A row for each ordered pair of a group's ``rates`` that the ``values`` above hold."""
    cells = rates.filter(["period", "age"]).head(len(rates) // len(groups))
    period = cells["period"].to_numpy()
    first, second = _pairs(period, values.shape[1] == len(cells) ** 2)
    asked = across_periods | (period[first] == period[second])
    sides = cells.iloc[first[asked]], cells.iloc[second[asked]].add_prefix("other_")
    pairs = pd.concat([side.reset_index(drop=True) for side in sides], axis=1)
    table = groups.merge(pairs, how="cross") if len(groups.columns) else pairs
    return table.assign(covariance=values[:, asked].ravel())


def _pairs(period: np.ndarray, across_periods: bool) -> tuple[np.ndarray, ...]:
    return np.nonzero(across_periods | (period[:, None] == period))
