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
    "age": (("age", "age_iid"), (2,)),
    "time": (("trend", "time", "time_iid"), (1,)),
    "space": (("space",), (0,)),
    "space_age": (("space_age",), (0, 2)),
    "space_time": (("space_time", "space_slope"), (0, 1)),
    "time_age": (("time_age", "age_slope"), (1, 2)),
}


def mean_effects(
    posterior: Posterior, terms: Sequence[Term], shape: Sequence[int], residence: int = 0
) -> dict[str, NDArray[np.float64]]:
    """Posterior means for ``Fit.build``, from terms on an open grid that ends (area, year, age)."""
    effects = {}
    for effect, (names, spanned) in _EFFECTS.items():
        parts = [
            term.at_rows(posterior.mean(term.name)[..., None])[..., 0]
            for term in terms
            if term.name.split(":")[0] in names
        ]
        if parts:
            total = np.broadcast_arrays(sum(parts), np.empty((1, *shape)))[0]
            along = tuple(slice(None) if axis in spanned else 0 for axis in range(3))
            effects[effect] = total[residence % len(total)][along]
    return effects


def rate_factors(posterior: Posterior, terms: Sequence[Term], dimensions: int) -> list[Samples]:
    """Factors whose product is exp(sum of ``terms``), for ``Draws``. The terms lie on an open grid.

    Few terms span all of area, year and age, so the factors are far smaller than their product.
    """
    sums: dict[tuple[bool, ...], NDArray[Any]] = {}
    parts = [posterior.predict([term], dtype=np.float32) for term in terms]
    for part in sorted(parts, key=np.size, reverse=True):
        part = part.reshape((1,) * (dimensions + 1 - part.ndim) + part.shape)
        own = tuple(size > 1 for size in part.shape[-4:-1])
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
