"""Prediction at new rows and new values, and the arguments that the engine refuses."""

import numpy as np
import pytest

from saefert.core.errors import InputError
from saefert.laplace import (
    BYM2,
    ICAR,
    IID,
    Fixed,
    Gaussian,
    Graph,
    Interaction,
    Linear,
    RandomWalk,
    fit,
)

GRAPH = Graph.from_edges(4, [(0, 1), (1, 2), (2, 3)])
AREA, STEP = np.divmod(np.arange(20), 5)
X = np.array([-2.0, -1, 0.5, 1, 3])
Y = (1 + AREA) * X[STEP] + np.random.default_rng(1).normal(size=20)
NEW = np.array([10.0, 0, -7, 2, 4, 5, 6])


def test_new_values_of_a_linear_term_follow_ridge_regression():
    values, new = np.c_[X, X**2], np.c_[NEW, NEW**2]
    posterior = fit([Linear("x", STEP, values)], Gaussian(Y, 1.0), fixed={"x.sd": 2.0}, draws=4000)
    covariance = np.linalg.inv(values[STEP].T @ values[STEP] + np.eye(2) / 4)
    draws = posterior.predict([Linear("x", np.arange(7), new)])
    np.testing.assert_allclose(draws.mean(-1), new @ covariance @ values[STEP].T @ Y, atol=1e-8)
    np.testing.assert_allclose(draws.var(-1), np.diag(new @ covariance @ new.T), rtol=0.1)


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(
    "other", [lambda a: IID("", a, levels=4), lambda a: BYM2("", a, GRAPH)], ids=["iid", "bym2"]
)
def test_new_values_inside_an_interaction_scale_each_slope(first, other):
    def terms(area, step, values):
        factors = [Linear("", step, values), other(area)]
        return [Interaction("slopes", *(factors if first else factors[::-1]))]

    posterior = fit(terms(AREA, STEP, X), Gaussian(Y, 1.0), draws=10, integrate=False)
    slopes = posterior.predict()[STEP == 3]  # there x is 1
    found = posterior.predict(terms(np.arange(4)[:, None], np.arange(7), NEW))
    assert np.abs(slopes).max() > 1
    np.testing.assert_allclose(found, slopes[:, None] * NEW[:, None], atol=1e-10)
    assert not posterior.predict(terms(2, 0, [0.0])).any()


@pytest.fixture(scope="module")
def posterior():
    terms = [
        Fixed("line", 1.0, STEP),
        RandomWalk("time", STEP),
        Linear("x", STEP, X),
        Linear("flat", STEP, 0 * X),
        Interaction("both", ICAR("", AREA, GRAPH), RandomWalk("", STEP)),
    ]
    return fit(terms, Gaussian(Y, 1.0), draws=10, integrate=False)


OTHER_GRAPH = Graph.from_edges(4, [(0, 2), (1, 2), (1, 3)])


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ([Fixed("line", 1.0)], "with 2 columns"),
        ([IID("line", [0, 1])], "fitted as Fixed"),
        ([Fixed("time", 1.0, 1.0, 1.0, 1.0, 1.0)], "fitted as RandomWalk"),
        ([RandomWalk("time", [5])], "fitted with 5 levels"),
        ([Linear("time", STEP, X)], "not fitted with a Linear"),
        ([Linear("x", STEP, np.c_[X, X])], "1 column of values, not 2"),
        ([Linear("flat", STEP, X)], "all 0"),
        ([ICAR("both", AREA, GRAPH)], "2 indices"),
        ([Interaction("both", RandomWalk("", [0]), ICAR("", [1], GRAPH))], "same order"),
        ([Interaction("both", ICAR("", [1], OTHER_GRAPH), RandomWalk("", [0]))], "this graph"),
        ([RandomWalk("time", [0, 1]), Linear("x", [0, 1, 2], X)], "do not line up"),
    ],
)
def test_a_term_unlike_the_fitted_one_is_refused(posterior, terms, message):
    with pytest.raises(InputError, match=message):
        posterior.predict(terms)


def test_a_prediction_need_not_reach_the_last_level(posterior):
    found = posterior.predict([RandomWalk("time", [1, 0])])
    np.testing.assert_array_equal(found, posterior.effect("time")[[1, 0]])


@pytest.mark.parametrize("interval", [90, 0, 1, -0.5, np.nan, "0.9", None])
def test_an_interval_is_a_probability(posterior, interval):
    with pytest.raises(InputError, match="between 0 and 1"):
        posterior.hyperparameters(interval)


@pytest.mark.parametrize("seed", [-1, 1.5, "one", (-1, 0)])
def test_a_seed_is_a_whole_number_from_zero(seed):
    with pytest.raises(InputError, match=r"from 0 up, not (-1|1\.5|'one')\."):
        fit([Fixed("mean", 1.0)], Gaussian(Y, 1.0), seed=seed)


@pytest.mark.parametrize("draws", [0, -3, 2.5])
def test_draws_are_counted_from_one(posterior, draws):
    with pytest.raises(InputError, match="count of draws"):
        fit([Fixed("mean", 1.0)], Gaussian(Y, 1.0), draws=draws)
    with pytest.raises(InputError, match="count of draws"):
        posterior.waic(draws)
