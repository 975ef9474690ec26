"""Dates that SPSS, Stata and workbooks store as counts."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, to_excel

import saefert as sf
from saefert.core.errors import InputError
from saefert.tables.dates import months
from saefert.tables.read import read_table

DAY = datetime.datetime(2021, 6, 30)
SECONDS = (DAY - datetime.datetime(1582, 10, 14)).total_seconds()


def spss(path, values, shown_as):
    table = pd.DataFrame({"when": values, "id": 1.0})
    pyreadstat.write_sav(table, str(path), variable_format={"when": shown_as})
    return read_table(path)


@pytest.mark.parametrize("shown_as", ["DATETIME20", "YMDHMS19", "DATE11", "EDATE10", "MOYR8"])
def test_spss_dates_beside_codes(shown_as, tmp_path):
    table = spss(tmp_path / "t.sav", [SECONDS + 86_399.5, 0, 9999, np.nan], shown_as)
    np.testing.assert_array_equal(months(table, "when"), [1458, 0, 9999, np.nan])


@pytest.mark.parametrize("shown_as", ["DATETIME20", "DATE11", "TIME8"])
@pytest.mark.parametrize("wild", [1e12, 1e300, -1e12])
def test_a_value_that_is_no_date_spoils_only_its_own_use(shown_as, wild, tmp_path):
    table = spss(tmp_path / "t.sav", [SECONDS, SECONDS, wild], shown_as)
    assert table["when"][2] == wild
    with pytest.raises(InputError, match='in column "when"'):
        months(table, "when")


def test_dates_beyond_the_range_of_nanoseconds(tmp_path):
    table = spss(tmp_path / "t.sav", [86_400, SECONDS * 2], "DATETIME20")
    assert [when.year for when in table["when"]] == [1582, 2460]


def test_a_stata_count_that_is_no_date_stays_a_number(tmp_path):
    table = pd.DataFrame({"when": [22461, 1e30]})
    pyreadstat.write_dta(table, str(tmp_path / "t.dta"), variable_format={"when": "%td"})
    assert read_table(tmp_path / "t.dta")["when"].tolist() == [DAY, 1e30]


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH], ids=["1900", "1904"])
def test_a_workbook_tells_where_its_days_start(epoch, tmp_path):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for cell in ("when", DAY, to_excel(DAY, epoch)):
        book.active.append([cell])
    book.save(tmp_path / "t.xlsx")
    assert months(read_table(tmp_path / "t.xlsx"), "when").tolist() == [1458, 1458]


def test_a_survey_in_serial_numbers_gives_the_same_rates(tmp_path):
    sf.simulate_survey(clusters=60, women_per_cluster=10).write(tmp_path)
    women = pd.read_stata(tmp_path / "women.dta", convert_categoricals=False)
    expected = sf.direct_rates(sf.read_survey(women)).tfr()["estimate"]
    for column in women.filter(regex=r"^(v008|v011|b3_\d+)$"):
        women[column] = [
            to_excel(datetime.date(1900 + int(c - 1) // 12, int(c - 1) % 12 + 1, 1))
            for c in women[column].fillna(1)
        ] * np.where(women[column].isna(), np.nan, 1)
    women.to_csv(tmp_path / "serial.csv", index=False)
    found = sf.direct_rates(sf.read_survey(tmp_path / "serial.csv")).tfr()["estimate"]
    np.testing.assert_allclose(found, expected)
