"""Fits with made-up draws, and the slow, plain sums against which they are checked."""

import itertools

import numpy as np
import pandas as pd
import pytest

from saefert.core.draws import Draws
from saefert.core.spans import AGES, Span, blocks
from saefert.estimates.fit import Fit
from saefert.simulate.survey import simulate_survey
from saefert.sources.survey import SurveySource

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

    def make(rates, women, tfr=None, survey=survey, areas=areas, years=YEARS, **changes):
        labels = {
            "residence": ("urban", "rural") if len(women) == 2 else ("all",),
            "area": areas.names,
            "year": tuple(map(str, years.years)),
            "age": tuple(map(str, survey.ages)),
        }
        if tfr is None:
            draws = {"asfr": Draws(labels, women, (rates,))}
        else:
            in_blocks = women.reshape(1, len(areas), 3, 3, -1).sum(axis=3)
            periods = {"year": tuple(map(str, blocks(years)))}
            draws = {
                "tfr": Draws(labels, women, (tfr[None, :, :, None],)),
                "asfr": Draws(labels | periods, in_blocks, (rates[None],)),
            }
        sds = pd.DataFrame({"hyperparameter": ["space.sd"], "estimate": [0.1]})
        arguments = {
            "description": "Made-up draws.",
            "areas": areas,
            "sources": [SurveySource.of(survey, areas, years, "nation")],
            "rates": draws,
            "effects": {"urban": {"space": np.linspace(-1, 1, len(areas))}},
            "tables": {"hyperparameters": sds},
            "diagnostics": {"urban": {"converged": True}},
            "options": {"model": "unit" if tfr is None else "area", "interval": 0.9},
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
    return build(rates.astype(np.float32), women)


@pytest.fixture(scope="session")
def area_fit(build):
    rng = np.random.default_rng(2)
    tfr, asfr = 4.5 * _noise(rng, 6, 9), _noise(rng, 6, 3, 7) * SCHEDULE[:, None]
    return build(
        asfr.astype(np.float32), rng.uniform(10, 1000, (1, 6, 9, 7)), tfr.astype(np.float32)
    )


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
        rates = fit.surface.asfr.values
        births, women = np.zeros((len(AGES), DRAWS)), np.zeros((len(AGES), 1))
        for s, area, t, a in itertools.product(strata, members, years, range(len(AGES))):
            cell = s, areas.names.index(area), t, a
            births[a] += fit.surface.women[cell] * rates[cell].astype(float)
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
