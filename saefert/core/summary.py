"""Medians, standard deviations and intervals of draws."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

COLUMNS = ("estimate", "se", "lower", "upper")

# Values sorted at a time: few enough to stay in the processor's cache.
_CHUNK = 2**17


def summarise(draws: ArrayLike, interval: float) -> dict[str, NDArray[np.float64]]:
    """The median, sd and equal-tailed interval over the last axis of ``draws`` (..., draw).

    Quantiles interpolate as ``numpy.quantile`` does. A cell with a missing draw is missing.
    """
    draws = np.asarray(draws)
    if draws.dtype.kind != "f":
        draws = draws.astype(float)
    count = draws.shape[-1]
    rows = draws.reshape(-1, count)
    tail = (1 - interval) / 2
    position = np.array([0.5, tail, 1 - tail]) * (count - 1)
    below, above = np.floor(position).astype(int), np.ceil(position).astype(int)

    quantiles, sd = np.empty((len(rows), 3)), np.empty(len(rows))
    step = max(1, _CHUNK // count)
    with np.errstate(invalid="ignore", divide="ignore"):
        for start in range(0, len(rows), step):
            part = slice(start, start + step)
            # A full sort is vectorised by NumPy, and so beats the partitions of numpy.quantile.
            ordered = np.array(rows[part], order="C")
            ordered.sort(axis=1)
            low, high = ordered[:, below].astype(float), ordered[:, above].astype(float)
            quantiles[part] = low + (high - low) * (position - below)
            quantiles[part][np.isnan(ordered[:, -1])] = np.nan
            # Centred on the median, the sums of squares lose nothing in single precision.
            ordered -= ordered[:, [below[0]]]
            squares = np.vecdot(ordered, ordered) - ordered.sum(axis=1).astype(float) ** 2 / count
            sd[part] = np.sqrt(np.maximum(squares, 0) / (count - 1))
    values = (quantiles[:, 0], sd, quantiles[:, 1], quantiles[:, 2])
    return {name: v.reshape(draws.shape[:-1]) for name, v in zip(COLUMNS, values, strict=True)}
