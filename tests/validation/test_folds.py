from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.core.draws import Draws
from saefert.sources.survey import SurveySource
from saefert.validation.folds import make_folds
from saefert.validation.prediction import like_direct

SHAPE = (6, 9, 7)
BLOCKS = ["2013-2015", "2016-2018", "2019-2021"]


def source(located, surface):
    return SurveySource.of(*located, surface.years, "nation")


@pytest.fixture(scope="module")
def surface(simulation, located):
    return sf.fit_unit(*located, population=simulation.population, paper=True, draws=2).surface


@pytest.mark.parametrize(
    ("target", "leave_out", "count", "ages"),
    [("tfr", "region", 6, 7), ("asfr", "region", 12, 6), ("tfr", "area", 6, 7),
     ("asfr", "area", 6, 7)],
)  # fmt: skip
def test_each_cell_is_hidden_once_and_by_the_fold_that_predicts_it(
    located, surface, target, leave_out, count, ages
):
    folds = make_folds(source(located, surface), surface, target, leave_out)
    assert len(folds) == count
    times = sum(fold.hidden(SHAPE).astype(int) for fold in folds)
    assert (times[:, :, :ages] == 1).all()
    assert (times[:, :, ages:] == 0).all()
    for fold in folds:
        for one in fold.targets:
            assert fold.hidden(SHAPE)[fold.areas][:, one.exposure > 0].all()


@pytest.mark.parametrize(
    ("target", "leave_out", "periods"),
    [("tfr", "region", BLOCKS), ("asfr", "region", "2013-2021"), ("asfr", "area", "2013-2021")],
)
def test_the_targets_are_the_logs_of_the_direct_estimates(
    located, surface, target, leave_out, periods
):
    rates = sf.direct_rates(located[0], by=leave_out, periods=periods)
    table = rates.tfr() if target == "tfr" else rates.asfr().query("age != '45-49'")
    targets = [
        t
        for f in make_folds(source(located, surface), surface, target, leave_out)
        for t in f.targets
    ]
    per = 1 if target == "tfr" else 1000
    assert per * np.exp([t.direct for t in targets]) == pytest.approx(table["estimate"].to_numpy())
    cv = (table["se"] / table["estimate"]).to_numpy()
    assert np.sqrt([t.variance for t in targets]) == pytest.approx(cv, nan_ok=True)


@pytest.mark.parametrize("target", ["tfr", "asfr"])
def test_a_model_that_has_the_yearly_direct_rates_predicts_the_direct_estimate(
    located, surface, target
):
    survey, areas = located
    yearly = sf.direct_rates(survey, by="region", periods=range(2013, 2022)).asfr()["estimate"]
    yearly = yearly.to_numpy().reshape(-1, 9, 7) / 1000
    # A wild value wherever there is no exposure, which the prediction must not touch.
    rates = np.nan_to_num(yearly, nan=50)[pd.factorize(np.array(areas.regions))[0]]
    draws = np.broadcast_to(rates[None, ..., None], (2, *SHAPE, 2)).astype(np.float32)
    exact = replace(surface, asfr=replace(surface.asfr, factors=(draws,)))
    for fold in make_folds(source(located, surface), surface, target, "region"):
        [one] = fold.targets
        assert like_direct(exact, fold.areas, one) == pytest.approx(np.exp(one.direct), rel=1e-5)


def test_an_area_level_tfr_is_cut_to_the_ages_that_the_direct_one_has(located, surface):
    ones, yearly = np.ones((1, 1, 1, 1, 2), np.float32), surface.asfr
    by_block = Draws(yearly.labels | {"year": tuple(BLOCKS)}, yearly.women[:, :, :3], (ones / 10,))
    level = replace(surface, tfr=replace(yearly, factors=(7 * ones,)), asfr=by_block)
    folds = make_folds(source(located, surface), surface, "tfr", "region")[:3]
    predicted = [like_direct(level, fold.areas, fold.targets[0])[0] for fold in folds]
    assert predicted == pytest.approx([6, 7, 7])
