"""The predictions of a check beside the values that it hid, and their scores."""

import numpy as np
import pandas as pd

from saefert.storage.results import Saveable

_LEVELS = (50, 80, 90, 95)
#: The columns that name a row of scores.
CASE = ["check", "model", "case", "target", "held_out"]


def held_out(
    keys: pd.DataFrame,
    observed: np.ndarray,
    draws: np.ndarray,
    interval: float,
    *,
    target: str = "benchmark",
    seen: bool = False,
    estimate: np.ndarray | None = None,
) -> pd.DataFrame:
    """Set values (n,) beside their predictive draws (n, draw), a row each.

    ``target`` says what the values are, and ``seen`` that the fit had them. ``estimate`` is the
    point prediction, by default the median of the draws.
    """
    tails = (1 - np.array([interval, *(level / 100 for level in _LEVELS)])) / 2
    quantiles = np.quantile(draws, [*tails, *(1 - tails), 0.5], axis=-1)
    lower, upper = np.split(quantiles[:-1], 2)
    inside = (lower <= observed) & (observed <= upper)
    return keys.reset_index(drop=True).assign(
        target=target,
        held_out=not seen,
        observed=observed,
        estimate=quantiles[-1] if estimate is None else estimate,
        lower=lower[0],
        upper=upper[0],
        covered=inside[0],
        **{f"covered_{level}": row for level, row in zip(_LEVELS, inside[1:], strict=True)},
    )


def score(values: pd.DataFrame, interval: float) -> pd.DataFrame:
    """One row of errors and coverage for each check, model, case and target."""
    error = values["estimate"] - values["observed"]
    miss = (values["lower"] - values["observed"]).clip(lower=0)
    miss += (values["observed"] - values["upper"]).clip(lower=0)
    width = values["upper"] - values["lower"]
    parts = values[CASE].assign(
        bias=error,
        abs_bias=error.abs(),
        rmse=error**2,
        coverage=values["covered"],
        **{f"coverage_{level}": values[f"covered_{level}"] for level in _LEVELS},
        width=width,
        interval_score=width + 2 / (1 - interval) * miss,
    )
    groups = parts.groupby(CASE, sort=False)
    scores = groups.mean().assign(rmse=lambda means: np.sqrt(means["rmse"]))
    scores.insert(0, "values", groups.size())
    return scores.reset_index()


class EducationCheck(Saveable):
    """How well refits predicted values. Only rows with ``held_out`` true measure prediction."""

    @property
    def scores(self) -> pd.DataFrame:
        """One row for each check, model, case and target."""
        return self._table("scores")

    @property
    def values(self) -> pd.DataFrame:
        """One row for each value predicted."""
        return self._table("values")

    def __repr__(self) -> str:
        shown = self.scores[[*CASE, "values", "bias", "abs_bias", "rmse", "coverage"]]
        return shown.to_string(index=False, float_format="{:.3f}".format)
