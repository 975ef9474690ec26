"""The checks hide what they score, and score it rightly."""

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.education import check_asfr, example_tables
from saefert.education.checks.plan import at_random, survey_folds
from saefert.education.checks.result import held_out, score

WHERE = "period >= '1995' and period < '2015' and country in ['Northland', 'Southshore', 'Farisle']"
TABLES = {name: table.query(WHERE) for name, table in example_tables().items()}
GIVEN = {
    "surveys": TABLES["survey_asfr"],
    "benchmark": TABLES["un_asfr"],
    "population": TABLES["population"],
    "draws": 100,
    "workers": 1,
}


def check(**changes):
    return check_asfr(**GIVEN | changes)


@pytest.fixture(scope="module")
def surveys():
    return check(checks=["surveys"])


def test_smooth_predicts_left_out_surveys_best(surveys):
    errors = surveys.scores.pivot(index="target", columns="model", values="abs_bias")
    assert list(errors.idxmin(axis=1)) == ["smooth"] * 3
    assert set(surveys.values["country"]) == {"Northland", "Southshore"}
    assert surveys.scores.query("model == 'smooth'")["coverage"].between(0.8, 0.99).all()


def test_a_left_out_survey_has_no_say_in_its_prediction(surveys):
    table = GIVEN["surveys"]
    hit = table.eval("country == 'Northland' and survey_year == 2016 and age == '25-29'")
    changed = check(surveys=table.assign(asfr=table["asfr"] * (1 + hit)), checks=["surveys"])
    own = "survey == 'Northland 2016' and target != 'gradient'"
    before, after = surveys.values.query(own), changed.values.query(own)
    assert before[["estimate", "upper"]].equals(after[["estimate", "upper"]])
    assert not before["observed"].equals(after["observed"])


def test_an_omitted_benchmark_has_no_say_in_its_prediction():
    table = GIVEN["benchmark"]
    doubled = table.assign(asfr=table["asfr"] * (1 + (table["country"] == "Farisle")))
    options = {"checks": "countries", "omit": "farisle", "models": "smooth"}
    before, after = check(**options).values, check(benchmark=doubled, **options).values
    assert len(before) == 4 * 7
    assert before["estimate"].equals(after["estimate"])


@pytest.mark.parametrize("model", ["smooth", "2026"])
def test_the_papers_checks_run_and_score_held_out_values_apart(model):
    result = check(models=[model], checks=["benchmark", "priors", "predictive", "recall"])
    scores = result.scores.set_index("check")
    assert not result.diagnostics["failures"]
    assert list(scores.loc["benchmark", "values"]) == [4, 8, 13, 17, 25]
    assert scores.loc["priors", "case"].nunique() == {"smooth": 3, "2026": 8}[model]
    assert not scores.loc["predictive", "held_out"].any()
    assert scores.loc[["benchmark", "recall"], "held_out"].all()
    # The papers' sixth prior leaves a rate with no benchmark almost free.
    assert scores.query("case != 'moments'")["rmse"].max() < 60


def test_workers_do_not_change_the_numbers_and_a_saved_check_loads(tmp_path):
    options = {"models": ["smooth"], "checks": ["countries"]}
    check(workers=2, **options).save(tmp_path)
    pd.testing.assert_frame_equal(sf.load(tmp_path).scores, check(**options).scores)


def test_a_check_that_the_tables_do_not_allow_is_refused():
    with pytest.raises(sf.InputError, match="table of surveys"):
        check(surveys=None, initial=TABLES["initial_asfr"], checks=["surveys"])


def test_scores_worked_by_hand():
    draws = np.tile(np.arange(101.0), (2, 1))
    values = held_out(pd.DataFrame(index=[0, 1]), np.array([40.0, 100.0]), draws, 0.8)
    (row,) = score(values.assign(check="c", model="m", case="a"), 0.8).itertuples()
    assert (row.bias, row.abs_bias, row.coverage) == (-20, 30, 0.5)
    assert (row.rmse, row.interval_score) == pytest.approx((1300**0.5, 80 + 10 * 10 / 2))


def test_folds_leave_every_country_a_survey():
    reports = pd.DataFrame({"country": list("AAABBC"), "survey": list("abcdef")})
    folds = survey_folds(reports, seed=1)
    assert (sorted(folds[:3]), folds[5]) == ([0, 1, 2], -1)
    assert folds[3] != folds[4]
    given = np.arange(200) % 2 == 0
    assert (at_random(given, 0.3, 1) & given).sum() == at_random(given, 0.3, 1).sum() == 30
