"""Leroux fields, means over areas and forecasts, against dense Gaussian algebra."""

import numpy as np
import pytest
from scipy import sparse, stats

from saefert import InputError
from saefert.laplace import (
    BYM2,
    Gaussian,
    Graph,
    Interaction,
    Leroux,
    LogNormalPrior,
    Process,
    fit,
    paths,
)

RING = Graph.from_edges(8, [(n, (n + 1) % 8) for n in range(8)])
DRAWS = 20_000


def leroux_covariance(dependence):
    adjacency = RING.adjacency.toarray()
    precision = (1 - dependence) * np.eye(8) + dependence * (2 * np.eye(8) - adjacency)
    covariance = np.linalg.inv(precision)
    centring = np.eye(8) - 1 / 8
    return covariance / (centring @ covariance @ centring).diagonal().mean()


def conditional(prior, design, y, noise):
    gain = prior @ design.T @ np.linalg.inv(design @ prior @ design.T + noise * np.eye(len(y)))
    return gain @ y, prior - gain @ design @ prior


def assert_draws(draws, mean, covariance):
    sd = np.sqrt(covariance.diagonal())
    np.testing.assert_allclose((draws.mean(axis=1) - mean) / sd, 0, atol=0.03)
    np.testing.assert_allclose((np.cov(draws) - covariance) / np.outer(sd, sd), 0, atol=0.06)


def test_an_observed_mean_over_areas_informs_each_of_them():
    weights = np.array([[0.5, 0.3, 0.2, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0.25, 0.25, 0.25, 0.25]])
    means = sparse.csr_array(np.pad(weights, ((0, 0), (0, 2))))
    y, term = np.array([0.8, -0.5, 0.1]), Leroux("a", [8, 9, 3], RING, dependence=0.9, means=means)
    found = fit([term], Gaussian(y, 0.01), fixed={"a.sd": 0.5}, draws=DRAWS)
    design = np.vstack([weights, np.eye(8)[3]])
    assert_draws(
        found.effect("a")[:8], *conditional(0.25 * leroux_covariance(0.9), design, y, 0.01)
    )


def test_a_mean_of_a_bym2_is_the_mean_of_its_draws():
    means = sparse.csr_array([[0.5, 0.5, 0, 0, 0, 0, 0, 0, 0]])
    term = BYM2("a", [8, 4, 5], RING, means=means)
    effect = fit([term], Gaussian([1.0, 0.0, -1.0], 0.1), draws=500).effect("a")
    assert np.std(effect[8] - effect[:2].mean(axis=0)) < 0.03 * effect.std()


@pytest.mark.parametrize("kernel", [paths.matern, paths.damped_trend])
def test_a_forecast_of_each_area_is_that_of_the_whole_gaussian_process(kernel):
    covariance = kernel(9, 6, 4)
    area, year = (each.ravel() for each in np.indices((8, 6)))
    y = np.random.default_rng(1).normal(0, 0.3, 48)
    field = Leroux("", area, RING, dependence=0.5)
    term = Interaction("a", field, Process("", year, covariance, seen=6))
    found = fit([term], Gaussian(y, 0.05), fixed={"a.sd": 0.3}, draws=DRAWS)
    prior = 0.09 * np.kron(leroux_covariance(0.5), covariance)
    design = np.eye(72)[9 * area + year]
    assert_draws(found.effect("a").reshape(72, -1), *conditional(prior, design, y, 0.05))
    np.testing.assert_array_equal(found.effect("a"), found.effect("a"))


def test_a_damped_trend_is_the_sum_of_slopes_that_fade():
    fine, memory = 200, 3
    times = (np.arange(5 * fine) + 0.5) / fine
    slopes = np.exp(-np.abs(times[:, None] - times) / memory)
    summing = (times < np.arange(6)[:, None]) / fine
    summing = summing - summing[:4].mean(axis=0)
    np.testing.assert_allclose(
        paths.damped_trend(6, 4, memory), summing @ slopes @ summing.T, atol=1e-4
    )


def test_the_log_normal_prior_is_normal_in_the_log():
    value, slope, curvature = LogNormalPrior(0.2, 0.5).log_density(-1.0)
    law = stats.norm(np.log(0.2), 0.5)
    assert value == pytest.approx(law.logpdf(-1.0))
    assert slope == pytest.approx((law.logpdf(-0.999) - law.logpdf(-1.001)) / 0.002)
    assert curvature == pytest.approx(4)
    with pytest.raises(InputError, match="above 0"):
        LogNormalPrior(0)
