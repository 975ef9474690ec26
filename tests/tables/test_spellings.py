"""Dates, periods, ages and names, as people spell them."""

import datetime
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import to_excel

from saefert.core.errors import InputError
from saefert.core.names import match_names
from saefert.core.spans import Span, parse_age_group, parse_ages, parse_period
from saefert.tables.dates import cmc, month_text, months
from saefert.tables.origin import notes_of


def read(*cells):
    return list(months(pd.DataFrame({"date": list(cells)}), "date"))


@pytest.mark.parametrize(
    "cell",
    [
        *(1458, "1458", "1458.0", "1,458", "1.458", 202106, 20210630, "2021-06", "2021/6/30"),
        *("2021-06-30T23:59:00Z", "30/06/2021", "6/30/2021", "06/06/2021", "6/2021", "30jun2021"),
        *(44348, 44377, 44377.99, "44377", "44,377", "44.377", "44 377", "44377,125", "44377.5"),
        *("June 30, 2021", "3 juin 2021", "3 de junio de 2021", "2021m6"),
        *(datetime.date(2021, 6, 30), pd.Timestamp("2021-06-01"), pd.Period("2021-06")),
    ],
    ids=str,
)
def test_june_2021_in_its_spellings(cell):
    assert read(cell) == [1458]


@pytest.mark.parametrize(
    ("cell", "month"),
    [
        ("mardi 5 janvier 2021", "2021-01"),
        ("martes, 2 de febrero de 2021", "2021-02"),
        ("mar. 5 janv. 2021", "2021-01"),
        ("mardi 19/01/2021", "2021-01"),
        ("mar. 19/01/2021", "2021-01"),
        ("mardi 2 mars 2021", "2021-03"),
        ("mar. 2 mar. 2021", "2021-03"),
        ("2 Mar 2021", "2021-03"),
        ("mar 6 abr 2021", "2021-04"),
    ],
)
def test_tuesday_is_not_march(cell, month):
    assert month_text(*read(cell)) == month


@pytest.mark.parametrize("cell", ["Jan-Feb 2021", "March or April 2021", "mardi 2021"])
def test_a_date_names_one_month(cell):
    with pytest.raises(InputError, match="is not a date"):
        read(cell)


@given(st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)))
def test_a_code_counts_the_months_from_1900(date):
    [code] = read(date.isoformat())
    assert code == cmc(date.year, date.month) == pd.Period(date, "M").ordinal + 841
    assert month_text(code) == date.isoformat()[:7]


@given(st.dates(datetime.date(1975, 1, 1), datetime.date(2099, 12, 31)))
def test_a_serial_number_is_the_date_that_a_spreadsheet_shows(date):
    assert read(to_excel(date)) == [cmc(date.year, date.month)]


def test_serial_numbers_may_lie_among_dates_and_fillers():
    found = read("30/06/2021", 44378, datetime.date(2021, 5, 1), "9999", 0, None)
    np.testing.assert_array_equal(found, [1458, 1459, 1457, 9999, 0, np.nan])


def test_a_recent_column_shows_that_early_numbers_are_serial():
    frame = pd.DataFrame({"born": [22461], "seen": [44377]})
    assert month_text(*months(frame, "born", like=["seen"])) == "1961-06"
    assert "44377 were read as a spreadsheet's count of days" in notes_of(frame)[0].text


def test_one_clear_date_settles_the_order_of_its_column():
    assert read("01/02/2021", "13/02/2021") == [1454, 1454]
    assert read("01/02/2021", "02/13/2021") == [1453, 1454]
    assert np.isnan(read("2021-06", "", None, "NA")[1:]).all()


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2021"], "could have its day or its month first"),
        (["13/02/2021", "02/13/2021"], "month first, unlike others"),
        (["30/06/21"], "is not a date"),
        (["2021-13-01"], "is not a date"),
        ([22461], "from a later origin"),
        ([99999], "is not a date"),
        ([1458, 1457, 44377], 'row 3: "44377" in column "date" is unlike'),
        (["2021-06-30", "2021-05-30", "1987"], 'row 3: "1987" in column "date" is unlike'),
        ([2021.5], "not a whole month"),
        (["1458", "1457", "soon"], 'row 3: "soon"'),
    ],
)
def test_a_doubtful_date_is_refused(cells, message):
    with pytest.raises(InputError, match=message):
        read(*cells)


@pytest.mark.parametrize(
    "given", ["2019-2021", "2019\u20132021", " 2019 to 2021", "2019-21", "2019/21", (2019, 2021)]
)
def test_periods(given):
    assert parse_period(given) == Span(2019, 2021)


def test_single_years_and_the_turn_of_the_century():
    assert parse_period(2019) == parse_period("2019.0") == Span(2019, 2019)
    assert parse_period("1998-02") == Span(1998, 2002)


@pytest.mark.parametrize(
    "given",
    ["15-19", "15--19", "15 to 19 years", "[15,20)", "Y15-19", "de 15 a 19 años", 15, "15_19"],
)
def test_age_groups(given):
    assert parse_age_group(given) == Span(15, 19)


@pytest.mark.parametrize(
    ("parse", "given"),
    [
        *((parse_period, bad) for bad in ("2021-2019", "2021-19", "19", "recent", 2019.5, "")),
        *((parse_age_group, bad) for bad in ("15-24", "16-20", "45+", "Oct-14", 17)),
        *((parse_ages, bad) for bad in ("15-45", "49-15", "0-49", "15")),
    ],
)
def test_other_spans_are_refused(parse, given):
    with pytest.raises(InputError, match=re.escape(f'"{given}" is not')):
        parse(given)


def match(given, known):
    return list(match_names(given, known, what="area", source="a.csv", against="b.gpkg"))


def test_names_match_in_spite_of_case_accents_gaps_and_lost_zeros():
    known = ["Amoron'i Mania", "Ségou", "Nord-Kivu", "007", "Ward 1 1", "Ward 11"]
    given = ["AMORON I MANIA", " segou", "nordkivu", 7, "ward 11", "ward 1-1"]
    assert match(given, known) == [0, 1, 2, 3, 5, 4]


def test_a_near_miss_is_suggested_and_not_taken():
    with pytest.raises(InputError, match=r'a\.csv.*b\.gpkg: "Segu" .did you mean "Ségou"'):
        match(["Segu"], ["Ségou", "Kayes"])


def test_names_that_differ_only_by_an_accent_must_be_exact():
    assert match(["Pará", "Para"], ["Para", "Pará"]) == [1, 0]
    with pytest.raises(InputError, match="could be any of Para, Pará"):
        match(["PARA"], ["Para", "Pará"])
