"""The checks hide what they say they hide, and score only that."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

from saefert.core.errors import InputError
from saefert.education import check_tfr
from saefert.education.total.published import fit as paper
from saefert.education.total.published.benchmark import CONSISTENCIES

QUICK = {"consistency": "un-full", "draws": 60, "workers": 1}


@pytest.fixture(scope="module")
def check(tables):
    return check_tfr(*tables, omit=["eastbay"], **QUICK)


def test_every_check_scores_its_own_values(check, data):
    scores = check.scores.set_index(["check", "case", "target"]).sort_index()
    assert not check.diagnostics["failures"]
    shares = scores.loc["benchmark", "values"].droplevel("target").to_dict()
    assert shares == {"5%": 2, "10%": 5, "15%": 7, "20%": 10, "30%": 14}
    assert scores.loc[("countries", "Eastbay", "benchmark"), "values"] == 8
    reports = data.by_level
    assert scores.loc["surveys", "values"].sum() == (reports["country"] != "Farisle").sum()
    assert scores.loc["recall"].xs("survey", level="target")["values"].sum() == len(reports)
    assert scores.loc["priors", "rmse"].nunique() == 4
    seen = (check.scores["check"] == "predictive") | (check.scores["target"] == "estimate")
    assert list(check.scores["held_out"]) == list(~seen)


def test_held_out_surveys_are_covered_and_harder_than_seen_ones(check):
    scores = check.scores.query("target == 'survey'").set_index("check")
    assert 0.8 < scores.loc["surveys", "coverage"] < 0.97
    assert scores.loc["surveys", "rmse"] > scores.loc["predictive", "rmse"]


def test_a_hidden_benchmark_cannot_touch_its_prediction(tables, check):
    surveys, un, women = tables
    changed = un.assign(asfr=un["asfr"].mask(un["country"] == "Eastbay", un["asfr"] * 1.3))
    other = check_tfr(surveys, changed, women, checks=["countries"], omit=["Eastbay"], **QUICK)
    own = check.values.query("check == 'countries'")
    np.testing.assert_allclose(other.values["observed"], 1.3 * own["observed"])
    assert list(other.values["estimate"]) == list(own["estimate"])


def test_a_hidden_survey_cannot_touch_its_prediction(tables, check):
    surveys = tables[0].copy()
    surveys.loc[(surveys["country"] == "Highvale") & (surveys["survey_year"] == 2000), "tfr"] += 1
    other = check_tfr(surveys, *tables[1:], checks=["surveys"], **QUICK)
    before, after = (
        each.values.query("check == 'surveys' and survey == 'Highvale 2000'")
        for each in (check, other)
    )
    assert len(after) and list(after["estimate"]) == list(before["estimate"])


def test_refits_that_fail_or_do_not_converge_are_named(tables, monkeypatch):
    sample = paper.sample

    def troubled(data, settings):
        if np.isnan(data.benchmark[0]).all():
            raise ArithmeticError("no luck")
        priors, posterior = sample(data, settings)
        posterior.diagnostics["converged"] = False
        return priors, posterior

    monkeypatch.setattr(paper, "sample", troubled)
    check = check_tfr(*tables, checks="countries", omit=["Eastbay", "Farisle"], **QUICK)
    said = {note.code: note.text for note in check.notes}
    assert list(check.scores["case"]) == ["Farisle"]
    assert "Eastbay" in said["folds-failed"] and "no luck" in said["folds-failed"]
    assert "Farisle" in said["not-converged"]


def test_workers_do_not_change_the_numbers(tables, check):
    other = check_tfr(*tables, checks=["surveys"], **QUICK | {"workers": 2})
    assert_frame_equal(other.scores, check.scores.query("check == 'surveys'"))


def test_a_check_that_the_tables_cannot_bear_is_refused(tables):
    with pytest.raises(InputError, match="two or more surveys"):
        check_tfr(tables[0].query("country == 'Farisle'"), *tables[1:], checks=["surveys"])


def test_new_sds_of_the_benchmark_follow_their_prior():
    sds = CONSISTENCIES["un"].draw_sds(np.full(5000, 6.0), np.random.default_rng(1))
    assert stats.kstest(sds, stats.truncnorm(-0.6, np.inf, 0.06, 0.1).cdf).pvalue > 0.01
