"""Any survey, through named columns and a file of births; and what is wrong with its rows."""

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from tests.notes import said
from tests.survey import forms
from tests.survey.forms import BIRTHS, as_dates, assert_holds

WOMEN = forms.dhs_women()
OWN, OWN_BIRTHS = forms.as_own(WOMEN)


def test_columns_are_named_in_any_case_and_ids_match_as_numbers():
    women = OWN.rename(columns={"id": "Case ID", "weight": "wt", "born": "DOB"})
    births = pd.DataFrame(
        {"mum": OWN_BIRTHS["id"].map("{:06d}".format), "when": OWN_BIRTHS["birth"]}
    )
    columns = {"id": "case_id", "Weight": "WT", "born": "dob", "mother": "mum", "birth": "when"}
    survey = sf.read_survey(women, births=births, columns=columns)
    assert_holds(survey, WOMEN)
    assert not said(survey, "warning")


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m", "%m.%Y"])
def test_dates_serve_instead_of_codes(form, tmp_path):
    # The last columns of births are too short to show whether the day comes first.
    dated = WOMEN.assign(**{c: as_dates(WOMEN[c], form) for c in ["v008", "v011", *BIRTHS]})
    dated.to_csv(tmp_path / "women.csv", index=False)
    assert_holds(sf.read_survey(tmp_path / "women.csv"), WOMEN)


def test_a_year_and_a_month_serve_as_a_date():
    def parts(table, column):
        year, month = np.divmod(table[column] - 1, 12)
        return table.drop(columns=column).assign(y=year + 1900, m=month + 1)

    columns = {"born": ["y", "m"], "birth": "y,m"}
    births = parts(OWN_BIRTHS, "birth")
    assert_holds(sf.read_survey(parts(OWN, "born"), births=births, columns=columns), WOMEN)


@pytest.mark.parametrize(("name", "beside"), [("q215", "q212"), ("b3", "b2"), ("birth", "birth2")])
def test_a_births_files_other_numbered_columns_are_no_births(name, beside):
    births = OWN_BIRTHS.rename(columns={"birth": name}).assign(**{beside: 1300})
    columns = None if name == "birth" else {"birth": name}
    assert_holds(sf.read_survey(OWN, births=births, columns=columns), WOMEN)


def test_a_series_of_birth_columns_is_named_by_its_stem():
    women = OWN.join(WOMEN[BIRTHS].set_axis([f"kid{n}" for n in range(1, 21)], axis=1))
    assert_holds(sf.read_survey(women, columns={"birth": "kid*"}), WOMEN)
    with pytest.raises(sf.InputError, match=r'one of 20 columns.*"birth": "kid\*"'):
        sf.read_survey(women, columns={"birth": "kid1"})


@pytest.mark.parametrize(
    ("column", "value", "fault"),
    [
        ("v008", np.nan, "with no date of interview"),
        ("v008", 1300, "interviewed years apart from the rest"),
        ("v011", 9998, "with no date of birth"),
        ("v011", 1390, "with an impossible age"),
        ("v005", np.nan, "with no weight"),
        ("v005", 0, "with a weight of zero"),
    ],
)
def test_a_woman_who_cannot_be_used_is_counted_and_takes_her_births_along(column, value, fault):
    row = int(WOMEN["v201"].argmax())
    with pytest.warns(sf.SaefertWarning, match=f"Left out 1 woman {fault}.*row {row + 1}"):
        survey = sf.read_survey(
            WOMEN.assign(**{column: WOMEN[column].mask(WOMEN.index == row, value)})
        )
    assert_holds(survey, WOMEN.drop(index=row))
    assert survey.faults[f"Women {fault}"] == 1
    assert list(survey.column("v002").codes) == list(WOMEN["v002"].drop(index=row) - 1)


def test_births_that_cannot_be_used_are_counted():
    wrong = pd.DataFrame({"id": [101, 101, 101, 101, 7], "birth": [np.nan, 9998, 1500, 700, 1300]})
    survey = sf.read_survey(OWN, births=pd.concat([OWN_BIRTHS, wrong]))
    assert_holds(survey, WOMEN)
    assert (
        "2 births with no date and 1 birth dated after the interview and 1 birth dated before"
    ) in said(survey, "warning")
    assert "has the id of 1 birth (7)" in said(survey, "warning")


@pytest.mark.parametrize("shift", [92, -92])
def test_births_in_another_calendar_than_the_women_are_refused(shift):
    with pytest.raises(sf.InputError, match="same calendar"):
        sf.read_survey(OWN, births=OWN_BIRTHS.assign(birth=OWN_BIRTHS["birth"] + shift))


@pytest.mark.parametrize(
    ("women", "births", "columns", "message"),
    [
        (OWN, OWN_BIRTHS, {"wieght": "w"}, 'not a role .did you mean "weight"'),
        (OWN, OWN_BIRTHS, {"weight": "wieght"}, 'no column "wieght" .did you mean "weight"'),
        (OWN.drop(columns="born"), OWN_BIRTHS, {}, '"born": "NAME"'),
        (OWN.drop(columns="id"), OWN_BIRTHS, {}, '"id": "NAME"'),
        (OWN, OWN_BIRTHS[["id"]], {}, 'births table has no column "birth"'),
        (OWN, OWN_BIRTHS[["birth"]], {}, '"mother": "NAME"'),
        (OWN, OWN_BIRTHS.assign(id=OWN_BIRTHS["id"] + 9000), {}, "files are of one survey"),
        (OWN.assign(id=OWN["id"].clip(102)), OWN_BIRTHS, {}, r"same id \(102\)"),
        (OWN.assign(weight=-1), OWN_BIRTHS, {}, 'row 1: "-1" in column "weight" is below 0'),
        (OWN.assign(weight=np.nan), OWN_BIRTHS, {}, 'column "weight" is empty'),
        (OWN.assign(weight=0), OWN_BIRTHS, {}, "480 women with a weight of zero"),
        (OWN.assign(born=1985), OWN_BIRTHS, {}, "impossible age"),
        (OWN.merge(OWN_BIRTHS), None, {}, "so it is a file of births"),
        (WOMEN.drop(columns=["b3_01", "b3_07"]), None, {}, "up to b3_20, but not number 1, 7"),
        (OWN, OWN_BIRTHS, ["weight"], "must give the column of each role"),
        (OWN.head(0), OWN_BIRTHS, {}, "has a header but no rows"),
    ],
)
def test_a_mistake_names_its_cause(women, births, columns, message):
    with pytest.raises(sf.InputError, match=message):
        sf.read_survey(women, births=births, columns=columns)


AGE = (WOMEN["v008"] - WOMEN["v011"]) // 12


def without_births(lost):
    women = WOMEN.drop(columns="v201")
    women.loc[lost, BIRTHS] = float("nan")
    return women


@pytest.mark.parametrize(
    ("women", "doubt"),
    [
        (pd.concat([WOMEN, WOMEN.head(2)]), "Kept 2 rows with the v001 and v002 and v003"),
        (WOMEN.drop(columns=BIRTHS[2:]), "do not add up to v201"),
        (WOMEN.drop(columns=["v201", *BIRTHS[3:]]), "room for 3 births a woman"),
        (WOMEN[WOMEN["v201"] > 0], "holds only mothers"),
        (WOMEN[(AGE >= 20) | (WOMEN.index % 4 == 0)], "only ever-married women"),
        (pd.concat([WOMEN, forms.shifted(WOMEN, -48).assign(v003=3)]), "no interviews between"),
        (without_births(WOMEN["v001"] <= 3), "no birth at all in 3 clusters"),
        (WOMEN.assign(v007=2012), "gives its year as 2012"),
    ],
)
def test_a_file_that_would_give_wrong_rates_is_doubted(women, doubt):
    assert doubt in said(sf.read_survey(women), "warning")


def test_births_listed_twice_are_doubted_and_twins_are_not():
    twice = sf.read_survey(OWN, births=pd.concat([OWN_BIRTHS, OWN_BIRTHS]))
    assert "50% of its births in the same month" in said(twice, "warning")
    twins = sf.read_survey(OWN, births=pd.concat([OWN_BIRTHS, OWN_BIRTHS[::35]]))
    assert len(twins.birth) == len(OWN_BIRTHS) + len(OWN_BIRTHS[::35])
    assert not said(twins, "warning")


def test_surveys_many_years_apart_in_one_file_are_refused():
    both = pd.concat([WOMEN, forms.shifted(WOMEN, -132)])
    with pytest.raises(sf.InputError, match='"sample": "NAME"'):
        sf.read_survey(both)
    both = both.assign(round=np.repeat(["new", "old"], len(WOMEN)))
    assert_holds(sf.read_survey(both, columns={"sample": "round"}, sample="new"), WOMEN)


def test_a_survey_that_stops_at_44_has_no_rate_for_45_to_49():
    women = forms.dhs_women(each=25)
    women = women[women["v008"] - women["v011"] < 45 * 12]
    assert str(sf.read_survey(women).ages[-1]) == "40-44"
    assert str(sf.read_survey(women, ages="15-39").ages[-1]) == "35-39"


def test_reading_leaves_the_users_frames_as_they_were():
    women, births = OWN.copy(), OWN_BIRTHS.copy()
    sf.read_survey(women, births=births, calendar="ethiopian")
    pd.testing.assert_frame_equal(women, OWN)
    pd.testing.assert_frame_equal(births, OWN_BIRTHS)
    assert not women.attrs
