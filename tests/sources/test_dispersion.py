"""The variance of trends among clusters, where its true ratio to Poisson's is known."""

import numpy as np
import pandas as pd
import pytest

from saefert.core.counts import Counts
from saefert.core.spans import AGES, Span
from saefert.sources.dispersion import dispersion

SHAPE = (3000, 9, 7)
DOMAIN = np.arange(3000) // 3


def counts(births):
    measures = {"births": births, "squared_births": births, "exposure": np.ones(SHAPE)}
    return Counts(pd.DataFrame({"squared_weight": np.ones(3000)}), Span(2013, 2021), AGES, measures)


@pytest.mark.parametrize("chance", [0.02, 0.3])
def test_binomial_births_vary_less_than_poisson_by_their_chance(chance):
    births = np.random.default_rng(1).binomial(round(0.6 / chance), chance, SHAPE).astype(float)
    assert dispersion(counts(births), DOMAIN) == pytest.approx(1 - chance, abs=0.04)


def test_true_differences_between_domains_and_the_levels_of_clusters_do_not_count():
    rng = np.random.default_rng(2)
    trend = rng.normal(0, 0.2, 1000)[DOMAIN, None, None] * np.linspace(-1, 1, 9)[:, None]
    births = rng.poisson(np.exp(trend + rng.normal(0, 0.1, (3000, 1, 1))), SHAPE).astype(float)
    assert dispersion(counts(births), DOMAIN) == pytest.approx(1, abs=0.04)


def test_lone_clusters_say_nothing():
    births = np.random.default_rng(3).poisson(5, SHAPE).astype(float)
    assert dispersion(counts(births), np.arange(3000)) == 1
