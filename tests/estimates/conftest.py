"""Fits with made-up draws, and the slow, plain sums against which they are checked."""

import itertools

import numpy as np
import pandas as pd
import pytest

from saefert.core.spans import AGES, Span
from saefert.estimates.fit import Fit
from saefert.estimates.rates import BlockRates, YearlyRates, blocks
from saefert.population.women import Population
from saefert.simulate.survey import simulate_survey

YEARS = Span(2013, 2021)
SCHEDULE = np.array([0.12, 0.22, 0.21, 0.17, 0.12, 0.05, 0.01])
DRAWS = 101


@pytest.fixture(scope="session")
def simulation():
    return simulate_survey(clusters=60, districts=6, regions=2, seed=3)


@pytest.fixture(scope="session")
def placed(simulation):
    """The survey and its areas."""
    return simulation.read()


@pytest.fixture(scope="session")
def build(placed):
    """Make a fit of any rates and women."""
    survey, areas = placed

    def make(rates, women, **changes):
        residences = ("urban", "rural") if len(women) == 2 else ("all",)
        arguments = {
            "model": "unit",
            "description": "Made-up draws.",
            "areas": areas,
            "survey": survey,
            "population": Population(women, residences),
            "years": YEARS,
            "rates": rates,
            "effects": {"urban": {"space": np.linspace(-1, 1, len(areas))}},
            "hyperparameters": pd.DataFrame({"hyperparameter": ["space.sd"], "estimate": [0.1]}),
            "diagnostics": {"urban": {"converged": True}},
            "options": {"interval": 0.9},
        }
        return Fit.build(**arguments | changes)

    return make


def _noise(rng, *shape):
    """Differences between cells, errors of each cell, and an error that all cells share."""
    errors = rng.normal(0, 0.15, (*shape, DRAWS)) + rng.normal(0, 0.03, DRAWS)
    return np.exp(rng.normal(0, 0.2, (*shape, 1)) + errors)


@pytest.fixture(scope="session")
def fit(build):
    """Women vary along every axis, and the first area has no town."""
    rng = np.random.default_rng(1)
    women = rng.uniform(10, 1000, (2, 6, 9, 7))
    women[0, 0] = 0
    rates = _noise(rng, 2, 6, 9, 7) * SCHEDULE[:, None]
    rates[0] *= 0.65
    return build(YearlyRates(rates.astype(np.float32)), women)


@pytest.fixture(scope="session")
def area_fit(build):
    rng = np.random.default_rng(2)
    tfr, asfr = 4.5 * _noise(rng, 6, 9), _noise(rng, 6, 3, 7) * SCHEDULE[:, None]
    rates = BlockRates(tfr.astype(np.float32), asfr.astype(np.float32), blocks(YEARS))
    return build(rates, rng.uniform(10, 1000, (1, 6, 9, 7)), model="area")


@pytest.fixture(scope="session")
def by_hand():
    """ASFR draws (age, draw) per woman, as expected births over women, one cell at a time."""

    def asfr(fit, level, name, residence, period):
        areas = fit.areas
        holds = {"area": areas.names, "region": areas.regions, "national": [name] * len(areas)}
        members = name if level == "group" else None
        members = members or [
            a for a, n in zip(areas.names, holds[level], strict=True) if n == name
        ]
        strata = {"all": [0, 1], "urban": [0], "rural": [1]}[residence]
        ends = [int(year) for year in period.split("-")]
        years = range(ends[0] - YEARS.first, ends[-1] - YEARS.first + 1)
        births, women = np.zeros((len(AGES), DRAWS)), np.zeros((len(AGES), 1))
        for s, area, t, a in itertools.product(strata, members, years, range(len(AGES))):
            cell = s, areas.names.index(area), t, a
            births[a] += fit.surface.women[cell] * fit.surface.rates.asfr[cell].astype(float)
            women[a] += fit.surface.women[cell]
        return births / women

    return asfr


@pytest.fixture(scope="session")
def summarises():
    """Assert that a row of a table is the summary of some draws."""

    def check(row, draws, interval=0.9):
        tail = (1 - interval) / 2
        wanted = [np.median(draws), draws.std(ddof=1), *np.quantile(draws, [tail, 1 - tail])]
        got = [row.estimate, row.se, row.lower, row.upper]
        np.testing.assert_allclose(got, wanted, rtol=0, atol=1e-5 * np.abs(draws).max())

    return check
