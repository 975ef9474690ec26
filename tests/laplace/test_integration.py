"""Whole posteriors, with the hyperparameters integrated out, against MCMC and R-INLA."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from benchmarks.agreement import areal_posterior, beside_inla
from saefert import laplace
from saefert.laplace import IID, Fixed, Poisson, RandomWalk
from saefert.laplace.hyperparameters import Objective, find_peak
from saefert.laplace.integration import normal_design
from saefert.laplace.model import Model
from saefert.laplace.profiles import ROUGH, approximate
from tests.laplace import dense

RATE = -np.log(0.01)


def test_few_groups_agree_with_quadrature_over_both_sds():
    """With five groups the log sds are far from Gaussian, and their mode alone is too sure."""
    rng = np.random.default_rng(4)
    group, step = np.divmod(np.arange(20), 4)
    y = rng.normal(0, 0.25, 5)[group] + 0.1 * step + rng.normal(0, 0.5, 20)
    terms = [Fixed("mean", 1.0, variance=9), IID("group", group), RandomWalk("step", step)]
    posterior = laplace.fit(terms, laplace.Gaussian(y, 0.25), draws=20_000)

    grid, parts = np.linspace(-8, 1, 60), []
    same, walk = group[:, None] == group, dense.at(dense.walk(4, 1), step)
    for a in np.exp(grid):
        for b in np.exp(grid):
            k = 9 + a**2 * same + b**2 * walk
            total = k + 0.25 * np.eye(20)
            gain = k @ np.linalg.inv(total)
            prior = np.log(RATE**2 * a * b) - RATE * (a + b)
            weight = stats.multivariate_normal.logpdf(y, cov=total) + prior
            parts.append((weight, a, gain @ y, (k - gain @ k).diagonal()))
    log_weights, sds, means, variances = map(np.array, zip(*parts, strict=True))
    weights = np.exp(log_weights - logsumexp(log_weights))
    mean = weights @ means
    sd = np.sqrt(weights @ (variances + (means - mean) ** 2))

    eta = posterior.predict()
    assert np.abs((eta.mean(axis=1) - mean) / sd).max() < 0.03
    np.testing.assert_allclose(eta.std(axis=1), sd, rtol=0.03)
    evidence = logsumexp(log_weights) + 2 * np.log(grid[1] - grid[0])
    assert posterior.log_marginal_likelihood == pytest.approx(evidence, abs=0.03)
    assert posterior.hyperparameter("group.sd").mean() == pytest.approx(weights @ sds, rel=0.05)
    below = np.cumsum(weights.reshape(60, 60).sum(axis=1))
    bounds = np.exp(np.interp([0.05, 0.5, 0.95], below, grid + (grid[1] - grid[0]) / 2))
    row = posterior.hyperparameters()["group.sd"]
    np.testing.assert_allclose([row["lower"], row["estimate"], row["upper"]], bounds, rtol=0.1)


def test_small_counts_agree_with_metropolis():
    """Six areas with a few cases each, where the mode of the effects is not their mean."""
    cases, expected = np.array([1, 7, 3, 0, 12, 4]), np.array([3.0, 4, 3, 2, 5, 6])
    terms = [Fixed("intercept", 1.0, variance=4), IID("area", np.arange(6))]
    eta = laplace.fit(terms, Poisson(cases, expected), draws=20_000).predict()

    def predictor(x):
        return x[0] + np.exp(x[1]) * x[2:]

    def log_density(x):
        fit = cases @ predictor(x) - expected @ np.exp(predictor(x))
        return fit - x[0] ** 2 / 8 + x[1] - RATE * np.exp(x[1]) - (x[2:] ** 2).sum(axis=0) / 2

    rng = np.random.default_rng(0)
    steps = np.array([0.15, 0.5, *[0.5] * 6])[:, None]
    x, kept = steps * rng.normal(size=(8, 2000)), []
    for iteration in range(1500):
        trial = x + steps * rng.normal(size=x.shape)
        x = np.where(np.log(rng.random(2000)) < log_density(trial) - log_density(x), trial, x)
        if iteration >= 500 and iteration % 20 == 0:
            kept.append(predictor(x))
    chains = np.hstack(kept)
    assert np.abs((eta.mean(axis=1) - chains.mean(axis=1)) / chains.std(axis=1)).max() < 0.05
    np.testing.assert_allclose(eta.std(axis=1), chains.std(axis=1), rtol=0.06)


@pytest.mark.parametrize(
    ("name", "fixed", "sds"),
    [
        ("scotland", [0.0778, 0.3182], [0.0625, 0.0902]),
        ("pennsylvania", [-0.0514, 0.0274], [0.0167, 0.0173]),
    ],
)
def test_cancer_maps_agree_with_r_inla(shared, backend, name, fixed, sds):
    posterior = areal_posterior(shared, name, backend)
    found = beside_inla(shared, name, posterior)
    assert found["mean_off"] < 0.1
    assert found["sd_error"] < 0.1
    assert np.abs((posterior.mean("fixed") - fixed) / sds).max() < 0.1
    np.testing.assert_allclose(posterior.effect("fixed").std(axis=1), sds, rtol=0.1)


def test_the_short_cuts_away_from_the_mode_change_little(case):
    """There the factor may be an older one, and var(eta) is interpolated between the probes."""
    counts = np.random.default_rng(2).poisson(2 * np.exp(case.eta))
    objective = Objective(Model(case.terms, Poisson(counts, 2)), {}, lambda: None)
    peak, model = find_peak(objective, {}), objective.model
    approximation = approximate(objective, peak)
    reused, errors = 0, []
    for theta in approximation.map(normal_design(len(objective.priors)))[0]:
        variance = peak.slopes.variance * approximation.stretch(theta)
        before = model.workspace.factorisations
        quick = objective.at(theta, peak.point, ROUGH, variance)
        reused += model.workspace.factorisations == before + 1
        mean = model.mean(quick.mode, variance)
        exact = objective.at(theta, quick, 1e-9)
        off = model.design.times(exact.mode.scale * (mean - model.mean(exact.mode)))
        assert quick.value == pytest.approx(exact.value, abs=0.1)
        errors.append(off / np.sqrt(objective.slopes(exact).variance))
    assert reused > 0
    # The error in each row's posterior mean, in sds. That of 1,000 independent draws is 0.03.
    assert np.abs(np.mean(errors, axis=0)).max() < 0.01
