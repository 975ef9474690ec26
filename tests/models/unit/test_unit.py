import numpy as np
import pandas as pd
import pytest

import saefert as sf
from benchmarks.agreement import beside_nuts
from saefert.models.unit.fit import prepare_unit

BLOCKS = ["2013-2015", "2016-2018", "2019-2021"]


@pytest.fixture(scope="module")
def country():
    return sf.simulate_survey(districts=24, regions=4, clusters=200, seed=7)


@pytest.fixture(scope="module")
def located(country):
    return country.read()


@pytest.fixture(scope="module")
def fit(country, located):
    return sf.fit_unit(*located, population=country.population, covariates=["education"])


@pytest.fixture(scope="module")
def small():
    return sf.simulate_survey(districts=4, regions=2, clusters=40, seed=2)


def beside_truth(table, truth):
    return table.merge(truth, on=[c for c in ("area", "residence", "period", "age") if c in truth])


def test_district_intervals_cover_the_simulated_truth(country, located, fit):
    rows = beside_truth(fit.tfr("area", BLOCKS, "all"), country.true_tfr(BLOCKS))
    assert len(rows) == 72
    assert rows["truth"].between(rows["lower"], rows["upper"]).mean() > 0.75
    direct = sf.direct_rates(located[0], by="area", periods=BLOCKS[-1:]).tfr()
    both = rows.merge(direct, on=["area", "period"], suffixes=("", "_direct"))
    errors = both[["estimate", "estimate_direct"]].sub(both["truth"], axis=0).pow(2).mean() ** 0.5
    assert errors["estimate"] < 0.75 * errors["estimate_direct"]


def test_the_nation_is_near_its_truth_at_every_age_and_residence(country, fit):
    rows = beside_truth(fit.asfr("national", BLOCKS), country.true_asfr(BLOCKS, level="national"))
    assert len(rows) == 63
    assert ((rows["estimate"] - rows["truth"]) / rows["se"]).abs().max() < 3.5


def test_each_residence_recovers_the_slope_on_its_own_true_level(country, located):
    truth = country.true_tfr(["2013-2021"]).query("residence == 'rural'")
    table = pd.DataFrame({"area": truth["area"], "level": np.log(truth["truth"])})
    fit = sf.fit_unit(*located, covariate_table=table, draws=400)
    urban, rural = fit.coefficients.itertuples()
    assert (rural.residence, rural.per) == ("rural", "0.1 units")
    assert abs(rural.estimate - 100 * np.expm1(0.1)) < 2.5 * rural.se < rural.estimate
    assert urban.se > rural.se  # as towns have fewer births


def test_the_reported_effects_add_up_to_the_differences_in_log_rates(country, located):
    fit = sf.fit_unit(*located, population=country.population, years="2017-2021", draws=4000)
    effects = fit.effects().query("residence == 'urban'").groupby("term")["effect"]
    part = {term: values.to_numpy() for term, values in effects}
    total = (
        part["space"][:, None, None]
        + part["time"][:, None]
        + part["age"]
        + part["space_time"].reshape(24, 5, 1)
        + part["space_age"].reshape(24, 1, 7)
        + part["time_age"].reshape(5, 7)
    )
    assert np.ptp(np.log(fit.surface.asfr.values[0]).mean(axis=-1) - total) < 0.01


@pytest.mark.parametrize("paper", [False, True])
def test_displaced_births_are_in_the_recorded_rates_alone(small, paper):
    women = small.women.copy()
    dates = women.filter(regex="^b3_")
    moved = ((dates - 1) // 12 == 116) & (women.index.to_numpy() % 3 == 0)[:, None]
    women[dates.columns] = dates - 12 * moved
    areas = small.read()[1]
    survey = sf.read_survey(women).locate(areas, gps=small.gps)
    model = prepare_unit(survey, areas, paper=paper)
    reported, recorded = (
        model.fit(recorded=flag).tfr("national", [2015, 2016], "all")["estimate"]
        for flag in (False, True)
    )
    assert recorded[0] / recorded[1] > 1.5
    assert reported[0] / reported[1] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("paper", [False, True])
@pytest.mark.parametrize(
    ("years", "ages"), [("2020", "15-49"), ("2019-2020", "15-19"), ("2018-2020", "20-29")]
)
def test_short_windows_and_few_ages_stay_near_the_direct_estimate(small, paper, years, ages):
    areas = small.read()[1]
    survey = sf.read_survey(small.women, ages=ages).locate(areas, gps=small.gps)
    fit = sf.fit_unit(survey, areas, years=years, paper=paper, draws=200)
    ours = fit.tfr("national", [years], "all").iloc[0]
    direct = sf.direct_rates(survey, periods=[years]).tfr().iloc[0]
    assert fit.converged
    assert abs(ours["estimate"] - direct["estimate"]) < direct["se"]


def test_one_area_with_no_residence_is_fitted_as_one(small):
    women = small.women.drop(columns="v025").assign(country="Whole")
    areas = sf.read_areas(neighbours=pd.DataFrame({"area": ["Whole"], "neighbour": [None]}))
    fit = sf.fit_unit(sf.read_survey(women).locate(areas, column="country"), areas, draws=200)
    assert set(fit.tfr()["residence"]) == {"all"}
    assert fit.converged


def test_an_area_with_no_cluster_is_predicted_less_surely(country, located, fit):
    survey, areas = located
    busiest = survey.clusters["area"].mode()[0]
    hidden = np.zeros((24, 9, 7), bool)
    hidden[busiest] = True
    model = prepare_unit(survey, areas, population=country.population, covariates=["education"])
    blind = model.fit(hidden=hidden, start=fit.diagnostics, refit=False)
    before, after = (f.tfr("area", BLOCKS[-1:], "all")["se"][busiest] for f in (fit, blind))
    assert after > 1.2 * before


@pytest.mark.parametrize(
    ("years", "message"),
    [
        ("2020-2032", "no births or exposure after 2021"),
        ("1960-1965", "no births to women in 1960-1965"),
        ("2005-2010", "no exposure at ages 40-44, 45-49"),
    ],
)
def test_a_window_without_data_is_refused(small, years, message):
    with pytest.raises(sf.InputError, match=message):
        sf.fit_unit(*small.read(), years=years)


def test_years_that_rest_on_extrapolation_are_named(small):
    model = prepare_unit(*small.read(), years="2004-2021")
    assert any("In 2004, 2005, some age group" in note.text for note in model.notes)


def test_the_papers_model_agrees_with_nuts(shared):
    table = beside_nuts(shared).set_index("measure")
    assert table.loc["TFR", "estimates"].tolist() == [119, 117, 102]
    assert table.loc["TFR", "mean_off"].max() <= 0.06
    assert table.loc["TFR", "worst_off"].max() <= 0.25
    assert table.loc["ASFR", "mean_off"].max() <= 0.10
    assert table["width_error"].max() <= 0.05


@pytest.mark.parametrize("analysis", [sf.fit_unit, sf.fit_area, sf.cross_validate])
def test_areas_in_another_order_than_the_survey_was_located_in_are_refused(small, analysis):
    survey, areas = small.read()
    names = areas.names[::-1]
    turned = sf.read_areas(neighbours=pd.DataFrame({"area": names[:-1], "neighbour": names[1:]}))
    with pytest.raises(sf.InputError, match="in another order"):
        analysis(survey, turned)


@pytest.mark.parametrize("analysis", [sf.fit_unit, sf.fit_area, sf.cross_validate])
def test_paths_in_place_of_the_survey_or_the_areas_are_refused(small, analysis):
    survey, areas = small.read()
    with pytest.raises(sf.InputError, match="read_survey"):
        analysis("women.dta", areas)
    with pytest.raises(sf.InputError, match="read_areas"):
        analysis(survey, "districts.gpkg")


def test_too_few_draws_are_warned_of(small):
    with pytest.warns(sf.SaefertWarning, match="under 100 draws"):
        sf.fit_unit(*small.read(), years="2020", draws=10)
