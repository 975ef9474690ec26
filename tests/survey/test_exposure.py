"""Births and exposure, against a walk through each woman's months."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import saefert as sf
from saefert.core.spans import Span
from saefert.survey.exposure import cluster_years, tabulate, woman_totals
from saefert.survey.windows import RECENT, parse_window
from tests.direct.by_hand import BIRTHS, in_years, lives, read, women_file


@settings(max_examples=15)
@given(st.integers(0, 1000), st.integers(2003, 2020), st.integers(0, 12))
def test_any_years_match_the_walk(seed, first, more):
    women = women_file(seed, per_cluster=4)
    found = woman_totals(read(women), Span(first, first + more))
    np.testing.assert_allclose(found, lives(women, in_years(first, first + more)), atol=1e-12)


@pytest.mark.parametrize(
    ("period", "inside"),
    [
        ("36 months", lambda month, interview: interview - month <= 36),
        ("60 Months", lambda month, interview: interview - month <= 60),
        ("0-4 years before", lambda month, interview: interview - month <= 60),
        ("5-9 years before", lambda m, interview: (interview - m > 60) & (interview - m <= 120)),
        ("2016-07/2018-06", lambda month, interview: 1399 <= month <= 1422),
        ("2016-18", in_years(2016, 2018)),
    ],
)
def test_each_kind_of_period_matches_the_walk(period, inside):
    women, window = women_file(), parse_window(period)
    np.testing.assert_allclose(woman_totals(read(women), window), lives(women, inside), atol=1e-12)
    assert parse_window(str(window)) == window


@pytest.mark.parametrize("text", ["0 months", "2016-13/2018-06", "2018-06/2016-07", "recent", ""])
def test_a_slip_in_a_period_is_refused(text):
    with pytest.raises(sf.InputError, match="is not a period"):
        parse_window(text)


def test_the_edges_of_a_window():
    # Interviewed in June 2020, and 20 years old from January 2019. She had twins in that month,
    # and births in the month before the window, in its first month and in that of the interview.
    births = dict(zip(BIRTHS, [1446, 1429, 1429, 1410, 1409], strict=False))
    row = {"v001": 1, "v005": 1e6, "v008": 1446, "v011": 1189, "v022": 1} | births
    survey = read(pd.DataFrame([row]))
    births, exposure = woman_totals(survey, RECENT)
    assert births[0, :2].tolist() == [1, 2]
    assert 12 * exposure[0, :2] == pytest.approx([19, 17])
    # A year runs from January to December.
    assert woman_totals(survey, Span(2018, 2018))[0].sum() == 0
    assert woman_totals(survey, Span(2019, 2019))[0].sum() == 2


def test_totals_by_cluster_and_group():
    women = women_file(1)
    survey = read(women)
    births, exposure = cluster_years(survey, Span(2015, 2020))
    for at, year in enumerate(range(2015, 2021)):
        for found, own in zip((births, exposure), lives(women, in_years(year, year)), strict=True):
            np.testing.assert_allclose(found[:, at], pd.DataFrame(own).groupby(women["v001"]).sum())
    totals = tabulate(survey, None, by=["residence", "education"])
    weighted = survey.women["weight"].to_numpy()[:, None] * lives(women)[1]
    expected = pd.DataFrame(weighted).groupby([women["v025"], women["v106"], women["v001"]]).sum()
    np.testing.assert_allclose(totals.exposure[:, 0], expected)


def test_all_women_factors_multiply_exposure_alone():
    women = women_file(2)
    factor = np.where(women["v008"] - women["v011"] < 300, 180, 105)
    survey = read(women.assign(v020=1, awfactt=factor, awfactu=factor + 10))
    births, exposure = lives(women)
    for by, own in (((), factor), (["residence"], factor + 10)):
        found = woman_totals(survey, RECENT, by=by)
        np.testing.assert_allclose(found, (births, exposure * own[:, None] / 100), atol=1e-12)
