"""Files with a row for each birth that hold other rows too, and dates that a spreadsheet saved."""

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.tables.dates import months
from tests.survey import forms
from tests.survey.forms import BIRTHS

WOMEN = forms.dhs_women()
MOTHERS, ROWS = forms.as_own(WOMEN)
WHOLE = sf.read_survey(MOTHERS, births=ROWS)


def codes(survey):
    return [note.code for note in survey.notes]


def serial(month):
    """The 15th of each month, as a spreadsheet counts it."""
    days = (month.fillna(1).to_numpy(int) - 841).astype("datetime64[M]").astype("datetime64[D]")
    return month * 0 + (days - np.datetime64("1899-12-30")).astype(int) + 14


@pytest.mark.parametrize("filler", [np.nan, 0, -1, 8888, 9999])
@pytest.mark.parametrize("made_by", ["reshaping", "joining"])
def test_filler_rows_are_no_births(made_by, filler):
    rows = WOMEN[BIRTHS].assign(id=MOTHERS["id"]).melt("id", value_name="birth")
    if made_by == "joining":
        rows = MOTHERS[["id"]].merge(ROWS, how="left")
    survey = sf.read_survey(MOTHERS, births=rows.fillna(filler).sample(frac=1, random_state=1))
    np.testing.assert_array_equal(survey.birth, WHOLE.birth)
    assert survey.faults == WHOLE.faults
    assert set(codes(survey)) - set(codes(WHOLE)) == {"birth-filler-rows"}


def test_unknown_dates_among_births_are_no_fillers():
    rows = ROWS.assign(birth=ROWS["birth"].mask(np.arange(len(ROWS)) < 100, 9999))
    assert sf.read_survey(MOTHERS, births=rows).faults["Births with no date"] == 100


@pytest.mark.parametrize("dated", [["v008", "v011"], BIRTHS, ["v008", "v011", *BIRTHS]])
def test_serial_dates_of_a_womens_file_are_noted_once(dated):
    women = WOMEN.assign(**{column: serial(WOMEN[column]) for column in dated})
    survey = sf.read_survey(women.fillna(-1))
    np.testing.assert_array_equal(survey.birth, WHOLE.birth)
    assert codes(survey).count("serial-dates") == 1


def test_serial_dates_of_a_births_file_are_noted():
    rows = ROWS.assign(birth=serial(ROWS["birth"]))
    assert "serial-dates" in codes(sf.read_survey(MOTHERS, births=rows))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,000", "999", "1,001"], [1000, 999, 1001]),
        (["1.000"], [1000]),
        (["44,000", "44,377"], [1446, 1458]),
        (["1387,000", "99,000"], [1387, 99]),
    ],
)
def test_a_round_thousand_keeps_its_zeros(cells, expected):
    assert months(pd.DataFrame({"date": cells}), "date").tolist() == expected
