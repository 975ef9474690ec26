"""How close estimates come to known values: held-out data, or a simulation's truth.

The rows to be scored have the columns ``estimate``, ``lower`` and ``upper``, and the known value.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr


def predictive_interval(draws: NDArray, variance: float, interval: float) -> tuple[float, float]:
    """The central interval of a posterior draw plus N(0, ``variance``) of sampling error.

    The error is integrated out and not drawn, so that it adds no noise of its own to the scores.
    """
    from scipy.optimize import brentq  # slow to load, and only a validation needs it

    sd = np.sqrt(variance)
    bracket = draws.min() - 10 * sd, draws.max() + 10 * sd

    def quantile(probability: float) -> float:
        return brentq(lambda value: ndtr((value - draws) / sd).mean() - probability, *bracket)

    return quantile((1 - interval) / 2), quantile((1 + interval) / 2)


def judged(rows: pd.DataFrame, known: str, interval: float) -> pd.DataFrame:
    """The rows with ``error``, ``covered`` and ``interval_score``. No interval is not a miss."""
    miss = np.maximum(rows["lower"] - rows[known], rows[known] - rows["upper"]).clip(lower=0)
    return rows.assign(
        error=rows["estimate"] - rows[known],
        covered=(miss == 0).astype("boolean").where(miss.notna()),
        # Gneiting and Raftery (2007), equation 43.
        interval_score=rows["upper"] - rows["lower"] + 2 / (1 - interval) * miss,
    )


def scores(rows: pd.DataFrame, known: str, interval: float = 0.9) -> pd.Series:
    """The means over the rows. Relative biases are in percent, and ``coverage`` is a share."""
    rows = judged(rows, known, interval)
    error, width = rows["error"], rows["upper"] - rows["lower"]
    relative = 100 * error / rows[known]
    found = {
        "bias": error.mean(),
        "abs_bias": error.abs().mean(),
        "rel_bias": relative.mean(),
        "abs_rel_bias": relative.abs().mean(),
        "rmse": np.sqrt((error**2).mean()),
        "coverage": rows["covered"].astype(float).mean(),
        "interval_score": rows["interval_score"].mean(),
        "width": width.mean(),
    }
    return pd.Series(found)


def scores_by(
    rows: pd.DataFrame, by: Sequence[str], known: str, interval: float = 0.9
) -> pd.DataFrame:
    """``scores`` within the columns ``by``, which are the index, with the count of ``values``."""
    groups = rows.groupby(list(by), sort=False)[["estimate", "lower", "upper", known]]
    return groups.size().to_frame("values").join(groups.apply(scores, known, interval))
