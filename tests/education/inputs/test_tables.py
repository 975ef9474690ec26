"""Gaps, repeats, spellings and units: each is resolved or named, never misread."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from saefert.core.errors import InputError
from saefert.education import example_tables
from saefert.education.inputs import tables
from tests.notes import said

EXAMPLE = example_tables()
UN, ASFR, TFR = EXAMPLE["un_asfr"], EXAMPLE["survey_asfr"], EXAMPLE["survey_tfr"]


def test_rates_become_per_woman():
    rows = tables.read_benchmark_asfr(UN)
    np.testing.assert_allclose(rows.frame["rate"], UN["asfr"] / 1000)
    assert "per 1,000" in said(rows, "choice") and not said(rows, "warning")
    same = tables.read_benchmark_asfr(UN.assign(asfr=UN["asfr"] / 1000))
    assert_frame_equal(same.frame, rows.frame)


@settings(max_examples=12)
@given(st.sets(st.integers(0, 47), min_size=1, max_size=47))
def test_schedules_in_either_unit_are_each_read_in_their_own(per_woman):
    mixed = UN.assign(asfr=UN["asfr"].mask((UN.index // 7).isin(per_woman), UN["asfr"] / 1000))
    rows = tables.read_benchmark_asfr(mixed)
    np.testing.assert_allclose(rows.frame["rate"], UN["asfr"] / 1000)
    assert "own unit" in said(rows, "warning")


def test_one_survey_per_woman_among_others_per_1000():
    one = (ASFR["country"] == "Northland") & (ASFR["survey_year"] == 2006)
    rows = tables.read_survey_asfr(ASFR.assign(asfr=ASFR["asfr"].mask(one, ASFR["asfr"] / 1000)))
    np.testing.assert_allclose(rows.frame["rate"], ASFR["asfr"] / 1000)
    assert "Northland" in said(rows, "warning")


def test_a_lone_rate_in_the_other_unit_is_named():
    lone = UN.index == 1
    low = tables.read_benchmark_asfr(UN.assign(asfr=UN["asfr"].mask(lone, UN["asfr"] / 1000)))
    assert "Northland/1980-1985/20-24" in said(low, "warning")
    with pytest.raises(InputError, match="Northland/1980-1985/20-24"):
        tables.read_benchmark_asfr(UN.assign(asfr=UN["asfr"].where(lone, UN["asfr"] / 1000)))


def test_percentages_do_not_pass_for_rates():
    shares = 100 * UN["asfr"] / UN.groupby(["country", "period"])["asfr"].transform("sum")
    with pytest.raises(InputError, match="percentages"):
        tables.read_benchmark_asfr(UN.assign(asfr=shares))
    assert "per 100." in said(tables.read_benchmark_asfr(UN.assign(asfr=UN["asfr"] / 10)))


def test_total_rates_per_1000_are_scaled_and_impossible_ones_refused():
    rows = tables.read_survey_tfr(TFR.assign(tfr=TFR["tfr"].mask(TFR.index < 9, TFR["tfr"] * 1e3)))
    np.testing.assert_allclose(rows.frame["tfr"], TFR["tfr"])
    assert "9 total rates" in said(rows, "warning")
    with pytest.raises(InputError, match="45 is no total fertility rate"):
        tables.read_survey_tfr(TFR.assign(tfr=TFR["tfr"].mask(TFR.index == 3, 45)))


def test_a_doubled_row_counts_once():
    rows = tables.read_survey_asfr(pd.concat([ASFR, ASFR.iloc[[5]]]))
    assert_frame_equal(rows.frame, tables.read_survey_asfr(ASFR).frame)
    assert "1 repeat" in said(rows)


def test_rows_that_disagree_are_refused_in_a_benchmark_and_dropped_from_surveys():
    with pytest.raises(InputError, match="Northland/1980-1985/15-19"):
        tables.read_benchmark_asfr(pd.concat([UN, UN.iloc[[0]].assign(asfr=99)]))
    rows = tables.read_survey_tfr(pd.concat([TFR, TFR.iloc[[0]].assign(tfr=2)]))
    assert len(rows.frame) == len(TFR) - 1
    assert "different values" in said(rows, "warning")


def test_two_surveys_of_one_year_need_names():
    second = TFR.assign(tfr=TFR["tfr"] + 0.1)
    with pytest.raises(InputError, match='column "survey"'):
        tables.read_survey_tfr(pd.concat([TFR, second]))
    rows = tables.read_survey_tfr(
        pd.concat([TFR.assign(survey="DHS"), second.assign(survey="MIS")])
    )
    assert len(rows.frame) == 2 * len(TFR)


def test_blanks_and_zeros_are_left_out_by_name():
    blank = UN["asfr"].mask(UN["country"] == "Eastbay").mask(UN["country"] == "Farisle", 0)
    rows = tables.read_benchmark_tfr(UN.assign(asfr=blank))
    assert not rows.frame["country"].isin(["Eastbay", "Farisle"]).any()
    assert "Eastbay 56" in said(rows, "warning") and "Farisle" in said(rows)


def test_a_total_needs_all_seven_ages():
    rows = tables.read_benchmark_tfr(UN.drop(index=6))
    expected = UN.groupby(["country", "period"], sort=False)["asfr"].sum() / 200
    np.testing.assert_allclose(rows.frame["tfr"], expected.iloc[1:])
    assert "Northland/1980-1985" in said(rows, "warning")
    with pytest.raises(InputError, match="all ages"):
        tables.read_benchmark_tfr(UN[UN["age"] != "45-49"])


@pytest.mark.parametrize("form", ["{a}-{c}", "{a} \u2013 {b}", "{a}/{d}", "{a}"])
def test_spellings_of_periods(form):
    years = UN["period"].str[:4].astype(int)
    periods = [form.format(a=y, b=y + 5, c=y + 4, d=str(y + 4)[2:]) for y in years]
    rows = tables.read_benchmark_asfr(UN.assign(period=periods))
    assert list(rows.frame["period"]) == list(UN["period"])


def test_overlapping_periods_are_refused():
    with pytest.raises(InputError, match="overlap"):
        tables.read_benchmark_asfr(UN.replace("1985-1990", "1983-1988"))


def test_survey_years_and_qualities():
    table = TFR.assign(survey_year=TFR["survey_year"].replace(1995, "1995-96"))
    table.loc[0, "quality"] = "GOOD "
    rows = tables.read_survey_tfr(table)
    assert list(rows.frame["survey_year"]) == list(TFR["survey_year"])
    assert set(rows.frame["quality"]) == {"Good", "Moderate", "Unknown"}
    assert "1995-96 as 1995" in said(rows)
    with pytest.raises(InputError, match='"95"'):
        tables.read_survey_tfr(TFR.replace({"survey_year": {1995: 95}}))


def test_missing_columns_and_bad_cells_are_named(tmp_path):
    with pytest.raises(InputError, match="no column education"):
        tables.read_women(UN)
    UN.astype(str).replace(str(UN["asfr"][2]), "high").to_csv(tmp_path / "un.csv", index=False)
    with pytest.raises(InputError, match=r'un\.csv.*4.*"high"'):
        tables.read_benchmark_asfr(tmp_path / "un.csv")


def test_the_real_tables_gaps(shared):
    folder = shared / "data" / "education"
    surveys = tables.read_survey_asfr(folder / "survey_asfr.csv")
    assert len(surveys.frame) == len(pd.read_csv(folder / "survey_asfr.csv")) - 2
    assert "Bolivia/2008/2000-2005/Secondary Education/45-49" in said(surveys, "warning")
    assert "Unknown" in set(surveys.frame["quality"])
    blanks = said(tables.read_benchmark_asfr(folder / "un_asfr.csv"), "warning")
    assert "Uzbekistan 63" in blanks and "Papua New Guinea 63" in blanks
