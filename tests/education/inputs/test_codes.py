"""Countries by their numeric codes, and the UN's subregions."""

import pandas as pd
import pytest

from saefert.education import example_tables, fit_asfr, fit_tfr
from saefert.education.inputs import tables
from saefert.education.inputs.m49 import code_of, subregion_of
from saefert.education.inputs.matching import harmonise


def table(names, codes=None):
    frame = pd.DataFrame({"country": names, "period": "2000-2005", "tfr": 3.0})
    return tables.read_benchmark_tfr(frame.assign(LocID=codes) if codes else frame)


def last_names(*given):
    return list(harmonise(*given)[-1].frame["country"])


@pytest.mark.parametrize("codes", [None, [434, 826]])
def test_a_code_joins_any_two_spellings(codes):
    ours = ["Libya", "United Kingdom"]
    assert last_names(table(ours, codes), table(["Libye", "Royaume-Uni"], [434, 826])) == ours


def test_a_name_without_a_code_takes_that_of_another_table():
    given = table(["Libye"]), table(["Libye"], [434]), table(["Libia"], [434])
    assert last_names(*given) == ["Libye"]


@pytest.mark.parametrize(
    ("names", "codes"),
    [
        (["Kenya", "Pérou"], [4, 8]),
        (["Kenya", "Peru", "Chad"], [404, 604, 8]),
        (["North", "South"], [8, 8]),
        (list("ABCDEFGH"), list(range(1, 9))),
    ],
    ids=["own numbering", "a slip", "parts of a country", "a count"],
)
def test_other_numbers_join_nothing(names, codes):
    assert last_names(table(["Albania"], [8]), table(names, codes)) == names


@pytest.mark.parametrize(("fit", "surveys"), [(fit_asfr, "survey_asfr"), (fit_tfr, "survey_tfr")])
def test_subregions_are_the_regions_of_the_result(fit, surveys):
    real = {"Northland": "Kenya", "Highvale": "Tanzania", "Eastbay": "Côte d'Ivoire"}
    given = [
        example_tables()[name].query(f"country in {list(real)} and period >= '2000'").replace(real)
        for name in (surveys, "un_asfr", "population")
    ]
    regional = fit(*given, subregions=True, draws=10).tfr(level="region")
    counts = dict(zip(regional["region"], regional["countries"], strict=True))
    assert counts == {"Eastern Africa": 2, "Western Africa": 1, "All countries": 3}


def test_the_codes_are_those_of_the_authors_workbook(shared):
    rows = tables.read_benchmark_tfr(shared / "data/education/workbooks/UN_datasets3.xlsx")
    assert len(rows.codes) >= 79
    assert {name: code_of(name) for name in rows.codes} == rows.codes
    african = rows.frame.query("region == 'Africa'")["country"]
    assert all(subregion_of(code_of(name)).endswith("Africa") for name in african)
