"""The sampler against importance sampling from the prior, and against quadrature."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from saefert.education.by_age.published.moves import truncated_normal
from saefert.education.by_age.published.sampler import Blocks, sample


def one_block(initial, shares, benchmark, *, prior, sd, tfr=None, tfr_prior=(1, 1)):
    initial = np.array(initial)[..., None]
    return Blocks(
        initial=initial,
        shares=np.array(shares)[..., None],
        shape=np.full_like(initial, prior[0]),
        rate=np.full_like(initial, prior[1]),
        benchmark=np.array(benchmark)[:, None],
        benchmark_sd=sd,
        tfr=np.array(tfr or [np.nan] * len(initial))[:, None],
        tfr_prior=tfr_prior,
    )


def truncated(mean, sd, upper=np.inf):
    return stats.truncnorm(-mean / sd, (upper - mean) / sd, mean, sd)


def weighted_prior(blocks, count=150_000):
    rng = np.random.default_rng(0)
    tau = rng.gamma(blocks.shape, 1 / blocks.rate, (*blocks.initial.shape[:2], count))
    x = truncated(blocks.initial, tau**-0.5).rvs(random_state=rng)
    overall = (blocks.shares * x).sum(0)
    logs = np.nansum(truncated(overall, blocks.benchmark_sd).logpdf(blocks.benchmark), 0)
    kappa = rng.gamma(blocks.tfr_prior[0], 1 / blocks.tfr_prior[1], (len(x), count))
    logs += np.nansum(truncated(5 * x.sum(1), kappa**-0.5, 10).logpdf(blocks.tfr), 0)
    weights = np.exp(logs - logs.max())
    assert weights.sum() ** 2 / (weights**2).sum() > 5000
    return x, weights / weights.sum()


@pytest.mark.parametrize(
    ("benchmark", "tfr"),
    [([0.13, 0.004], None), ([np.nan, 0.004], None), ([0.13, 0.004], [1.0, np.nan, 0.2])],
)
def test_draws_have_the_posterior_moments_near_zero_too(benchmark, tfr):
    blocks = one_block(
        [[0.15, 0.02], [0.1, 0.005], [0.05, 0.001]],
        [[0.5, 0.6], [0.4, 0.3], [0.1, 0.1]],
        benchmark,
        prior=(3, 0.002),
        sd=0.015,
        tfr=tfr,
        tfr_prior=(2, 0.1),
    )
    x, weights = weighted_prior(blocks)
    mean = x @ weights
    sd = np.sqrt(x**2 @ weights - mean**2)
    draws = sample(blocks, 20_000, np.random.default_rng(1))[0][0]
    assert draws.min() >= 0
    assert np.abs((draws.mean(-1) - mean) / sd).max() < 0.04
    assert draws.std(-1) == pytest.approx(sd, rel=0.05)


def test_both_modes_get_their_weight_when_either_level_may_be_wrong():
    initial, shares, shape, rate = np.array([0.12, 0.1]), np.array([0.48, 0.52]), 16, 0.0072
    blocks = one_block(initial[:, None], shares[:, None], [0.29], prior=(shape, rate), sd=0.008)
    grid = np.stack(np.meshgrid(*[np.linspace(0, 0.7, 500)] * 2))
    errors = stats.t(2 * shape, initial[:, None, None], np.sqrt(rate / shape))
    density = errors.pdf(grid).prod(0) * stats.norm(0.29, 0.008).pdf(np.tensordot(shares, grid, 1))
    draws, diagnostics = sample(blocks, 4000, np.random.default_rng(1))
    first = (draws[0, 0] > draws[0, 1]).mean()
    assert first == pytest.approx(density[grid[0] > grid[1]].sum() / density.sum(), abs=0.025)
    assert diagnostics["least_effective_draws"] > 1000


@given(st.floats(-40, 40), st.floats(0.01, 10))
def test_truncated_normal_has_the_right_mean_in_any_tail(lower, width):
    bounds = np.full(2000, lower), np.full(2000, lower + width)
    draws = truncated_normal(*bounds, np.random.default_rng(1))
    assert lower <= draws.min() <= draws.max() <= lower + width
    assert abs(draws.mean() - stats.truncnorm(lower, lower + width).mean()) < 0.1 * draws.std()
