import json
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.loading import load
from saefert.validation.candidates import candidates
from saefert.validation.prediction import Predictor
from saefert.validation.result import Validation
from tests.notes import warned

PREDICT = Predictor.__call__


@pytest.fixture(scope="module")
def quick(validate):
    return partial(validate, models="area", approximate=True)


@pytest.fixture(scope="module")
def plain(quick):
    return quick()


@pytest.fixture
def calls(monkeypatch):
    """The folds that are run, by period and name. Those in ``calls.raising`` raise instead."""

    class Calls(list):
        raising: dict

    def predict(self, task):
        key = task.fold.name, str(task.fold.targets[0].period)
        if key in calls.raising:
            raise calls.raising[key]
        calls.append(key)
        return PREDICT(self, task)

    calls = Calls()
    calls.raising = {}
    monkeypatch.setattr(Predictor, "__call__", predict)
    return calls


def test_several_models_are_scored_on_the_same_folds(quick):
    result = quick(models=["unit+paper", "area"])
    other_order = quick(models=["area", "unit+paper"]).scores[::-1].reset_index(drop=True)
    pd.testing.assert_frame_equal(result.scores, other_order)
    scores = result.scores.set_index("model")
    assert list(scores.index) == ["unit+paper", "area"]
    assert list(scores["folds"]) == [6, 6]
    assert (result.folds["status"] == "scored").all()
    for model, rows in result.folds.groupby("model"):
        error = np.log(rows["estimate_rate"] / rows["direct_rate"])
        assert scores["rmse"][model] == pytest.approx(np.sqrt((error**2).mean()))
        assert scores["rmse"][model] < 2 * rows["direct_se"].mean()
        inside = rows["direct"].between(rows["lower"], rows["upper"])
        assert scores["coverage"][model] == inside.mean()
        assert (rows["upper"] - rows["lower"] > 2 * 1.645 * rows["direct_se"]).all()
    gap = scores["interval_score"] - scores["interval_score"].min()
    assert list(scores["behind_best"]) == pytest.approx(list(gap))
    for _, levels in result.coverage.groupby("model"):
        assert list(levels["interval"]) == [0.5, 0.6, 0.7, 0.8, 0.9, 0.95]
        assert levels["coverage"].is_monotonic_increasing


def test_a_covariate_that_knows_the_truth_wins_when_areas_are_left_out():
    simulation = sf.simulate_survey(districts=16, regions=2, clusters=160, seed=2)
    truth = simulation.true_tfr(["2013-2021"]).query("residence == 'all'")
    result = sf.cross_validate(
        *simulation.read(), leave_out="area", models=["area", "area+oracle"], approximate=True,
        covariate_table=truth.assign(oracle=np.log(truth["truth"]))[["area", "oracle"]],
        draws=100, workers=1,
    )  # fmt: skip
    without, known = result.scores["rmse"]
    assert known < 0.8 * without


def test_folds_refit_unless_the_approximation_is_asked_for_and_named(validate, plain):
    exact = validate(models="area")
    assert "approximat" not in (repr(exact) + warned(exact)).lower()
    assert 1e-4 < (exact.folds["estimate"] - plain.folds["estimate"]).abs().mean() < 0.1
    assert plain.scores["approximate"].all()
    assert repr(plain).startswith("Approximate")
    assert "approximation" in warned(plain)


def test_asfr_is_per_woman_in_the_scores_and_per_thousand_beside_them(quick):
    folds = quick(target="asfr").folds
    assert list(folds["age"].unique()) == ["15-19", "20-24", "25-29", "30-34", "35-39", "40-44"]
    assert folds["direct_rate"].to_numpy() == pytest.approx(1000 * np.exp(folds["direct"]))
    assert folds["error"].abs().median() < 0.2


def test_without_regions_the_areas_are_the_regions_and_an_empty_one_is_listed(simulation):
    areas = sf.read_areas(simulation.boundaries, area="district")
    survey = sf.read_survey(simulation.women.query("sdist != 'District 2'"))
    result = sf.cross_validate(
        survey.locate(areas, column="sdist"), areas, models="area", years="2019-2021",
        approximate=True, draws=20, workers=1,
    )  # fmt: skip
    status = result.folds.set_index("area")["status"]
    assert list(status.index) == list(areas.names)
    assert status["District 2"] == "no direct estimate"
    assert result.scores["folds"][0] == (status == "scored").sum() > 0
    said = " ".join(note.text for note in result.notes)
    assert "have no regions" in said
    assert "could not be scored" in said


def test_a_failed_fold_is_reported_loses_no_other_and_alone_is_run_again(
    quick, plain, calls, tmp_path
):
    calls.raising["Region 1", "2016-2018"] = ArithmeticError("no luck")
    result = quick(checkpoint=tmp_path)
    assert result.folds["status"][1] == "failed: ArithmeticError: no luck"
    assert result.scores[["folds", "failed"]].to_numpy().tolist() == [[5, 1]]
    assert "no luck" in warned(result)
    pd.testing.assert_frame_equal(result.folds.drop(1), plain.folds.drop(1))
    calls.clear()
    calls.raising.clear()
    pd.testing.assert_frame_equal(quick(checkpoint=tmp_path).folds, plain.folds)
    assert calls == [("Region 1", "2016-2018")]


def test_with_every_fold_failed_there_is_no_result(quick, monkeypatch):
    monkeypatch.setattr(Predictor, "__call__", lambda self, task: 1 / 0)
    with pytest.raises(sf.ConvergenceError, match=r"Every fold failed.*division by zero"):
        quick()


def test_a_fold_that_did_not_converge_is_marked(quick, monkeypatch):
    monkeypatch.setattr(
        Predictor, "__call__", lambda self, task: replace(PREDICT(self, task), converged=False)
    )
    result = quick()
    assert (result.folds["status"] == "not converged").all()
    assert "6 folds of area (1, 2, 3, 4, 5, ...) did not converge" in warned(result)


def test_kept_folds_are_used_only_if_whole_and_of_the_same_run(quick, located, calls, tmp_path):
    quick(checkpoint=tmp_path)
    next(tmp_path.iterdir()).write_bytes(b"cut short")
    quick(checkpoint=tmp_path, interval=0.8)
    assert len(calls) == 6 + 1
    quick(checkpoint=tmp_path, seed=2)
    assert len(calls) == 7 + 6
    survey, areas = located
    changed = replace(survey, mother=survey.mother[1:], birth=survey.birth[1:])
    sf.cross_validate(changed, areas, **quick.keywords, checkpoint=tmp_path)
    assert len(calls) == 13 + 6


def test_processes_give_the_same_numbers(quick, plain):
    pd.testing.assert_frame_equal(quick(workers=2).folds, plain.folds)


def test_a_dask_cluster_gives_the_same_numbers(quick, plain):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:  # fmt: skip
        result = quick(workers=None, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(result.folds, plain.folds)


def test_it_is_saved_and_read_back(plain, tmp_path):
    plain.save(tmp_path)
    again = load(tmp_path)
    assert type(again) is Validation
    pd.testing.assert_frame_equal(again.folds, plain.folds)
    assert repr(again) == repr(plain)


def test_the_command_resumes_after_an_interruption(cli, simulation, plain, calls, tmp_path):
    simulation.write(tmp_path)
    out = tmp_path / "out"
    command = (
        *("validate", tmp_path / "women.dta", "--boundaries", tmp_path / "districts.gpkg"),
        *("--area-column", "district", "--region-column", "region", "--gps", tmp_path / "gps.csv"),
        *("--population", tmp_path / "population.csv", "--model", "area", "--approximate"),
        *("--target", "tfr", "--draws", 100, "--jobs", 1, "--out", out, "--no-report"),
    )
    calls.raising["Region 2", "2016-2018"] = KeyboardInterrupt()
    stopped = cli(*command)
    assert stopped.exit_code == 1
    assert "same command" in stopped.stderr
    assert not (out / "scores.csv").exists()
    calls.raising.clear()
    resumed = cli(*command)
    assert resumed.exit_code == 0
    assert "had finished 4 of the 6 folds" in resumed.stderr
    assert len(calls) == len(set(calls)) == 6
    scores = pd.read_csv(out / "scores.csv")
    pd.testing.assert_frame_equal(scores, plain.scores, check_dtype=False, rtol=1e-4)
    listed = json.loads((out / "run.json").read_text())["files"]
    assert {path.name for path in out.iterdir()} == {*listed, "run.json"}


def test_the_shared_options_are_added_to_every_model():
    names = ["Unit", "unit + paper", "area+night_lights"]
    found = candidates(names, paper=True, multivariate=True, covariates="education")
    assert list(map(str, found)) == [
        "unit+paper+education",
        "area+paper+multivariate+night_lights+education",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "gfr"}, "tfr or asfr"),
        ({"leave_out": "cluster"}, "region, area or source"),
        ({"models": []}, "no model"),
        ({"models": "paper"}, "Write unit or area"),
        ({"models": "unit+multivariate"}, "only area"),
        ({"multivariate": True}, "area-level model"),
        ({"models": "unit+wealth"}, '"wealth"'),
        ({"interval": 90}, "between 0 and 1"),
        ({"draws": 1}, "at least 2"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "1 or more"),
    ],
)
def test_mistakes_are_explained(validate, options, message):
    with pytest.raises(sf.InputError, match=message):
        validate(**options)


def test_only_the_users_own_count_of_draws_is_warned_of(quick):
    assert "draws" not in warned(quick(draws=100))
    assert "under 100 draws" in warned(quick(draws=20))
