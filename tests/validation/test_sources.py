"""Each source predicted from the others: against plain sums, and where the truth is simulated."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.validation.prediction import Predictor


@pytest.fixture(scope="module")
def country():
    return sf.simulate_survey(districts=20, clusters=200, seed=6)


@pytest.fixture(scope="module")
def sources(country):
    survey, areas = country.read()
    earlier = country.earlier(4)
    older = replace(sf.read_survey(earlier.women).locate(areas, gps=earlier.gps), name="older")
    register = sf.read_counts(country.register("2018-2020", 0.3), kind="register", name="register")
    return [older, replace(survey, name="newer"), *register], areas


@pytest.fixture(scope="module")
def options(country):
    return {
        "population": country.population, "leave_out": "source", "years": "2012-2021",
        "draws": 200, "workers": 1,
    }  # fmt: skip


@pytest.fixture(scope="module")
def result(sources, options):
    return sf.cross_validate(*sources, **options)


def test_the_targets_are_what_each_source_recorded(country, sources, result):
    rows = country.register("2018-2020", 0.3).groupby(["area", "age"])[["births", "women"]].sum()
    folds = result.folds.set_index(["source", "level", "period", "area"]).sort_index()
    by_area = 5 * (rows["births"] / rows["women"]).groupby("area").sum()
    np.testing.assert_allclose(folds["direct_rate"]["register", "area", "2018-2020"], by_area)
    direct = sf.direct_rates(sources[0][1], periods="2019-2021").tfr()["estimate"].item()
    ours = folds["direct_rate"]["newer", "national", "2019-2021"].item()
    # The survey reaches only the younger, more fertile women of 45-49, and that is corrected.
    assert 0.985 * direct < ours < direct


def test_surveys_are_covered_and_a_register_shows_the_births_that_it_misses(country, result):
    surveys = result.folds.query("level == 'area' and source != 'register' and status == 'scored'")
    assert len(surveys) == 100
    assert surveys["covered"].mean() > 0.82
    # Every interval also allows for omitted births, which this country lacks and one survey cannot
    # rule out. That error is shared, so the nation's variance is taken from each area's.
    folds = result.folds.query("source != 'register' and status == 'scored'")
    variance = ((folds["upper"] - folds["lower"]) / (2 * 1.645)) ** 2
    keys = [folds["source"], folds["period"]]
    own = variance - variance.where(folds["level"] == "national").groupby(keys).transform("max")
    error = surveys["error"] - surveys.groupby(["source", "period"])["error"].transform("mean")
    assert 0.82 < (error.abs() < 1.645 * np.sqrt(own[surveys.index])).mean() < 0.98
    assert abs(surveys["error"].mean()) < 0.05
    register = result.source_scores.query("source == 'register' and level == 'area'").iloc[0]
    assert register["bias"] == pytest.approx(-np.log(0.7), abs=0.1)
    errors = result.folds.query("source == 'register' and level == 'area'").set_index("area")[
        "error"
    ]
    caught = country.register_completeness("2018-2020", 0.3).groupby("area")["truth"].mean()
    assert register["pattern_error"] == pytest.approx(errors.std())
    # But for what it missed, it is predicted as well as the surveys estimate an area.
    assert (errors + np.log(caught)).std() < min(0.1, errors.std() / 2)
    assert "was register" in result.headline
    assert "completeness-unknown" in [note.code for note in result.notes]
    local = result.folds.query("level == 'area'")
    assert result.scores["rmse"].item() == pytest.approx(np.sqrt((local["error"] ** 2).mean()))


def test_the_sampling_error_from_exposure_is_that_of_the_direct_estimates(country, sources, result):
    """The truth is that of the sample's own urban and rural women, as the prediction is."""
    rows = []
    for survey, period in zip(sources[0], ["2015-2017", "2019-2021"], strict=False):
        cells = sf.direct_rates(survey, by=["area", "residence"], periods=period).asfr()
        cells = cells.merge(country.true_asfr([period]), on=["area", "residence", "age"])
        weight = survey.women.groupby(["area", "residence"], observed=True)["weight"].mean()
        cells = cells.join(weight, on=["area", "residence"])
        cells["weighted_exposure"] = cells["exposure"] * cells["weight"]
        cells["births"] = cells["truth"] / 1000 * cells["weighted_exposure"]
        sums = cells.groupby(["area", "age"])[["births", "weighted_exposure"]].sum()
        truth = 5 * (sums["births"] / sums["weighted_exposure"]).groupby("area").sum()
        own = result.folds.query("source == @survey.name and period == @period and level == 'area'")
        rows.append((own["direct"] - np.log(own["area"].map(truth))) / own["direct_se"])
    assert 0.75 < np.sqrt((pd.concat(rows) ** 2).mean()) < 1.25


def test_finished_folds_are_kept_whole(simulation, located, tmp_path, monkeypatch):
    counts = [simulation.census(2018), simulation.census(2020)]
    options = {"leave_out": "source", "draws": 20, "workers": 1, "checkpoint": tmp_path}
    first = sf.cross_validate(counts, located[1], **options)
    monkeypatch.setattr(Predictor, "__call__", None)
    pd.testing.assert_frame_equal(
        sf.cross_validate(counts, located[1], **options).folds, first.folds
    )


def test_regions_are_scored_on_the_latest_survey(simulation, located):
    survey, areas = located
    earlier = simulation.earlier(8)
    given = [sf.read_survey(earlier.women).locate(areas, gps=earlier.gps), survey]
    found = sf.cross_validate(given, areas, approximate=True, draws=50, workers=1).folds
    alone = sf.cross_validate(
        survey, areas, models="area", approximate=True, draws=10, workers=1
    ).folds
    columns = ["area", "period", "direct", "direct_se"]
    pd.testing.assert_frame_equal(found[columns], alone[columns])
    assert (found["status"] == "scored").all()


@pytest.mark.parametrize(
    ("which", "changes", "message"),
    [
        ([1], {}, "needs two or more"),
        ([0, 1], {"years": "2019-2021"}, "needs two or more"),
        ([2], {"leave_out": "region"}, "and there is none"),
        ([0, 1], {"models": "area"}, "needs one survey"),
        ([0, 1], {"paper": True}, "takes one survey"),
        ([1, 2], {"covariates": ["education"]}, "no other placed survey"),
        ([1], {"leave_out": "area", "years": "2015-2024"}, "later years cannot be validated"),
    ],
)
def test_refusals(sources, options, which, changes, message):
    with pytest.raises(sf.InputError, match=message):
        sf.cross_validate([sources[0][at] for at in which], sources[1], **options | changes)


def test_the_command_takes_counts_and_writes_a_report(simulation, cli, tmp_path):
    simulation.write(tmp_path)
    simulation.census(2018).to_csv(tmp_path / "count.csv", index=False)
    run = cli(
        "validate", tmp_path / "women.dta", "--gps", tmp_path / "gps.csv", "--counts",
        tmp_path / "count.csv", "--boundaries", tmp_path / "districts.gpkg", "--area-column",
        "district", "--leave-out", "source", "--target", "asfr", "--draws", 100, "--jobs", 1,
        "--out", tmp_path / "out",
    )  # fmt: skip
    assert run.exit_code == 0
    assert set(sf.load(tmp_path / "out").source_scores["source"]) == {"women.dta", "count.csv"}
    assert "Each source" in (tmp_path / "out/report.html").read_text("utf-8")
