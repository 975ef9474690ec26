"""A label outranks its code, and the programme's codes fill the gaps."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import saefert as sf
from tests.notes import said
from tests.survey import forms
from tests.survey.forms import assert_holds

WOMEN = forms.dhs_women()


@pytest.fixture
def read(tmp_path):
    return lambda labels, **columns: sf.read_survey(
        forms.write_dta(WOMEN.assign(**columns), tmp_path / "w.dta", labels)
    )


@pytest.mark.parametrize(
    "words",
    [
        ("all woman sample", "ever married sample"),
        ("Toutes les femmes", "Femmes non célibataires"),
        ("0", "1"),
        ("Semua wanita", "Pernah kawin"),
    ],
)
@pytest.mark.parametrize("first", [0, 1])
def test_the_kind_of_sample_is_told_by_its_label(read, words, first):
    labels = {"v020": dict(enumerate(words, first))}
    assert not read(labels, v020=first).ever_married
    assert read(labels, v020=first + 1).ever_married


@pytest.mark.parametrize("words", [forms.EDUCATION.values(), "0123"])
def test_renumbered_education_keeps_its_meaning(read, words):
    survey = read({"v106": dict(enumerate(words, 1))}, v106=WOMEN["v106"] + 1)
    np.testing.assert_array_equal(survey.column("education").codes, WOMEN["v106"])
    np.testing.assert_array_equal(survey.indicator("education"), WOMEN["v106"] >= 2)


def test_renumbered_codes_do_not_take_the_programmes_labels(read):
    bare = read({}, v106=WOMEN["v106"] + 1)
    assert list(bare.column("education").categories) == list("1234")
    partly = read({"v106": {1: "none", 2: "primary"}}, v106=WOMEN["v106"].clip(0, 2) + 1)
    assert list(partly.column("education").categories) == ["none", "primary", "3"]


def test_the_programmes_codes_fill_gaps_in_the_labels(read):
    codes = np.resize([0, 1, 2, 3, 9], len(WOMEN))
    labels = {"v106": forms.EDUCATION, "v313": {0: "Aucune méthode"}}
    survey = read(labels, v106=codes, v313=codes)
    np.testing.assert_array_equal(survey.column("v106").isna(), codes == 9)
    for role, least in (("education", 2), ("contraception", 3)):
        expected = np.where(codes == 9, np.nan, codes >= least)
        np.testing.assert_array_equal(survey.indicator(role), expected)


def test_numbers_that_were_encoded_are_their_labels(read):
    labels = {"v001": {k: str(10 * k) for k in range(1, 33)}}
    labels["v201"] = {k + 1: str(k) for k in range(21)}
    survey = read(labels, v201=WOMEN["v201"] + 1, v021=np.nan)
    assert list(survey.clusters["label"][:2]) == ["10", "20"]
    assert not said(survey, "warning")


@pytest.mark.parametrize(
    "words", [("Partly completed", "Completed"), ("Pas à la maison", "Rempli"), ("2", "1")]
)
def test_a_completed_interview_is_told_by_its_label(tmp_path, words):
    path = forms.write_mics(WOMEN, tmp_path)
    wm = pyreadstat.read_sav(str(path))[0]
    wm = wm.assign(WM17=3 - wm["WM17"]).fillna({"WDOI": 1397, "WDOB": 1000}).replace({0: 1})
    pyreadstat.write_sav(wm, str(path), variable_value_labels={"WM17": dict(enumerate(words, 1))})
    assert_holds(sf.read_survey(path), WOMEN)


def mics(folder, labels=None, **columns):
    path = forms.write_mics(WOMEN, folder)
    wm = pyreadstat.read_sav(str(path))[0].query("WM17 == 1").assign(**columns)
    pyreadstat.write_sav(wm, str(path), variable_value_labels=labels)
    return sf.read_survey(path)


def test_mics_methods_past_k_are_modern_unless_their_label_says_otherwise(tmp_path):
    method = np.resize(list("A-LMNOX"), len(WOMEN))
    answers = {f"CP4{m}": np.where(method == m, m, "") for m in "ABCDEFLMNOX"}
    survey = mics(tmp_path, **answers)
    np.testing.assert_array_equal(survey.indicator("contraception"), np.isin(method, list("ANO")))
    assert "CP4N as modern, CP4O as modern" in said(survey, "choice")
    # As R saves them.
    numbered = {column: (cells != "") + 1.0 for column, cells in answers.items()}
    names = {"CP4O": "Herbs", "CP4L": "Patch", "CP4A": "Female sterilization"}
    labels = {column: {2: names.get(column, column[-1])} for column in answers}
    survey = mics(tmp_path, labels, **numbered)
    np.testing.assert_array_equal(survey.indicator("contraception"), np.isin(method, list("ALN")))


@pytest.mark.parametrize(
    ("shift", "year"), [(0, 2016), (92, 2016), (-681, 2016), (0, 2559), (0, 2073), (255, 1395)]
)
def test_mics_dates_are_checked_against_its_year(tmp_path, shift, year):
    path = forms.write_mics(forms.shifted(WOMEN, -shift), tmp_path)
    pyreadstat.write_sav(pyreadstat.read_sav(str(path))[0].assign(WM6Y=year), str(path))
    survey = sf.read_survey(path)
    assert_holds(survey, WOMEN)
    assert not said(survey, "warning")


def test_mics_dates_that_fit_no_calendar_are_doubted(tmp_path):
    assert "gives its year as 2012" in said(mics(tmp_path, WM6Y=2012), "warning")


def test_an_ipums_extract_without_labels_has_its_methods_and_merged_regions():
    codes = np.resize([0, 11, 12, 20, 98, 99], len(WOMEN))
    extract = forms.as_ipums(WOMEN).assign(FPTYPNOW=codes)
    merged = extract.rename(columns={"GEO_ZZ2016": "GEO_ZZ2000_2016"})
    survey = sf.read_survey(merged)
    expected = np.where(codes > 90, np.nan, codes == 20)
    np.testing.assert_array_equal(survey.indicator("contraception"), expected)
    np.testing.assert_array_equal(survey.column("region").codes, WOMEN["v024"] - 1)
    both = pd.concat([merged, extract["GEO_ZZ2016"]], axis=1)
    assert sf.read_survey(both).variables.roles["region"] == ("GEO_ZZ2016",)
