"""The smoothed variances against cluster samples whose true covariance is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import saefert as sf
from saefert.models.area.model import AreaModel
from saefert.models.area.sampling_errors import observe
from saefert.models.area.totals import AreaDesign, DirectEstimates

YEARS = 6


def sample(rng, areas, clusters, mean, cluster_variance, lag=0.0):
    """Cells of equal clusters with ``mean`` births a year and exposure 1, and their true rate."""
    shape = 1 / cluster_variance
    level = mean * rng.gamma(shape, 1 / shape, (areas, clusters, 1))
    births = rng.poisson(level * (1 - 2 * lag), (areas, clusters, YEARS))
    shared = rng.poisson(level * lag, (areas, clusters, YEARS + 1))
    births = births + shared[..., 1:] + shared[..., :-1]
    rate = births.mean(axis=1)
    moved = (rate[:, None] - births) / max(clusters - 1, 1)
    count = np.full(rate.shape, clusters)
    design = AreaDesign(
        np.full(areas, 1 / clusters), np.full(areas, clusters / max(clusters - 1, 1))
    )
    cells = DirectEstimates(
        np.arange(areas), rate, 1.0 * count, rate / count, np.einsum("ics,ict->ist", moved, moved),
        design, births.sum(axis=1), 1.0 * count, count, np.zeros(rate.shape, bool),
    )  # fmt: skip
    return cells, np.full(rate.shape, float(mean))


def observed(cells, rate, paper=False, multivariate=False):
    return observe(cells, np.log(rate), rate, yearly=True, paper=paper, multivariate=multivariate)


def test_the_pooled_pattern_is_recovered():
    cells, rate = sample(np.random.default_rng(1), 3000, 4, 4, 0.05, lag=0.2)
    pattern = observed(cells, rate).pattern
    assert pattern.design_effect == pytest.approx(1, abs=0.03)
    assert pattern.next_year == pytest.approx(0.2, abs=0.02)
    assert pattern.cluster_variance == pytest.approx(0.05, abs=0.006)


@pytest.mark.parametrize("multivariate", [False, True])
@pytest.mark.parametrize(("clusters", "mean"), [(2, 0.3), (4, 3), (25, 4)])
def test_errors_are_unbiased_and_have_their_stated_covariance(clusters, mean, multivariate):
    cells, rate = sample(np.random.default_rng(2), 3000, clusters, mean, 0.05)
    seen = observed(cells, rate, multivariate=multivariate)
    error = seen.value - np.log(rate)
    weights = np.linalg.solve(seen.covariance, np.ones((*error.shape, 1)))[..., 0]
    information, score = weights.sum(axis=1), (weights * error).sum(axis=1)
    assert abs(score.sum() / information.sum()) < 0.02
    assert np.mean(score**2 / information) == pytest.approx(1, abs=0.13)


def test_multivariate_follows_an_area_that_differs_from_the_rest():
    rng = np.random.default_rng(3)
    cells, rate = sample(rng, 200, 60, 20, 1e-4)
    odd, _ = sample(rng, 1, 60, 20, 0.3)
    for name in ("rate", "poisson", "covariance"):
        getattr(cells, name)[0] = getattr(odd, name)[0]

    def correlation(**options):
        covariance = observed(cells, rate, **options).covariance[0]
        return covariance[0, 3] / np.sqrt(covariance[0, 0] * covariance[3, 3])

    assert correlation(multivariate=True) > 0.5
    assert correlation() < 0.1
    assert correlation(paper=True) == 0


@given(
    st.integers(1, 6), st.integers(1, 12), st.sampled_from([0.01, 0.5, 30]), st.booleans(),
    st.booleans(), st.integers(0, 1000),
)  # fmt: skip
def test_covariances_are_always_positive_definite(areas, clusters, mean, paper, multi, seed):
    cells, rate = sample(np.random.default_rng(seed), areas, clusters, mean, 0.2)
    seen = observed(cells, rate, paper, multi)
    assert np.isfinite(seen.value).all()
    assert np.linalg.eigvalsh(seen.covariance).min() > 0


@pytest.mark.parametrize(("paper", "inflation"), [(True, 4 / 3 * 11 / 12), (False, 1)])
def test_the_jackknife_inflation_of_equal_clusters(paper, inflation):
    """Three areas of four clusters. Each is a stratum, which only the default's jackknife heeds."""
    cluster = np.arange(12).repeat(3)
    women = pd.DataFrame(
        {"cluster": cluster, "stratum": cluster // 4, "weight": 1.0, "interview": 1456,
         "born": np.tile([1000, 1100, 1200], 12), "birth_01": 1420,
         "place": np.array(list("ABC"))[cluster // 4]}
    )  # fmt: skip
    areas = sf.read_areas(neighbours=pd.DataFrame({"area": ["A", "B"], "neighbour": ["B", "C"]}))
    survey = sf.read_survey(women).locate(areas, column="place")
    design = AreaModel.prepare(survey, areas, years="2019-2020", paper=paper).totals.design
    np.testing.assert_allclose(design.freedom, 3)
    np.testing.assert_allclose(design.inflation, inflation)
