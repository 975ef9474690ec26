"""True rates fitted to the tallies of real surveys, with none of saefert's priors.

The nation's log rate at each age is a quadratic in time. Regions, and then districts, depart from
it in level, trend, curvature, teenage and late fertility. Each departure is shrunk only so far
that its variance over the places is what remains after sampling error (Louis, 1984). A posterior
mean would make districts more alike than they are. No neighbours are used.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import saefert as sf
from saefert.core.spans import AGES
from saefert.simulate.rate_table import HIGHEST_RATE

# Assumed, as the tallies have no clusters: a count's variance over its Poisson variance.
_DESIGN_EFFECT = 1.5
_WOMEN_PER_AREA = 45_000


@cache
def smoothed_tallies(file: Path, areas: sf.Areas) -> pd.DataFrame:
    """``area``, ``year``, ``age``, ``asfr`` and ``women``, who follow the surveys' exposure."""
    tallies = pd.read_csv(file)
    years = np.arange(tallies["year"].min(), tallies["year"].max() + 1)
    keys = ["area", "year", "age"]
    cells = pd.MultiIndex.from_product([areas.names, years, map(str, AGES)], names=keys)
    sums = tallies.groupby(keys)[["births", "exposure"]].sum().reindex(cells, fill_value=0)
    births, exposure = sums.to_numpy().T.reshape(2, len(areas), len(years), len(AGES))

    time = np.linspace(-1, 1, len(years))
    national = zip(births.sum(axis=0).T, exposure.sum(axis=0).T, strict=True)
    rates = np.column_stack([_quadratic(time, *totals) for totals in national])
    rates = np.tile(rates, (len(areas), 1, 1))
    age = np.arange(len(AGES))
    shapes = [time[:, None], time[:, None] ** 2, 1.0 * (age == 0), (age - 2.0).clip(0)]
    for place in (pd.factorize(np.array(areas.regions))[0], np.arange(len(areas))):
        rates *= np.exp(_departures(births, rates * exposure, np.ones(1), place))[:, None, None]
        for shape in shapes:
            rates *= _bend(births, rates * exposure, shape, place)

    size = exposure.sum(axis=(1, 2))
    size = size.clip(size[size > 0].min())
    # The tallies of long ago lack older women.
    pyramid = tallies.query("years_before == 0").groupby("age")["exposure"].sum().to_numpy()
    women = _WOMEN_PER_AREA * (size / size.mean())[:, None, None] * pyramid / pyramid.sum()
    columns = {"asfr": 1000 * rates.clip(max=HIGHEST_RATE), "women": women.repeat(len(years), 1)}
    return pd.DataFrame({name: v.ravel() for name, v in columns.items()}, cells).reset_index()


def _quadratic(time: np.ndarray, births: np.ndarray, exposure: np.ndarray) -> np.ndarray:
    """Rates from a Poisson regression, by Newton's steps."""
    design = np.vander(time, 3)
    effects = np.array([0, 0, np.log(births.sum() / exposure.sum())])
    for _ in range(25):
        mean = exposure * np.exp(design @ effects)
        effects += np.linalg.solve(design.T * mean @ design, design.T @ (births - mean))
    return np.exp(design @ effects)


def _bend(
    births: np.ndarray, expected: np.ndarray, shape: np.ndarray, place: np.ndarray
) -> np.ndarray:
    """Factors along ``shape``, centred so that they leave each place's level alone."""
    centre = _totals(expected * shape, place) / _totals(expected, place).clip(1e-9)
    centred = shape - centre[place, None, None]
    return np.exp(_departures(births, expected, centred, place)[:, None, None] * centred)


def _departures(
    births: np.ndarray, expected: np.ndarray, shape: np.ndarray, place: np.ndarray
) -> np.ndarray:
    """Each area's coefficient on ``shape``: its place's one-step estimate, shrunk."""
    information = _totals(expected * shape**2, place).clip(1e-9)
    raw = _totals((births - expected) * shape, place) / information
    noise = _DESIGN_EFFECT / information
    # By moments, with weights that keep the noisiest places from deciding it.
    variance = max(np.average(raw**2 - noise, weights=information), 0)
    return (raw * np.sqrt(variance / (variance + noise)))[place]


def _totals(values: np.ndarray, place: np.ndarray) -> np.ndarray:
    return np.bincount(place, values.sum(axis=(1, 2)))
