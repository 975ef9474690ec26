"""What a model's posterior says beside its rates: effects, hyperparameters and diagnostics."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.draws import Samples
from saefert.laplace import Posterior, Term

# The terms behind each reported effect, and the axes of (area, year, age) that it spans.
_EFFECTS = {
    "age": (("age", "age_iid"), np.s_[0, 0, :]),
    "time": (("trend", "time", "time_iid"), np.s_[0, :, 0]),
    "space": (("space",), np.s_[:, 0, 0]),
    "space_age": (("space_age",), np.s_[:, 0, :]),
    "space_time": (("space_time",), np.s_[:, :, 0]),
    "time_age": (("time_age",), np.s_[0, :, :]),
}


def mean_effects(
    posterior: Posterior, terms: Sequence[Term], shape: Sequence[int], residence: int = 0
) -> dict[str, NDArray[np.float64]]:
    """Posterior means for ``Fit.build``, from terms on an open grid that ends (area, year, age)."""
    effects = {}
    for effect, (names, _) in _EFFECTS.items():
        if parts := [term for term in terms if term.name.split(":")[0] in names]:
            total = np.broadcast_arrays(posterior.predict_mean(parts), np.empty((1, *shape)))[0]
            effects[effect] = total[residence % len(total)]
    # What all areas share belongs to the nation's effect.
    for own, shared in {"space_age": "age", "space_time": "time"}.items():
        if own in effects and shared in effects:
            mean = effects[own].mean(axis=0)
            effects[own], effects[shared] = effects[own] - mean, effects[shared] + mean
    return {effect: values[_EFFECTS[effect][1]] for effect, values in effects.items()}


def rate_factors(posterior: Posterior, terms: Sequence[Term], dimensions: int) -> list[Samples]:
    """Factors whose product is exp(sum of ``terms``), for ``Draws``. The terms lie on an open grid.

    Few terms span all of area, year and age, so the factors are far smaller than their product.
    """
    sums: dict[tuple[bool, ...], NDArray[Any]] = {}
    parts = [posterior.predict([term], dtype=np.float32) for term in terms]
    for part in sorted(parts, key=np.size, reverse=True):
        part = part.reshape((1,) * (dimensions + 1 - part.ndim) + part.shape)
        own = tuple(size > 1 for size in part.shape[:-5] + part.shape[-4:-1])
        home = next((key for key in sums if all(np.greater_equal(key, own))), own)
        sums[home] = sums[home] + part if home in sums else part
    # Apart, the factors could overflow where their product does not.
    levels = [total.mean(axis=tuple(range(dimensions)), keepdims=True) for total in sums.values()]
    share = sum(levels) / len(levels)
    return [
        np.exp(total + (share - level)) for total, level in zip(sums.values(), levels, strict=True)
    ]


def hyperparameter_table(posteriors: Mapping[str, Posterior], interval: float) -> pd.DataFrame:
    """A row for each hyperparameter of each ``part``, which is one run of the engine."""
    return pd.DataFrame(
        {"part": part, "hyperparameter": name, **row}
        for part, posterior in posteriors.items()
        for name, row in posterior.hyperparameters(interval).items()
    )


def search_from(start: Mapping[str, Any] | None, part: str, refit: bool) -> dict[str, Any]:
    """The engine's arguments that start at an earlier fit's hyperparameters, or hold them."""
    if start is None:
        return {}
    return {"start" if refit else "fixed": start[part]["mode"]}
