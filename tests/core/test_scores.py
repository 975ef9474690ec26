import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from saefert.core.scores import judged, predictive_interval, scores, scores_by

NORMAL = stats.norm.ppf((np.arange(4000) + 0.5) / 4000)


def predicted(direct, variance, draws, interval):
    lower, upper = predictive_interval(draws, variance, interval)
    return pd.DataFrame({"direct": direct}).assign(
        estimate=np.median(draws), lower=lower, upper=upper
    )


@given(st.floats(-5, 2), st.floats(0, 1), st.floats(0.01, 1), st.floats(0.5, 0.95))
def test_normal_draws_give_the_interval_of_the_summed_variances(mean, sd, error, interval):
    expected = stats.norm.interval(interval, mean, np.hypot(sd, error))
    found = predictive_interval(mean + sd * NORMAL, error**2, interval)
    assert found == pytest.approx(expected, abs=2e-3)


def test_the_scores_of_three_predictions_worked_by_hand():
    direct, z = np.array([1.0, 2.0, 0.5]), 1.2815516
    rows = predicted(direct, 0.01, np.full(10, 1.1), 0.8)
    assert list(judged(rows, "direct", 0.8)["covered"]) == [True, False, False]
    found = scores(rows, "direct", 0.8)
    assert dict(found[:"rmse"]) == pytest.approx(
        {
            "bias": -0.2 / 3,
            "abs_bias": 1.6 / 3,
            "rel_bias": (10 - 45 + 120) / 3,
            "abs_rel_bias": (10 + 45 + 120) / 3,
            "rmse": np.sqrt(1.18 / 3),
        }
    )
    # The penalty is 2 / alpha, which is 10.
    penalties = 10 * (0.9 - 0.1 * z) + 10 * (0.6 - 0.1 * z)
    assert dict(found["coverage":]) == pytest.approx(
        {"coverage": 1 / 3, "interval_score": 0.2 * z + penalties / 3, "width": 0.2 * z}
    )


def test_the_interval_score_is_best_for_the_true_spread():
    direct = 0.5 * NORMAL[::20]

    narrow, right, wide = (
        scores(predicted(direct, 0.09, sd * NORMAL[20::40], 0.9), "direct")
        for sd in (0.2, 0.4, 0.6)
    )
    assert right["coverage"] == pytest.approx(0.9, abs=0.01)
    assert right["interval_score"] < min(narrow["interval_score"], wide["interval_score"])


def test_a_missing_prediction_is_blank_and_not_a_miss():
    rows = predicted(np.ones(3), 1, np.ones(2), 0.9).assign(model=["a", "a", "b"])
    rows.loc[1:, ["estimate", "lower", "upper"]] = np.nan
    assert judged(rows, "direct", 0.9).iloc[1].drop(["direct", "model"]).isna().all()
    found = scores_by(rows, ["model"], "direct")
    assert list(found["values"]) == [2, 1]
    np.testing.assert_array_equal(found["coverage"], [1, np.nan])
