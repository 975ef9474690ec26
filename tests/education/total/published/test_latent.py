"""The block algebra and the hyperparameters' density, against plain dense calculations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from saefert.education.total.published.benchmark import CONSISTENCIES, TotalBenchmark
from saefert.education.total.published.latent import Conditional
from saefert.education.total.published.priors import log_prior_of_reports, priors_from
from saefert.education.total.published.structure import PaperStructure


def at_random(data, seed):
    structure = PaperStructure(data, priors_from(data))
    theta = structure.start() + np.random.default_rng(seed).normal(0, 0.5, len(structure.start()))
    pull = TotalBenchmark(data.benchmark, CONSISTENCIES["un-full"]).pull()
    return Conditional(structure, theta, pull)


def dense(data, fit):
    """Mean, covariance and log evidence, from one weighted regression row for each equation."""
    priors, hyper = fit.structure.priors, fit.hyper
    rate = np.arange(data.women.size).reshape(data.women.shape)
    intercept = rate.size + np.arange(priors.centres.size).reshape(priors.centres.shape)
    bias = rate.size + intercept.size + np.arange(len(priors.biases))
    slopes, rows = hyper.slope.reshape(intercept.shape[1:]), []
    for (c, p, e), at in np.ndenumerate(rate):
        r = data.region_codes[c]
        terms = {at: 1, intercept[min(p, 1), r, e]: -1}
        terms |= {rate[c, p - 1, e]: -slopes[r, e]} if p else {}
        rows.append((terms, 0, hyper.step[min(p, 1)]))
    for (k, r, e), at in np.ndenumerate(intercept):
        rows.append(({at: 1}, priors.centres[k, r, e], hyper.spread[k] ** -2))
    classes = {}
    for at, row in zip(bias, priors.biases.itertuples(), strict=True):
        rows.append(({at: 1}, row.prior_mean, row.prior_sd**-2))
        classes[row.recall, row.quality] = at
    for row in data.by_level.itertuples():
        terms = {rate[row.c, row.p, row.e]: 1, classes[row.recall, row.quality]: 1}
        rows.append((terms, row.tfr, hyper.report[row.recall // 5]))
    for (c, p), value in np.ndenumerate(data.benchmark):
        shares = data.women[c, p] / data.women[c, p].sum()
        rows.append((dict(zip(rate[c, p], shares, strict=True)), value, 0.03**-2))

    design = np.zeros((len(rows), bias[-1] + 1))
    for line, (terms, _, _) in zip(design, rows, strict=True):
        line[list(terms)] = list(terms.values())
    value, weight = np.array([row[1:] for row in rows]).T
    covariance = np.linalg.inv(design.T * weight @ design)
    mean = covariance @ (design.T * weight @ value)
    squares = weight @ (design @ mean - value) ** 2
    return mean, covariance, (np.log(weight).sum() + np.linalg.slogdet(covariance)[1] - squares) / 2


@settings(max_examples=4)
@given(st.integers(0, 1000))
def test_mean_covariance_and_evidence_equal_dense_algebra(data, seed):
    fit, other = at_random(data, seed), at_random(data, seed + 1)
    mean, covariance, evidence = dense(data, fit)
    np.testing.assert_allclose(np.r_[fit.rates.ravel(), fit.border], mean, atol=1e-8)
    rates, border = fit.columns
    root, wanted = np.r_[rates[0, :, 1:], border[:, 1:]], np.r_[: rates.shape[1], -len(border) : 0]
    np.testing.assert_allclose(root @ root.T, covariance[np.ix_(wanted, wanted)], atol=1e-10)
    ours = [each.log_density() - each.structure.log_prior(each.theta) for each in (fit, other)]
    assert ours[0] - ours[1] == pytest.approx(evidence - dense(data, other)[2], abs=1e-6)


def test_the_gradient_equals_differences(data):
    fit = at_random(data, 1)

    def density(step):
        return Conditional(fit.structure, fit.theta + step, fit.pull).log_density()

    slopes = [(density(h) - density(-h)) / 2e-4 for h in 1e-4 * np.eye(len(fit.theta))]
    np.testing.assert_allclose(fit.gradient(), slopes, atol=1e-4)


def test_the_reports_prior_integrates_its_uniform_precision(data):
    priors = priors_from(data)

    def exact(precisions):
        def density(p):
            normal = stats.norm(priors.report_sds**-2, p**-0.5)
            return np.prod(normal.pdf(precisions) / normal.sf(0))

        return np.log(integrate.quad(density, 0, 1, points=[0.01, 0.1])[0])

    pair = np.array([[0.5, 1, 2, 0.3], [6, 4, 2, 5]])
    expected = exact(pair[0]) - exact(pair[1])
    assert -np.diff(log_prior_of_reports(pair, priors))[0] == pytest.approx(expected, abs=1e-4)


def test_a_benchmarks_pull_matches_the_moments_of_its_heavy_tailed_error(data):
    """At convergence, a cell's Gaussian has the moments of cavity times exact likelihood."""
    start, benchmark = at_random(data, 1), TotalBenchmark(data.benchmark + 0.1, CONSISTENCIES["un"])
    pull = benchmark.pull()
    for _ in range(40):
        fit = Conditional(start.structure, start.theta, pull)
        pull, _ = benchmark.refine(fit)
    mean, *root = fit.overall(fit.columns[0])[0, 2]
    variance, given = np.sum(np.square(root)), benchmark.rates[0, 2]
    rates, sds = mean + np.linspace(-1, 1, 2001), np.linspace(0.001, 0.8, 800)[:, None]
    likelihood = (stats.norm.pdf(given, rates, sds) * stats.norm.pdf(sds, 0.01 * given, 0.1)).sum(0)
    cavity = (
        -((rates - mean) ** 2) / variance + pull.weight[0, 2] * (rates - pull.target[0, 2]) ** 2
    )
    tilted = np.exp((cavity - cavity.max()) / 2) * likelihood
    assert np.average(rates, weights=tilted) == pytest.approx(mean, abs=1e-3)
    assert np.average((rates - mean) ** 2, weights=tilted) == pytest.approx(variance, rel=0.02)
