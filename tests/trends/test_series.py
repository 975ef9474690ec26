"""Pooled and smoothed series."""

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from benchmarks.trends import compare
from tests.direct.by_hand import BIRTHS, asfr, in_years, jackknife, lives, read, women_file
from tests.notes import said
from tests.trends.test_decomposition import labelled

EARLY, LATE = women_file(1, year=2014, births=6), women_file(2, sizes=(7, 3, 4, 8))
SURVEYS = [read(EARLY), read(LATE)]


@pytest.mark.parametrize("method", ["jk1", "jkn"])
def test_overlapping_years_are_pooled_with_both_surveys_errors(method):
    # The later survey gives 2011 onwards, and the earlier one all of the period.
    counts = lives(EARLY, in_years(2010, 2012)), lives(LATE, in_years(2011, 2012))
    births, exposure = (np.vstack(pair) for pair in zip(*counts, strict=True))
    weights = [(women["v005"] / women["v005"].mean()).to_numpy() for women in (EARLY, LATE)]
    full, variance = 5 * asfr(np.concatenate(weights), births, exposure).sum(), 0
    for side, women in enumerate((EARLY, LATE)):
        for factor, coefficient in zip(*jackknife(women, method == "jkn"), strict=True):
            moved = np.concatenate(
                [w * factor if at == side else w for at, w in enumerate(weights)]
            )
            variance += coefficient * (5 * asfr(moved, births, exposure).sum() - full) ** 2
    row = sf.pooled_trends(SURVEYS, periods="2010-2012", variance=method, smooth=False).tfr()
    assert row.loc[0, ["estimate", "se"]].tolist() == pytest.approx([full, variance**0.5])


def test_neither_the_scale_of_a_files_weights_nor_the_order_of_surveys_matters():
    scaled = [read(LATE.assign(v005=LATE["v005"] * 731.0)), SURVEYS[0]]
    one, other = (sf.pooled_trends(surveys, by="residence") for surveys in (SURVEYS, scaled))
    pd.testing.assert_frame_equal(one.asfr(), other.asfr(), rtol=1e-9)
    pd.testing.assert_frame_equal(one.tfr("smoothed"), other.tfr("smoothed"), rtol=1e-3)


def test_each_surveys_own_series_is_its_direct_estimate():
    own = sf.pooled_trends(SURVEYS, by="education", smooth=False).asfr("survey")
    for survey, (_, rows) in zip(SURVEYS, own.groupby("survey", sort=False), strict=True):
        years = range(survey.year - 9, survey.year + 1)
        direct = sf.direct_rates(survey, by="education", periods=years).asfr().drop(columns="deff")
        pd.testing.assert_frame_equal(rows.drop(columns="survey").reset_index(drop=True), direct)


def test_shares_and_their_errors():
    row = sf.pooled_trends(SURVEYS, by="residence", smooth=False).shares().iloc[2]
    counts = (LATE["v025"] == 1).to_numpy(float), np.ones(len(LATE))
    weight, (factors, coefficients) = LATE["v005"].to_numpy(float), jackknife(LATE, True)
    share = asfr(weight, *counts)
    se = (coefficients @ (asfr(factors * weight, *counts) - share) ** 2) ** 0.5
    assert row[["year", "residence", "women"]].tolist() == [2020, "urban", 275]
    assert row[["estimate", "se"]].tolist() == pytest.approx([share, se])
    assert row["lower"] < share < row["upper"]


def test_smoothing_comes_closer_to_a_simulated_truth():
    table = compare(seed=101)
    error = (table["estimate"] - table["truth"]).abs().groupby([table["rate"], table["series"]])
    mean = error.mean().unstack()
    assert (mean["smoothed"] < 0.6 * mean["pooled"]).all()
    smoothed = table[table["series"] == "smoothed"]
    assert smoothed["truth"].between(smoothed["lower"], smoothed["upper"]).mean() > 0.8


def test_years_between_surveys_are_smoothed_and_marked():
    trends = sf.pooled_trends([read(women_file(3, year=2006)), SURVEYS[1]])
    smoothed, gap = trends.tfr("smoothed"), ["2007", "2008", "2009", "2010"]
    assert smoothed["period"][smoothed["flag"] == "interpolated"].tolist() == gap
    assert not trends.tfr()["period"].isin(gap).any()


def test_a_group_with_few_births_is_not_smoothed():
    women = LATE.assign(zone=np.where(LATE.index < 8, "isle", "main"))
    trends = sf.pooled_trends(read(women), by="zone")
    assert set(trends.tfr("smoothed")["zone"]) == {"main"}
    assert 'under 30 births: "isle"' in said(trends)


def test_surveys_may_cover_different_ages():
    young = LATE[LATE["v008"] - LATE["v011"] < 540]
    trends = sf.pooled_trends([SURVEYS[0], read(young, ages="15-44")], periods=[2013, 2019])
    assert trends.tfr()["ages"].tolist() == ["15-49", "15-44"]
    assert trends.tfr("smoothed")["ages"].tolist() == ["15-49"] * 2


def test_labels_that_differ_between_surveys():
    first = labelled(EARLY, "North", "South")
    with pytest.raises(sf.InputError, match='labels of "zone" differ'):
        sf.pooled_trends([first, labelled(LATE, "Nord", "Sud")], by="zone")
    trends = sf.pooled_trends([first, labelled(LATE, "NORTH", "South", "West")], by="zone")
    assert 'no women whose "zone" is "West"' in said(trends)
    assert trends.tfr()["zone"].nunique() == 3
    assert trends.tfr("smoothed").query("zone == 'West'")["period"].min() == "2011"


def test_a_survey_given_twice_and_years_that_none_gives():
    assert "same women" in said(sf.pooled_trends([SURVEYS[0]] * 2, smooth=False))
    with pytest.raises(sf.InputError, match="No survey has exposure in 1990"):
        sf.pooled_trends(SURVEYS, periods=1990)


def test_the_smoothed_series_follows_a_real_turn():
    # Half of the births of 2015 onwards are removed, in a survey large enough to see it.
    women = women_file(4, sizes=(150, 150))
    dates = women[BIRTHS]
    women[BIRTHS] = dates.mask((dates > 1380) & (women.index.to_numpy() % 2 == 0)[:, None])
    tfr = sf.pooled_trends(read(women)).tfr("smoothed").set_index("period")["estimate"]
    assert tfr["2018"] / tfr["2012"] == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize(("code", "doubted"), [("MD8", False), ("KE8", True)])
def test_surveys_of_two_countries_are_doubted(code, doubted):
    pair = read(EARLY.assign(v000="MD5")), read(LATE.assign(v000=code))
    for result in (sf.pooled_trends(pair, smooth=False), sf.decompose(*pair)):
        assert ("their DHS codes differ" in said(result)) == doubted


def test_a_smoothing_that_finds_no_answer_is_not_converged(monkeypatch):
    def fail(*arguments):
        raise sf.ConvergenceError

    monkeypatch.setattr("saefert.trends.smoothed.smooth", fail)
    trends = sf.pooled_trends(SURVEYS)
    assert not trends.converged
    assert [note.code for note in trends.notes].count("not-converged") == 1
