"""Tables of women, and the survey's weights in their place."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from saefert.core.errors import InputError, SaefertWarning
from saefert.core.spans import AGES, Span
from saefert.population.women import read_population

YEARS = Span(2018, 2021)


@pytest.fixture
def read(placed):
    return lambda table, **options: read_population(table, *placed, YEARS, AGES, **options)


@pytest.fixture
def full(placed):
    """A table with every column, and its women as (residence, area, year, age)."""
    axes = {
        "residence": ["urban", "rural"],
        "area": placed[1].names,
        "year": YEARS.years,
        "age": [str(age) for age in AGES],
    }
    women = np.random.default_rng(1).integers(100, 9000, (2, 6, 4, 7))
    index = pd.MultiIndex.from_product(axes.values(), names=axes)
    return pd.Series(women.ravel(), index, name="women").reset_index(), women


def test_rows_may_come_in_any_order(read, full):
    table, women = full
    np.testing.assert_allclose(read(table.sample(frac=1, random_state=1)).women, women)


def test_without_age_and_year_the_shares_hold_throughout(read, simulation):
    women = read(simulation.population).women
    wanted = simulation.population["women"].to_numpy().reshape(6, 2).T
    np.testing.assert_allclose(7 * women, np.broadcast_to(wanted[:, :, None, None], women.shape))


def test_years_are_interpolated_and_then_held(read, full):
    table, women = full
    population = read(table[table["year"].isin([2018, 2020])])
    wanted = women[:, :, [0, 0, 2, 2]] / 2 + women[:, :, [0, 2, 2, 2]] / 2
    np.testing.assert_allclose(population.women, wanted)
    assert "lacks 2019, 2021" in population.notes[0].text


def test_totals_and_other_ages_are_left_out_and_counted(read, full):
    table, women = full
    first = table.head(1)
    extra = [{"residence": "Total"}, {"age": "All ages"}, {"age": "80+"}, {"area": "TOTAL"}]
    population = read(pd.concat([table, *(first.assign(**cells) for cells in extra)]))
    np.testing.assert_allclose(population.women, women)
    assert sum("left out 1 row" in note.text for note in population.notes) == 4


def test_a_spreadsheet_s_spelling(read, full, tmp_path):
    table, women = full
    spelt = table.assign(
        residence=table["residence"].map({"urban": "Urbain", "rural": " RURAL"}),
        area=table["area"].str.lower(),
        age=table["age"].str.replace("-", " à "),
        women=table["women"] + 0.5,
    ).rename(columns={"area": "District", "age": "Age_Group", "women": "Women "})
    spelt.to_csv(tmp_path / "women.csv", sep=";", decimal=",", index=False, encoding="utf-16")
    population = read(tmp_path / "women.csv")
    np.testing.assert_allclose(population.women, women + 0.5)
    assert population.sources[0].name == "women.csv"


@pytest.mark.parametrize("mark", ".,")
def test_thousands_separators(read, full, mark):
    table, women = full
    printed = [f"{count + 1000:,}".replace(",", mark) for count in table["women"]]
    np.testing.assert_allclose(read(table.assign(women=printed)).women, women + 1000)


def test_a_point_that_would_change_the_shares_is_not_guessed(read, simulation):
    with pytest.raises(InputError, match="thousands"):
        read(simulation.population.assign(women=["951", "12.345"] * 6))


def test_a_table_without_residence_takes_the_survey_s_urban_shares(read, simulation):
    totals = simulation.population.groupby("area", as_index=False)["women"].sum()
    women, weighted = (read(table).women[:, :, 0].sum(axis=2) for table in (totals, None))
    np.testing.assert_allclose(women.sum(axis=0), totals["women"])
    np.testing.assert_allclose(women / women.sum(axis=0), weighted / weighted.sum(axis=0))


def test_a_model_without_residence_adds_the_two_up(read, full):
    table, women = full
    population = read(table, by_residence=False)
    assert population.residences == ("all",)
    np.testing.assert_allclose(population.women[0], women.sum(axis=0))


def test_the_weights_keep_each_region_s_urban_and_rural_totals(read, placed):
    survey, areas = placed
    population = read(None)
    women = pd.DataFrame(population.women[:, :, 0].sum(axis=2).T, columns=["urban", "rural"])
    wanted = survey.women.pivot_table("weight", "region", "residence", "sum", observed=True)
    np.testing.assert_allclose(women.groupby(list(areas.regions)).sum(), wanted[["urban", "rural"]])
    assert "survey weights" in population.notes[0].text


def test_an_area_with_no_cluster_has_its_region_s_urban_share(placed):
    survey, areas = placed
    area = survey.clusters["area"].replace(0, -1)
    survey = replace(survey, clusters=survey.clusters.assign(area=area))
    women = read_population(None, survey, areas, YEARS, AGES).women.sum(axis=(2, 3))
    region = women[:, np.array(areas.regions) == areas.regions[0]].sum(axis=1)
    np.testing.assert_allclose(women[:, 0] / women[:, 0].sum(), region / region.sum())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(women=[95, 5] * 6), "shares of each area"),
        (lambda t: t.assign(residence=["rural", "urban"] * 6), "not swapped"),
        (lambda t: t.drop(index=1), "survey has rural clusters in 1 area"),
        (lambda t: t.assign(women=t["women"] * (t.index > 1)), "no women in 1 area"),
    ],
)
def test_doubts(read, simulation, change, message):
    with pytest.warns(SaefertWarning, match=message):
        read(change(simulation.population))


def test_a_sound_table_gets_no_warning(read, simulation):
    assert not [note for note in read(simulation.population).notes if note.kind == "warning"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t[t["area"] != "District 3"], r"no row for 1 area \(District 3\)"),
        (lambda t: t.replace("District 3", "Distrct 3"), 'did you mean "District 3"'),
        (lambda t: t[t["age"] != "45-49"], "urban women aged 45-49 in District 1"),
        (lambda t: t[t["residence"] == "urban"], "no rural rows"),
        (lambda t: t.rename(columns={"residence": "milieu"}), "repeats an earlier row"),
        (lambda t: t.replace("rural", "camp"), "not a residence"),
        (lambda t: t.replace("15-19", "15-24"), "not a five-year group"),
        (lambda t: t.assign(women=-t["women"]), "below 0"),
        (lambda t: t.assign(women=t["women"].where(t.index != 5)), "not a number"),
        (lambda t: t.assign(women=0), "is 0 throughout"),
        (lambda t: t.assign(year=t["year"] - 2000), "not a year"),
        (lambda t: t.drop(columns="women"), "women"),
        (lambda t: t.head(0), "no rows"),
    ],
)
def test_mistakes(read, full, change, message):
    with pytest.raises(InputError, match=message):
        read(change(full[0]))


def test_a_survey_with_no_residence_is_said_to_be_fitted_as_one(placed):
    survey, areas = placed
    survey = replace(survey, women=survey.women.drop(columns="residence"))
    for by_residence in (True, False):
        population = read_population(None, survey, areas, YEARS, AGES, by_residence=by_residence)
        assert population.residences == ("all",)
        assert any("fitted as one" in note.text for note in population.notes) == by_residence
