"""Expected births against plain sums and the simulator's truth, and the women that are refused."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.core.spans import AGES, Span
from saefert.population.headcount import Headcount
from saefert.population.women import population_table

PERSONS = Headcount("table", "women.csv", (2013, 2020))
YEARS = Span(2013, 2021)


def codes(table):
    return [note.code for note in table.attrs["notes"]]


@pytest.fixture(scope="module")
def of_table(build, fit, placed):
    """The made-up rates, with the women of a table."""

    def make(table):
        found = population_table(table, placed[1], YEARS, AGES)
        return build(fit.surface.asfr.values, found.women, headcount=found.headcount)

    return make


def test_births_are_summed_draw_by_draw(build, fit, summarises):
    rates, women = fit.surface.asfr.values, 100 * fit.surface.women
    fit = build(rates, women, headcount=PERSONS)
    # As where the urban shares are estimated.
    error = np.random.default_rng(1).uniform(0.5, 1.5, (2, 6, 1, 1, 101)).astype(np.float32)
    fit = replace(
        fit, arrays=fit.arrays | {"asfr": replace(fit.surface.asfr, women_factors=(error,))}
    )
    dense, names = rates * women[..., None] * error, np.array(fit.areas.names)
    table = fit.births(
        level=["area", "region", "national"], groups={"Two": names[[0, 4]]},
        periods=["2014", "2019-2021"], residence=["all", "urban", "rural"],
    )  # fmt: skip
    assert len(table) == ((6 + 2 + 1 + 1) * 3 - 1) * 2 * 8
    for row in table.itertuples():
        own = {"area": names == row.area, "region": np.array(fit.areas.regions) == row.area}
        at = np.ix_(
            {"all": [0, 1], "urban": [0], "rural": [1]}[row.residence],
            (own | {"group": [0, 4], "national": range(6)})[row.level],
            [1] if row.period == "2014" else [6, 7, 8],
            [row.age in ("all", str(age)) for age in AGES],
        )
        summarises(row, dense[at].sum(axis=(0, 1, 2, 3)))
        assert row.woman_years == pytest.approx(women[at].sum())
        assert row.women_held_level == (row.period != "2014")
    assert codes(table) == ["births-women", "births-women-held"]
    assert codes(fit.births(periods=2020)) == ["births-women"]


def test_the_area_level_model_answers_for_its_own_periods(build, area_fit, summarises):
    surface = area_fit.surface
    rates, women = surface.asfr.values[0], 100 * surface.women
    fit = build(rates, women, surface.tfr.factors[0][0, :, :, 0], headcount=PERSONS)
    table = fit.births(level="national", age="all")
    assert table["period"].tolist() == ["2013-2015", "2016-2018", "2019-2021"]
    summarises(table.iloc[1], np.einsum("ita,iad->d", women[0, :, 3:6], rates[:, 1]))
    with pytest.raises(sf.InputError, match="has rates by age for"):
        fit.births(periods=2020)


def test_a_table_without_ages_takes_the_survey_s_and_meets_the_truth(cli, tmp_path):
    simulation = sf.simulate_survey(districts=20, clusters=300, seed=5)
    fit = sf.fit_unit(
        *simulation.read(), population=simulation.population, years="2016-2023", draws=200
    )
    women = simulation.women_by_education(2020).groupby(["area", "residence", "age"])["women"].sum()
    rates = simulation.true_asfr([2020]).set_index(["area", "residence", "age"])["truth"]
    truth = (women * rates / 1000).dropna()
    table = fit.births(periods=2020)
    assert {"births-age-shares", "births-women-held"} < set(codes(table))
    nation = table.query("level == 'national'").set_index("age")
    assert nation["estimate"]["all"] == pytest.approx(truth.sum(), rel=0.04)
    # Women spread evenly over the ages would be 14% at 15-19.
    np.testing.assert_allclose(nation["woman_years"][:7], women.groupby("age").sum(), rtol=0.12)
    areas = table.query("level == 'area' and age == 'all'").set_index("area")
    true = truth.groupby("area").sum()
    assert true.between(areas["lower"], areas["upper"]).mean() >= 0.75
    assert (areas["se"] / areas["estimate"]).median() < 0.08

    fit.save(tmp_path / "fit")
    run = cli("ask", tmp_path / "fit", "births", "--level", "national", "--age", "all",
              "--out", tmp_path / "births.csv")  # fmt: skip
    saved = pd.read_csv(tmp_path / "births.csv").set_index("period")
    assert saved["estimate"][2020] == pytest.approx(nation["estimate"]["all"], rel=1e-4)
    assert saved.index[saved["projected"]].tolist() == [2022, 2023]
    assert "has no ages" in run.stderr


def test_a_register_alone_gives_back_its_births(simulation, placed):
    register = simulation.register("2018-2020", missed=0)
    fit = sf.fit_unit([register], placed[1], draws=100)
    table = fit.births(level="national", age="all")
    np.testing.assert_allclose(table["estimate"], register.groupby("year")["births"].sum(), 0.01)
    assert codes(table) == ["births-women"]


def shares(table):
    return 100 * table["women"] / table.groupby("area")["women"].transform("sum")


@pytest.mark.parametrize(
    ("women", "message"),
    [
        ({"women": lambda t: t["women"] / 1000}, "in thousands"),
        ({"women": lambda t: t["women"] / t["women"].sum()}, "hold shares"),
        ({"women": shares}, "hold shares"),
        ({"women": lambda t: 1e5 * t["women"]}, "more than any country"),
        ({"women": ["12.345", "345.678"] * 6}, "thousands or decimals"),
        ({"proportions_only": True}, "rasters without ages"),
    ],
)
def test_women_who_are_not_persons_are_refused(of_table, simulation, women, message):
    fit = of_table(simulation.population.assign(**women))
    with pytest.raises(sf.InputError, match=message):
        fit.births()


def test_commas_that_can_only_mark_thousands_are_read_so(of_table, simulation):
    fit = of_table(simulation.population.assign(women=["12,345", "345,678"] * 6))
    found = fit.births(level="national", periods=2020, age="all")["woman_years"].item()
    assert found == pytest.approx(6 * (12_345 + 345_678))


def test_weights_and_older_results_are_refused(fit, placed):
    with pytest.raises(sf.InputError, match="come from the survey weights"):
        sf.fit_area(*placed, years=2020, draws=10).births()
    with pytest.raises(sf.InputError, match="does not record"):
        fit.births()
