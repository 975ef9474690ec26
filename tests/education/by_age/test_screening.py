"""Surveys that are wrong in some periods only."""

import pandas as pd
import pytest

from saefert.education import example_tables, fit_asfr
from tests.notes import warned

TWO = "country in ['Northland', 'Southshore'] and period >= '1990'"
TABLES = {name: table.query(TWO) for name, table in example_tables().items()}
SURVEYS = TABLES["survey_asfr"]
BAD = SURVEYS.eval("survey_year == 2016 and period == '1995-2000'")


def fit(surveys, **options):
    return fit_asfr(surveys, TABLES["un_asfr"], TABLES["population"], draws=20, **options)


def times(factor):
    return SURVEYS.assign(asfr=SURVEYS["asfr"].mask(BAD, factor * SURVEYS["asfr"]))


@pytest.mark.parametrize("factor", [0, 0.3, 1.8])
def test_a_broken_period_is_named_and_left_out(factor):
    result = fit(times(factor))
    assert "Northland 2016, 1995-2000" in warned(result)
    (row,) = result.tables["survey_periods"].query("not used").itertuples()
    assert row.ratio == pytest.approx(factor, rel=0.15)
    pd.testing.assert_frame_equal(result.asfr(), fit(SURVEYS[~BAD]).asfr())


def test_a_published_model_names_it_and_keeps_it_even_without_exposure():
    result = fit(times(0.3).drop(columns="exposure"), model="2026")
    assert "Northland 2016, 1995-2000" in warned(result)
    assert result.tables["survey_periods"]["used"].all()


@pytest.mark.parametrize(
    "surveys",
    [
        times(0.3).assign(exposure=SURVEYS["exposure"].mask(BAD, 3)),
        SURVEYS[~BAD | (SURVEYS["education"] == "Higher Education")],
    ],
    ids=["few women", "one level"],
)
def test_a_period_that_tells_too_little_is_not_blamed(surveys):
    assert not fit(surveys, model="2026").tables["survey_periods"]["far"].any()


def test_a_table_cut_at_a_threshold_is_named():
    assert "If low rates were removed" in warned(fit(SURVEYS.query("asfr > 90"), model="2026"))
