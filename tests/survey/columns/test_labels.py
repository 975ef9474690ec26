"""Residence, education and contraception from their labels, and the user's own groups."""

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from tests.notes import said
from tests.survey import forms

WOMEN = forms.dhs_women()
OWN, BIRTHS = forms.as_own(WOMEN)
URBAN = (WOMEN["v025"] == 1).to_numpy()


def own(columns=None, **changes):
    women = OWN.drop(columns="residence").assign(**changes)
    return sf.read_survey(women, births=BIRTHS, columns=columns)


@pytest.mark.parametrize(
    ("column", "urban", "rural"),
    [
        ("milieu", "Urbain", "Rural"),
        ("area_type", "U", "R"),
        ("code", 1, 2),
        ("urban", 1, 0),
        ("rural", 0, 1),
        ("urban", True, False),
    ],
)
def test_residence_is_read_from_words_and_codes(column, urban, rural):
    survey = own({"residence": column}, **{column: np.where(URBAN, urban, rural)})
    np.testing.assert_array_equal(survey.women["residence"] == "urban", URBAN)
    assert bool(said(survey, "warning")) == (type(urban) is int)


def test_bare_zero_and_one_are_not_guessed_to_be_a_residence():
    survey = own(residence=URBAN.astype(int))
    assert "residence" not in survey.women
    assert "neither urban nor rural" in said(survey, "warning")
    mended = survey.regroup("residence", {"urban": 1, "rural": 0})
    np.testing.assert_array_equal(mended.women["residence"] == "urban", URBAN)
    assert not said(mended, "warning")


def test_labels_outrank_the_usual_codes(tmp_path):
    path = forms.write_mics(WOMEN, tmp_path, {"v025": {1: "Rural", 2: "Urban"}})
    np.testing.assert_array_equal(sf.read_survey(path).women["residence"] == "urban", ~URBAN)


def test_a_third_class_of_residence_is_merged_only_if_its_label_says_how(tmp_path):
    women = WOMEN.assign(v025=WOMEN["v025"].mask(WOMEN["v021"] == 32, 3))
    roadless = forms.write_mics(
        women, tmp_path, {"v025": {**forms.RESIDENCES, 3: "Rural, no road"}}
    )
    assert '"Rural, no road" as rural' in said(sf.read_survey(roadless), "choice")
    camp = forms.write_mics(women, tmp_path, {"v025": {**forms.RESIDENCES, 3: "Camp"}})
    survey = sf.read_survey(camp)
    assert "Camp is neither urban nor rural" in said(survey, "warning")
    assert list(survey.column("residence").categories) == ["Urban", "Rural", "Camp"]
    mended = sf.read_survey(camp, regroup={"HH6": {"rural": ["Rural", "camp"]}})
    np.testing.assert_array_equal(mended.women["residence"] == "urban", URBAN)


def test_missing_education_is_neither_level():
    survey = sf.read_survey(WOMEN.assign(v106=WOMEN["v106"].mask(WOMEN.index < 3, 9)))
    assert np.isnan(survey.indicator("education")[:3]).all()
    assert list(survey.column("education").categories) == ["none", "primary", "secondary", "higher"]


def test_an_indicator_is_not_guessed_from_bare_codes():
    survey = own(education=WOMEN["v106"] * 4)
    with pytest.raises(sf.InputError, match="regroup="):
        survey.indicator("education")
    mended = survey.regroup("education", {"primary": "0-7", "secondary": ["8-20"]})
    np.testing.assert_array_equal(mended.indicator("education"), WOMEN["v106"] >= 2)


def test_only_modern_methods_count_as_contraception():
    method = np.resize([0, 1, 2, 3, 9], len(WOMEN))
    expected = np.resize([0, 0, 0, 1, np.nan], len(WOMEN))
    survey = sf.read_survey(WOMEN.assign(v313=method))
    np.testing.assert_array_equal(survey.indicator("contraception"), expected)


def test_mics_has_a_column_for_each_method():
    names = {"interview": "WDOI", "born": "WDOB", "weight": "wmweight", "cluster": "HH1"}
    method = np.resize(list("A-K?M"), len(OWN))
    answers = {
        f"CP4{m}": np.where((method == m) | (method == "?"), method, " ") for m in "ABCDEFKM"
    }
    women = OWN.rename(columns=names).assign(**answers)
    survey = sf.read_survey(women, births=BIRTHS, columns={"id": "id", "birth": "birth"})
    expected = np.resize([1, 0, 1, np.nan, 0], len(OWN))
    np.testing.assert_array_equal(survey.indicator("contraception"), expected)


def test_codes_that_share_a_label_stay_apart(tmp_path):
    labels = {"v024": {1: "Central", 2: "Central", 3: "South", 4: "West"}}
    survey = sf.read_survey(forms.write_dta(WOMEN, tmp_path / "w.dta", labels))
    assert list(survey.column("region").categories) == [
        "Central (1)",
        "Central (2)",
        "South",
        "West",
    ]


def test_spellings_of_one_label_are_one_group():
    spelt = np.resize(["\u00c9quateur", "E\u0301quateur", " \u00e9quateur ", "North"], len(OWN))
    assert list(own(region=spelt).column("region").categories) == ["\u00c9quateur", "North"]


def test_groups_take_codes_ranges_and_labels_and_the_role_follows():
    groups = {"low": ["no education", 1], "high": "2-3"}
    survey = sf.read_survey(WOMEN, regroup={"v106": groups})
    expected = pd.Categorical(np.where(WOMEN["v106"] < 2, "low", "high"), ["low", "high"])
    pd.testing.assert_extension_array_equal(survey.column("education"), expected)
    assert "is regrouped: low = no education, 1; high = 2-3" in said(survey, "choice")
    rest = sf.read_survey(WOMEN).regroup("v024", {"north": [1, 2], "missing": 4})
    assert list(rest.column("region").categories) == ["north", "3"]
    assert rest.column("region").isna().sum() == np.sum(WOMEN["v024"] == 4)


@pytest.mark.parametrize(
    ("column", "groups", "message"),
    [
        ("v106", {"low": "0-2", "high": "2-3"}, 'is in both "low" and "high"'),
        ("v106", {"low": ["primry", 0]}, "no value primry"),
        ("v106", {"low": 7}, "no value 7"),
        ("v106", [0, 1], "must give the codes of each label"),
        ("v1066", {"low": 0}, 'did you mean "v106"'),
    ],
)
def test_a_slip_in_the_groups_is_refused(column, groups, message):
    with pytest.raises(sf.InputError, match=message):
        sf.read_survey(WOMEN, regroup={column: groups})
