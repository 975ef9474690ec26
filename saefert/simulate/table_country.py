"""A country whose women and fertility are those of a table."""

from typing import TYPE_CHECKING

import numpy as np

from saefert.core.counts import Floats
from saefert.core.errors import InputError
from saefert.simulate.country import (
    FERTILE_AGES,
    HISTORY,
    Country,
    Pyramids,
    fields_over,
    invent_traits,
)
from saefert.simulate.rate_table import RateTable

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# The rates at 14 and at 50, over those at 15 and at 49.
_EDGE = 0.4
_ROUNDS = 40


def country_from_table(
    boundaries: "GeoDataFrame",
    table: RateTable,
    year: int,
    rng: np.random.Generator,
    *,
    stepped_ages: bool,
) -> Country:
    """The country for a survey in ``year``. Years before the table repeat its first."""
    first, last = table.years.first, table.years.last
    if not first <= year <= last:
        raise InputError(f"The rates cover {table.years}. Give a year within it, not {year}.")
    # The same shares serve where a residence has no women.
    women = np.where(table.women > 0, table.women, 1)
    within = single_ages(women, np.full(5, 0.2), edge=1)
    within /= within.sum(axis=-1, keepdims=True)
    single = single_ages(table.asfr, within, _EDGE, rounds=0 if stepped_ages else _ROUNDS)
    rates = np.zeros((*women.shape[:3], len(FERTILE_AGES)))
    rates[..., FERTILE_AGES >= 15] = single.reshape(*women.shape[:3], -1)

    at = (np.arange(min(first, year - HISTORY + 1), last + 1) - first).clip(0)
    pyramids = Pyramids(table.women[:, :, at], within[:, :, at], first, table.by_residence)
    schooling, contraception = invent_traits(fields_over(boundaries, rng), rng)
    latest = np.ceil(table.women[:, :, -1].sum(axis=-1)).astype(np.int64)
    return Country(boundaries, last, latest, schooling, contraception, rates[:, :, at], pyramids)


def single_ages(means: Floats, weights: Floats, edge: float, rounds: int = _ROUNDS) -> Floats:
    """From (..., group) to a smooth (..., group, 5) that has those means under ``weights``.

    It averages neighbouring ages and scales each group back, in turn (Tobler, 1979), so no value
    is negative. Beyond each end lies ``edge`` times the value at that end.
    """
    values = means[..., None].repeat(5, axis=-1)
    for _ in range(rounds):
        flat = values.reshape(*means.shape[:-1], -1)
        padded = np.concatenate([edge * flat[..., :1], flat, edge * flat[..., -1:]], axis=-1)
        values = (padded[..., :-2] + flat + padded[..., 2:]).reshape(values.shape)
        found = np.einsum("...i,...i", values, weights)
        values *= (means / np.where(found > 0, found, 1))[..., None]
    return values
