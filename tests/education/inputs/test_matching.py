"""Countries, regions and levels across tables."""

import pandas as pd
import pytest

from saefert.core.errors import InputError
from saefert.education import example_tables
from saefert.education.inputs import tables
from saefert.education.inputs.countries import country_key
from saefert.education.inputs.levels import ordered_levels
from saefert.education.inputs.matching import harmonise

EXAMPLE = example_tables()


def harmonised(surveys=None, benchmark=None, women=None):
    """The example's tables, each with its own replacements."""
    return harmonise(
        tables.read_survey_tfr(EXAMPLE["survey_tfr"].replace(surveys or {})),
        tables.read_benchmark_tfr(EXAMPLE["un_asfr"].replace(benchmark or {})),
        tables.read_women(EXAMPLE["population"].replace(women or {})),
    )


def warnings_of(rows):
    return " ".join(n.text for table in rows for n in table.notes if n.kind == "warning")


@pytest.mark.parametrize(
    "names",
    [
        ("Cote d'Ivoire", "CÔTE D\u2019IVOIRE", "Ivory Coast"),
        ("Vietnam", "Viet Nam", "viet-nam"),
        ("Bolivia", "Bolivia (Plurinational State of)", "bolivia"),
        ("DR Congo", "Democratic Republic of the Congo", "Congo Democratic Republic"),
    ],
)
def test_known_spellings_take_the_surveys_own(names):
    rows = harmonised(*({"Eastbay": name} for name in names))
    assert all(names[0] in set(table.frame["country"]) for table in rows)
    assert not warnings_of(rows)


def test_different_countries_keep_different_keys():
    names = ["Congo", "DR Congo", "Niger", "Nigeria", "Guinea", "Guinea-Bissau", "Sudan", "भारत"]
    assert len({country_key(name) for name in names}) == len(names)


def test_two_spellings_in_one_table_are_one_country():
    table = EXAMPLE["un_asfr"].copy()
    table.loc[:6, "country"] = "NORTH LAND"
    rows = tables.read_benchmark_asfr(table)
    assert list(rows.frame["country"]) == list(EXAMPLE["un_asfr"]["country"])
    assert any('"NORTH LAND" as "Northland"' in note.text for note in rows.notes)


def test_a_near_miss_is_named_and_kept_apart():
    rows = harmonised({"Northland": "Nortland"})
    assert "Nortland" in warnings_of(rows) and "Northland" in warnings_of(rows)
    assert "Northland" not in set(rows[0].frame["country"])


def test_niger_is_no_slip_for_nigeria():
    both = {"Eastbay": "Niger", "Farisle": "Nigeria"}
    assert not warnings_of(harmonised({"Eastbay": "Niger", "Farisle": "Chad"}, both, both))


def test_a_region_comes_from_any_table_but_only_one():
    surveys, *_ = harmonise(
        tables.read_survey_tfr(EXAMPLE["survey_tfr"].drop(columns="region")),
        tables.read_benchmark_tfr(EXAMPLE["un_asfr"]),
    )
    assert list(surveys.frame["region"]) == list(EXAMPLE["survey_tfr"]["region"])
    table = EXAMPLE["survey_tfr"].copy()
    table.loc[0, "region"] = "Uplands"
    with pytest.raises(InputError, match="two regions"):
        harmonise(tables.read_survey_tfr(table))


def test_a_region_spelt_two_ways_is_one():
    table = EXAMPLE["survey_tfr"].replace("Coast", "Coast & Isles")
    table.loc[table["country"] == "Farisle", "region"] = "coast and the isles."
    [rows] = harmonise(tables.read_survey_tfr(table))
    assert set(rows.frame["region"]) == {"Coast & Isles", "Uplands"}


def test_women_are_summed_into_the_surveys_coarser_levels():
    surveys = EXAMPLE["survey_tfr"].query("education != 'Higher Education'")
    _, women = harmonise(
        tables.read_survey_tfr(surveys.replace("Secondary Education", "Secondary+")),
        tables.read_women(EXAMPLE["population"]),
    )
    sums = women.frame.groupby("education")["women"].sum()
    given = EXAMPLE["population"].groupby("education")["women"].sum()
    assert sums["Secondary+"] == given[["Secondary Education", "Higher Education"]].sum()
    assert sums.sum() == given.sum()


def test_levels_that_do_not_match_are_refused():
    with pytest.raises(InputError, match="Koranic"):
        harmonised(women={"Primary Education": "Koranic"})


def test_levels_run_from_least_to_most():
    labels = pd.Series(["Higher", "All", "none", "Secondary", "Primary"])
    assert ordered_levels(labels) == ["none", "Primary", "Secondary", "Higher"]
    assert ordered_levels(["10", "2", "0"]) == ["0", "2", "10"]
