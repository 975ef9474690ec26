"""Only draws that would not fit in memory are refused."""

import pytest

import saefert as sf
from saefert.models.unit.fit import prepare_unit


def test_a_long_series_is_judged_by_its_factors(monkeypatch):
    simulation = sf.simulate_survey(clusters=60, districts=6, regions=2, seed=3)
    survey, areas = simulation.read()
    model = prepare_unit([simulation.earlier(15).read()[0], survey], areas)
    full = model.population.women.size
    monkeypatch.setattr("saefert.core.limits.MOST_RATES", full * 50)
    factors = model.fit(draws=100).surface.asfr.factors
    assert sum(factor.size for factor in factors) < model.held * 100 < full * 50
    with pytest.raises(sf.InputError, match="Ask for at most"):
        model.fit(draws=1000)
