"""Columns of births that are named by a pattern, and whose unused cells are filled."""

import numpy as np
import pytest

import saefert as sf
from tests.notes import said
from tests.survey import forms
from tests.survey.forms import BIRTHS, as_dates, assert_holds

WOMEN = forms.dhs_women()


@pytest.mark.parametrize(
    ("form", "pattern"),
    [
        ("b{:02d}2", "b*2"),
        ("b{:02d}2", "B??2"),
        ("b{:02d}2", "b0*2,b1*2,b202"),
        ("kid_{}_dob", "kid_*_dob"),
        ("kid_{}_dob", "kid*dob"),
        ("q215{:02d}", "q215*"),
        ("{}. date", "*. date"),
    ],
)
def test_a_pattern_names_the_columns_and_none_beside_them(form, pattern):
    women = WOMEN.rename(columns={name: form.format(k) for k, name in enumerate(BIRTHS, 1)})
    women = women.assign(b011=1, b013=1, kid_1_sex=1)
    assert_holds(sf.read_survey(women, columns={"birth": pattern}), WOMEN)
    with pytest.raises(sf.InputError, match="not number 3"):
        sf.read_survey(
            women.drop(columns=form.format(3)), columns={"birth": pattern.replace(",b1*2,b202", "")}
        )


def test_a_pattern_that_matches_nothing_is_refused():
    with pytest.raises(sf.InputError, match=r'no columns like "c\*2"'):
        sf.read_survey(WOMEN, columns={"birth": "c*2"})


@pytest.mark.parametrize("filler", [8888, 9998, 99999, 999, 99, -1, "no birth"])
def test_any_filler_is_no_birth_and_is_named(filler, tmp_path):
    WOMEN.astype(dict.fromkeys(BIRTHS, object)).fillna(filler).to_csv(tmp_path / "w.csv")
    survey = sf.read_survey(tmp_path / "w.csv")
    assert_holds(survey, WOMEN)
    assert f"{filler} in the unused columns" in said(survey, "choice")
    assert not said(survey, "warning")


def test_a_date_may_be_the_filler():
    dated = WOMEN.assign(**{c: as_dates(WOMEN[c], "%Y-%m-%d") for c in ["v008", "v011", *BIRTHS]})
    assert_holds(sf.read_survey(dated.replace("", "1900-01-01")), WOMEN)


def test_the_childless_may_have_a_filler_of_their_own():
    women = WOMEN.fillna(9999)
    women.loc[WOMEN["v201"] == 0, BIRTHS] = 8888
    survey = sf.read_survey(women)
    assert_holds(survey, WOMEN)
    assert "8888 and 9999" in said(survey, "choice")


def test_unknown_dates_are_not_fillers():
    women = WOMEN.drop(columns=["v201", *BIRTHS[3:]])
    unknown = women[BIRTHS[:3]].notna() & (np.random.default_rng(1).random((len(women), 3)) < 0.2)
    women[BIRTHS[:3]] = women[BIRTHS[:3]].mask(unknown, 9998)
    assert sf.read_survey(women).faults["Births with no date"] == unknown.sum().sum()
