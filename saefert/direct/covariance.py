"""The sampling covariances of a group's rates, as a tidy table."""

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.direct.tables import PER, RateTables, key_table


def covariance_table(tables: RateTables, rate: str, across_periods: bool) -> pd.DataFrame:
    """One row for each ordered pair of a group's rates; blank where either has no variance."""
    if rate not in ("asfr", "tfr"):
        raise InputError(f'There are no covariances of "{rate}". Choose "asfr" or "tfr".')
    arrays = tables.arrays
    of_group = arrays.covariance if rate == "asfr" else arrays.tfr_covariance
    variance = getattr(arrays, rate).variance
    variance = variance.reshape(len(variance), -1)
    axes = {"period": tables.periods} | ({"age": tables.ages} if rate == "asfr" else {})
    cells = key_table(pd.DataFrame(index=[0]), **axes)
    period = cells["period"].to_numpy()
    first, second = np.nonzero(across_periods | (period[:, None] == period))

    values = np.stack(
        [of_group(group).reshape(len(cells), -1)[first, second] for group in range(len(variance))]
    )
    values[:, first == second] = variance
    values[np.isnan(variance[:, first] + variance[:, second])] = np.nan
    pairs = pd.concat(
        [
            cells.iloc[first].reset_index(drop=True),
            cells.iloc[second].add_prefix("other_").reset_index(drop=True),
        ],
        axis=1,
    )
    groups = arrays.totals.groups.labels
    table = groups.merge(pairs, how="cross") if len(groups.columns) else pairs
    return table.assign(covariance=PER[rate] ** 2 * values.ravel())
