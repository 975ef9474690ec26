"""The area-level models against dense algebra, direct estimates and simulated truth."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from benchmarks.area_dense import dense_asfr, dense_tfr
from saefert.models.area.model import AreaModel
from saefert.models.area.smoothing import smooth
from saefert.survey.places import area_of_women

BLOCKS = ["2013-2015", "2016-2018", "2019-2021"]


@pytest.fixture(scope="module")
def thin():
    """Four small clusters a district, so that cells of every kind occur."""
    simulation = sf.simulate_survey(districts=50, clusters=200, women_per_cluster=20, seed=3)
    return simulation, *simulation.read()


@pytest.fixture(scope="module")
def thick():
    simulation = sf.simulate_survey(districts=8, regions=4, clusters=200, seed=4)
    return simulation, *simulation.read()


@pytest.fixture(scope="module")
def fit(thin):
    simulation, survey, areas = thin
    return sf.fit_area(survey, areas, population=simulation.population)


@pytest.fixture(scope="module")
def thick_fit(thick):
    return sf.fit_area(*thick[1:])


@pytest.fixture(scope="module")
def paper_fit(thick):
    return sf.fit_area(*thick[1:], paper=True, draws=4000)


@pytest.mark.parametrize("multivariate", [False, True])
@pytest.mark.parametrize(
    ("paper", "part"), [(False, "tfr"), (False, "asfr"), (True, "tfr"), (True, "asfr 2016-2018")]
)
def test_equals_dense_algebra_at_fixed_hyperparameters(thick, paper, part, multivariate):
    model = AreaModel.prepare(*thick[1:], paper=paper, covariates=["education"])
    hidden = np.zeros((8, 9, 7), bool)
    hidden[2] = hidden[4, :3] = True
    equation = model.equations(model.totals.without(hidden))[0][part]
    grid = np.ix_(range(8), range(len(equation.offset)))
    names = [name for term in equation.terms(*grid) for name in term.priors]
    held = dict(zip(names, np.linspace(0.3, 0.04, len(names)), strict=True))
    smoothed = smooth(
        equation, paper=paper, multivariate=multivariate, draws=8000, seed=(1,),
        search={"fixed": held},
    )  # fmt: skip
    dense = (dense_tfr if part == "tfr" else dense_asfr)(model, smoothed)
    assert set(dense.names) == set(held)
    mean, sd = dense.posterior(held)
    draws = smoothed.posterior.predict(equation.terms(*grid)).reshape(len(mean), -1)
    np.testing.assert_allclose(draws.mean(axis=1), mean, atol=1e-6)
    np.testing.assert_allclose(draws.std(axis=1), sd, rtol=0.05)


def test_agrees_with_mcmc_over_the_hyperparameters(thick, paper_fit):
    model = AreaModel.prepare(*thick[1:], paper=True)
    equation = model.equations(model.totals)[0]["tfr"]
    smoothed = smooth(equation, paper=True, multivariate=False, draws=2, seed=(1,), search={})
    draws, _ = dense_tfr(model, smoothed).sample(5000, np.random.default_rng(1))
    low, middle, high = np.quantile(draws, [0.05, 0.5, 0.95], axis=1)
    ours = paper_fit.tfr("area", list(range(2013, 2022)))
    assert np.mean(np.abs(np.log(ours["estimate"]) - middle) / draws.std(axis=1)) < 0.08
    widths = np.log(ours["upper"] / ours["lower"]) / (high - low)
    assert widths.mean() == pytest.approx(1, abs=0.05)


def test_the_paper_takes_thick_cells_as_the_jackknife_gives_them(thick, paper_fit):
    direct = sf.direct_rates(thick[1], by="area", periods=[*BLOCKS, 2019, 2020])
    both = pd.concat([direct.asfr(), direct.tfr().assign(age="all")])
    cells = paper_fit.cells.query("treatment == 'as observed'")
    rows = cells.merge(both, on=["area", "period", "age"])
    assert (rows["age"] == "all").sum() == 16
    assert len(rows) > 120
    np.testing.assert_allclose(rows["log_value"], np.log(rows["estimate"]))
    np.testing.assert_allclose(rows["log_variance"], (rows["se"] / rows["estimate"]) ** 2)


def test_districts_beat_their_direct_estimates_and_cover_the_truth(thin, fit):
    simulation, survey, _ = thin
    truth = simulation.true_tfr(BLOCKS)
    ours = fit.tfr("area", BLOCKS).merge(truth)
    direct = sf.direct_rates(survey, by="area", periods=BLOCKS).tfr().assign(residence="all")
    errors = [
        np.mean((t["estimate"] - t["truth"]) ** 2) ** 0.5 for t in (ours, direct.merge(truth))
    ]
    assert errors[0] < 0.6 * errors[1]
    assert 0.8 < ours["truth"].between(ours["lower"], ours["upper"]).mean() < 0.99
    by_age = fit.asfr("area").merge(simulation.true_asfr(BLOCKS))
    assert 0.8 < by_age["truth"].between(by_age["lower"], by_age["upper"]).mean() < 0.99


def test_cells_with_no_births_do_not_raise_the_rates(thin, fit):
    cells = fit.cells.query("age == '40-44' and period == '2019-2021'")
    assert (cells["treatment"] == "no births").mean() > 0.25
    ours = fit.asfr("area", "2019-2021").query("age == '40-44'")["estimate"].mean()
    seen = cells.dropna(subset="direct")
    pooled = np.average(seen["direct"], weights=seen["exposure"])
    truth = thin[0].true_asfr(["2019-2021"]).query("age == '40-44' and residence == 'all'")
    assert ours == pytest.approx(pooled, rel=0.1)
    assert ours == pytest.approx(truth["truth"].mean(), rel=0.1)
    # Leaving out the cells with no births would raise them.
    assert np.exp(np.log(cells.query("direct > 0")["direct"]).mean()) > 1.2 * pooled


def test_the_two_models_tell_the_same_story(fit):
    summed = fit.asfr("national").groupby("period")["estimate"].sum() * 5 / 1000
    np.testing.assert_allclose(summed, fit.tfr("national", BLOCKS)["estimate"], rtol=0.02)


def test_every_cell_is_listed_with_its_treatment(fit):
    cells = fit.cells
    assert len(cells) == 50 * (9 + 3 * 7)
    assert set(cells["treatment"]) == {"smoothed", "no births", "one cluster", "predicted"}
    given = cells.query("treatment != 'predicted'")
    assert np.isfinite(given["log_value"]).all()
    assert (given["log_variance"] > 0).all()
    assert (cells.query("treatment == 'no births'")["births"] == 0).all()
    count = (cells.query("age != 'all'")["treatment"] == "no births").sum()
    assert any(f"{count} had no births" in note.text for note in fit.notes)


def test_the_missing_age_is_borrowed_from_later_years(thick, paper_fit):
    cells = paper_fit.cells.query("age == '45-49' and period == '2013-2015'")
    later = sf.direct_rates(thick[1], by="area", periods="2016-2021").asfr()
    assert cells["borrowed_ages"].all()
    np.testing.assert_allclose(cells["direct"], later.query("age == '45-49'")["estimate"])
    assert any("45-49 in 2013-2015" in note.text for note in paper_fit.notes)

    national = sf.direct_rates(thick[1], periods="2013-2021").asfr()["estimate"]
    partial = sf.direct_rates(thick[1], by="area", periods=2014).tfr()["estimate"]
    completed = paper_fit.cells.query("period == '2014'")["direct"]
    np.testing.assert_allclose(completed, partial * national.sum() / national[:6].sum())


def test_hidden_births_do_not_reach_the_draws(thick, thick_fit):
    _, survey, areas = thick
    hidden = np.zeros((8, 9, 7), bool)
    hidden[1, 6:] = hidden[3, :, 2] = True
    area, year = area_of_women(survey)[survey.mother], 1900 + (survey.birth - 1) // 12
    age = (survey.birth - survey.women["born"].to_numpy()[survey.mother]) // 60 - 3
    kept = ~(((area == 1) & (year >= 2019)) | ((area == 3) & (age == 2)))
    changed = replace(survey, mother=survey.mother[kept], birth=survey.birth[kept])
    options = {"hidden": hidden, "draws": 20, "start": thick_fit.diagnostics, "refit": False}
    first, second = (
        pickle.loads(pickle.dumps(AreaModel.prepare(one, areas, multivariate=True))).fit(**options)
        for one in (survey, changed)
    )
    np.testing.assert_array_equal(first.surface.tfr.values, second.surface.tfr.values)
    np.testing.assert_array_equal(first.surface.asfr.values, second.surface.asfr.values)
    assert first.diagnostics["tfr"]["mode"] == pytest.approx(thick_fit.diagnostics["tfr"]["mode"])


def test_displaced_births_are_put_back_unless_recorded_rates_are_asked_for(thick, thick_fit):
    _, survey, areas = thick
    moved = (1900 + (survey.birth - 1) // 12 == 2016) & (np.arange(len(survey.birth)) % 4 == 0)
    model = AreaModel.prepare(replace(survey, birth=survey.birth - 12 * moved), areas)
    true, recorded = (model.fit(recorded=on, start=thick_fit.diagnostics) for on in (False, True))

    def step(fit, method):
        if method == "tfr":
            return np.divide(*fit.tfr("national", [2015, 2016])["estimate"])
        return np.divide(*fit.asfr("national", BLOCKS[:2]).query("age == '25-29'")["estimate"])

    assert step(true, "tfr") == pytest.approx(step(thick_fit, "tfr"), abs=0.04)
    assert step(true, "asfr") == pytest.approx(step(thick_fit, "asfr"), abs=0.03)
    assert step(recorded, "tfr") > 1.6
    assert step(recorded, "asfr") > 1.15 * step(true, "asfr")


def test_a_further_period_changes_no_other(thick, thick_fit):
    more = sf.fit_area(*thick[1:], periods=["2017-2021"])
    pd.testing.assert_frame_equal(more.asfr(periods=BLOCKS), thick_fit.asfr())
    ours = more.asfr("national", "2017-2021")["estimate"]
    direct = sf.direct_rates(thick[1], periods="2017-2021").asfr()
    assert (np.abs(ours - direct["estimate"]) < 2 * direct["se"]).all()


def test_an_area_with_no_cluster_is_predicted_with_a_wider_interval(thick, thick_fit):
    simulation, _, areas = thick
    women = simulation.women[area_of_women(thick[1]) != 5]
    survey = sf.read_survey(women).locate(areas, gps=simulation.gps)
    fit = sf.fit_area(survey, areas, population=simulation.population)
    assert set(fit.cells.loc[fit.cells["area"] == areas.names[5], "treatment"]) == {"predicted"}
    assert fit.tfr("area", BLOCKS[2])["se"][5] > 1.3 * thick_fit.tfr("area", BLOCKS[2])["se"][5]


@pytest.mark.parametrize("paper", [False, True])
@pytest.mark.parametrize("years", ["2020", "2020-2021", "2017-2021", "2008-2011"])
def test_short_and_early_spans(thick, years, paper):
    fit = sf.fit_area(*thick[1:], years=years, paper=paper, draws=200)
    direct = sf.direct_rates(thick[1], periods=years)
    if years == "2008-2011":
        assert fit.asfr("national")["estimate"].iloc[-1] < 40
        expected = thick[0].true_tfr([years], level="national")["truth"][0]
    else:
        expected = direct.tfr()["estimate"][0]
    assert fit.converged
    assert fit.tfr("national", years)["estimate"][0] == pytest.approx(expected, rel=0.08)


def test_years_beyond_the_survey_are_refused(thick):
    with pytest.raises(sf.InputError, match="no births in 1970-1978"):
        sf.fit_area(*thick[1:], years="1970-1978")
    with pytest.raises(sf.InputError, match="not within the fitted years"):
        sf.fit_area(*thick[1:], periods="2005-2007")


def test_future_years_are_refused_before_the_map_is_read(thick, cli, tmp_path):
    with pytest.raises(sf.InputError, match="Only the default unit-level model projects"):
        sf.fit_area(*thick[1:], years="2015-2024")
    thick[0].write(tmp_path)
    (tmp_path / "districts.gpkg").write_text("not a map")
    result = cli(
        "estimate", tmp_path / "women.dta", "--boundaries", tmp_path / "districts.gpkg",
        "--area-column", "district", "--gps", tmp_path / "gps.csv", "--model", "area",
        "--years", "2015-2040", "--out", tmp_path / "out",
    )  # fmt: skip
    assert result.exit_code == 2
    assert "End --years in 2021 or before. Only the default" in result.stderr


def test_a_user_s_priors_hold_in_both_models_but_not_in_the_paper_s(thick):
    priors = {"space_time": {"median": 0.4, "spread": 0.01}}
    fit = sf.fit_area(*thick[1:], priors=priors, draws=100)
    found = fit.hyperparameters.query("hyperparameter == 'space_time.sd'")
    assert found["estimate"].tolist() == pytest.approx([0.4, 0.4], rel=0.02)
    assert "own-priors" in [note.code for note in fit.notes]
    with pytest.raises(sf.InputError, match="has its own priors"):
        sf.fit_area(*thick[1:], priors=priors, paper=True)
    with pytest.raises(sf.InputError, match="has its own priors"):
        sf.cross_validate(*thick[1:], models="area+paper", priors=priors)


def test_a_list_of_one_survey_is_fitted_and_other_sources_are_refused(thick, thick_fit):
    _, survey, areas = thick
    pd.testing.assert_frame_equal(sf.fit_area([survey], areas).tfr(), thick_fit.tfr())
    for sources in ([survey, survey], [], [pd.DataFrame({"births": [1]})], "counts.csv"):
        with pytest.raises(sf.InputError, match=r"needs one survey.*fit_unit"):
            sf.fit_area(sources, areas)


def test_one_cluster_an_area_is_fitted_with_a_warning():
    survey, areas = sf.simulate_survey(districts=40, regions=1, clusters=8, seed=2).read()
    with pytest.warns(sf.SaefertWarning, match="Too few areas have more than one cluster"):
        fit = sf.fit_area(survey, areas, draws=200)
    assert fit.tfr("area", BLOCKS[2])["estimate"].between(2, 9).all()


def test_the_command_saves_what_the_library_gives(thick, cli, tmp_path):
    simulation, survey, areas = thick
    simulation.write(tmp_path)
    result = cli(
        "estimate", tmp_path / "women.dta", "--boundaries", tmp_path / "districts.gpkg",
        "--area-column", "district", "--region-column", "region", "--gps", tmp_path / "gps.csv",
        "--model", "area", "--multivariate", "--covariate", "education", "--no-report",
        "--out", tmp_path / "out",
    )  # fmt: skip
    assert result.exit_code == 0
    saved = sf.load(tmp_path / "out")
    fit = sf.fit_area(survey, areas, multivariate=True, covariates=["education"])
    pd.testing.assert_frame_equal(saved.tfr(), fit.tfr())
    assert set(pd.read_csv(tmp_path / "out" / "asfr.csv")["period"]) == set(BLOCKS)
    assert len(saved.cells) == len(fit.cells)
    assert saved.coefficients["per"].tolist() == ["10 points"]
    terms = {"age", "space_age", "time", "space", "space_time"}
    assert set(saved.variance_decomposition()["term"]) == terms


def test_madagascar_is_a_quarter_better_than_direct(shared):
    folder = shared / "data" / "simulated-madagascar"
    areas = sf.read_areas(
        shared / "data" / "boundaries" / "mdg_adm2.geojson",
        area="adm2_name",
        neighbours=folder / "neighbours.csv",
    )
    survey = sf.read_survey(folder / "women.dta").locate(areas, gps=folder / "gps.csv")
    rows = pd.read_csv(folder / "truth.csv").query("year >= 2019")
    rows = rows.merge(pd.read_csv(folder / "population.csv")).eval("births = asfr * women")
    sums = rows.groupby("area")[["births", "women"]].sum()
    truth = 35 * sums["births"] / sums["women"] / 1000
    ours = sf.fit_area(survey, areas).tfr("area", BLOCKS[2])
    direct = sf.direct_rates(survey, by="area", periods=BLOCKS[2]).tfr()
    errors = [np.mean((t.set_index("area")["estimate"] - truth) ** 2) for t in (ours, direct)]
    assert errors[0] < 0.75**2 * errors[1]
