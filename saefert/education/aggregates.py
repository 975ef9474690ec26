"""Draws of the rates of all levels together, and of regions, weighted by their women."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from saefert.core.spans import AGE_WIDTH

EVERYWHERE = "All countries"

Measure = Literal["tfr", "asfr"]


def weighted_mean(draws: np.ndarray, women: np.ndarray, axis: int) -> np.ndarray:
    """Average ``draws`` (..., draw) over an axis of ``women`` (...), draw by draw.

    Missing draws, and draws whose count of women is missing, have no weight. Where there are no
    women at all the rest weigh equally.
    """
    known = ~np.isnan(draws[..., 0]) & ~np.isnan(women)
    weights = np.where(known, women, 0.0)
    weights = np.where(weights.sum(axis, keepdims=True) > 0, weights, known)
    with np.errstate(invalid="ignore"):
        weights = (weights / weights.sum(axis, keepdims=True)).astype(draws.dtype)
    total = np.zeros(np.delete(draws.shape, axis), draws.dtype)
    for part, weight in zip(*(np.moveaxis(a, axis, 0) for a in (draws, weights)), strict=True):
        total += np.where(weight[..., None] == 0, 0, part * weight[..., None])
    return total


@dataclass(frozen=True, eq=False)
class Place:
    """The draws of one country or region; or of several countries, along a first axis."""

    #: (period, education, [age], draw), per woman.
    rates: np.ndarray
    #: (period, education, [age])
    women: np.ndarray
    #: (period, education, draw), added to each level's TFR.
    noise: np.ndarray | None

    def __getitem__(self, index: Any) -> "Place":
        noise = None if self.noise is None else self.noise[index]
        return Place(self.rates[index], self.women[index], noise)

    def pooled(self, counted: np.ndarray) -> "Place":
        """Several countries as one, each in the periods that ``counted`` (country, period) marks.

        With a single period here, every period of ``counted`` pools that one.
        """
        mask = counted.reshape(counted.shape + (1,) * (self.women.ndim - 2))
        women = np.where(mask, self.women, np.nan)

        def mean(draws: np.ndarray, weights: np.ndarray) -> np.ndarray:
            return weighted_mean(
                np.broadcast_to(draws, weights.shape + draws.shape[-1:]), weights, 0
            )

        noise = None if self.noise is None else mean(self.noise, women.sum(-1))
        return Place(mean(self.rates, women), np.nansum(women, 0), noise)

    def measured(self, measure: Measure) -> np.ndarray:
        """(period, the levels and then all of them, [age], draw), in the measure's units."""
        overall = weighted_mean(self.rates, self.women, 1)
        draws = np.concatenate([self.rates, overall[:, None]], axis=1)
        if measure == "asfr":
            return 1000 * draws
        if draws.ndim == 4:
            draws = AGE_WIDTH * draws.sum(2)
        if self.noise is not None:
            draws[:, :-1] += self.noise
        return draws


def members(regions: tuple[str, ...]) -> dict[str, np.ndarray | slice]:
    """The countries of each region, and all of them unless they make one region."""
    names = sorted(set(regions) - {""})
    groups: dict[str, np.ndarray | slice] = {
        name: np.flatnonzero(np.array(regions) == name) for name in names
    }
    if len(set(regions)) != 1 or not names:
        groups[EVERYWHERE] = slice(None)
    return groups
