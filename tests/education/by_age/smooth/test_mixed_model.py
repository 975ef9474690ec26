"""The tree's elimination, gradient and draws against dense algebra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

from saefert.education.by_age.smooth.variances import ErrorBlock, MixedModel

OWN, SHARED, SDS = 3, 2, 5


def random_model(regions, seed):
    rng = np.random.default_rng(seed)
    sizes = [OWN + SHARED, OWN, OWN][: 2 + (len(set(regions)) > 1)]
    spectra = [rng.random((SDS, size)) for size in sizes]
    groups = []
    # The last of several countries has no data.
    for country in rng.integers(0, max(len(regions) - 1, 1), 6):
        count = rng.integers(1, 5)
        factors = rng.normal(size=(2, count, 2))
        design, values = rng.normal(size=(count, OWN + SHARED)), rng.normal(0, 3, count)
        sds = rng.permutation(SDS)[:2]
        groups.append(
            ErrorBlock(country, design, values, np.full(count, 0.1), sds, factors @ factors.mT)
        )
    return groups, spectra, np.array(regions), rng.lognormal(0, 0.5, SDS)


def dense(groups, spectra, regions, sds):
    """The covariance of all countries' states, the design, and the data's covariance."""
    count = len(regions)
    links = [np.ones((count, count)), regions == regions[:, None], np.eye(count)]
    prior = 0
    for link, spectrum in zip(links[:: 4 - len(spectra)], spectra, strict=True):
        variance = np.pad(sds**2 @ spectrum, (0, OWN + SHARED - spectrum.shape[1]))
        prior = prior + np.kron(link, np.diag(variance))
    design = np.vstack([np.kron(np.eye(count)[g.country], g.design) for g in groups])
    errors = [np.diag(g.variance) + np.tensordot(sds[g.sds] ** 2, g.kernels, 1) for g in groups]
    return prior, design, design @ prior @ design.T + linalg.block_diag(*errors)


@settings(max_examples=15)
@given(st.lists(st.integers(0, 2), min_size=1, max_size=5), st.integers(0, 1000))
def test_means_and_derivatives_equal_dense_algebra(regions, seed):
    *parts, sds = random_model(regions, seed)
    model = MixedModel(*parts, sds)
    prior, design, covariance = dense(*parts, sds)
    y, inverse = np.concatenate([g.values for g in parts[0]]), np.linalg.inv(covariance)
    assert np.ravel(model.states) == pytest.approx(prior @ design.T @ inverse @ y, abs=1e-8)

    gradient, information, diagonals = model.derivatives()
    moved = [[dense(*parts, sds * np.exp(h * e))[2] for h in (1e-5, -1e-5)] for e in np.eye(SDS)]
    logs = np.array([[stats.multivariate_normal.logpdf(y, cov=c) for c in pair] for pair in moved])
    assert gradient == pytest.approx((logs[:, 0] - logs[:, 1]) / 2e-5, abs=1e-5)
    directions = np.array([(up - down) / 2e-5 @ inverse @ y for up, down in moved])
    assert information == pytest.approx(directions @ inverse @ directions.T / 2, abs=1e-5)
    assert np.concatenate(diagonals) == pytest.approx(inverse.diagonal())


def test_draws_are_joint_over_countries():
    parts = random_model([0, 1, 0, 1], seed=3)
    prior, design, covariance = dense(*parts)
    posterior = prior - prior @ design.T @ np.linalg.solve(covariance, design @ prior)
    noise = dict(MixedModel(*parts).hierarchy.noise(50_000, np.random.default_rng(1)))
    sd = np.sqrt(posterior.diagonal())
    error = np.cov(np.vstack([noise[c] for c in range(4)])) - posterior
    assert np.abs(error / np.outer(sd, sd)).max() < 0.025
