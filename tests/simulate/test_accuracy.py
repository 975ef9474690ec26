import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.core.spans import Span
from saefert.simulate.accuracy import accuracy, direct_beside_truth


def test_accuracy_worked_by_hand_with_one_interval_missing():
    rows = pd.DataFrame(
        {"estimate": [3, 5, 7], "lower": [1, 4.5, np.nan], "upper": [4, 5.5, np.nan], "truth": 4}
    )
    found = accuracy(rows.assign(measure="TFR"), ["measure"]).iloc[0].drop("measure")
    expected = {"estimates": 3, "bias": 1, "bias_pct": 25, "rmse": np.sqrt(11 / 3)}
    assert dict(found) == pytest.approx(expected | {"coverage": 0.5, "width": 2})


def test_direct_intervals_cover_the_truth_of_regions_as_often_as_they_should():
    simulation = sf.simulate_survey(districts=100, regions=100, clusters=3000, women_per_cluster=15)
    survey, _ = simulation.read()
    rows = direct_beside_truth(survey, simulation, Span(2013, 2021), "region")
    scores = accuracy(rows, ["measure"]).set_index("measure")
    assert list(scores["estimates"][["TFR", "change"]]) == [300, 100]
    assert scores["coverage"].between(0.83, 0.97).all()
