"""Rates by education for districts, and the decomposition of their change."""

import geopandas
import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.core.spans import Span
from saefert.estimates.decomposition import parts
from saefert.models.unit.fit import prepare_unit

pytestmark = pytest.mark.filterwarnings("ignore::saefert.SaefertWarning")

LEVELS = ["none", "primary", "secondary", "higher"]
LAST, KEYS = "2019-2021", ["area", "education"]
TWO = {"low": [0, 1], "high": [2, 3]}


@pytest.fixture(scope="module")
def country():
    simulation = sf.simulate_survey(districts=24, clusters=200, seed=2)
    return simulation, *simulation.read()


@pytest.fixture(scope="module")
def fit(country):
    return sf.fit_unit(*country[1:], by="education", draws=200)


@pytest.fixture(scope="module")
def several(country):
    """Two surveys, a census without education, and a projection."""
    simulation, survey, areas = country
    census = sf.read_counts(simulation.census(2018), kind="census")
    sources = [simulation.earlier(10).read()[0], survey, census]
    return sf.fit_unit(sources, areas, by="education", years="2009-2023", draws=100)


def with_truth(fit, simulation):
    truth = simulation.true_tfr(LAST, by="education").query("residence == 'all'")
    truth = truth.replace({"education": {"no education": "none"}})[[*KEYS, "truth"]]
    return fit.tfr("area", LAST, "all", education=LEVELS).merge(truth)


def codes(notes):
    return {note.code for note in notes}


def test_districts_cover_the_truth_and_beat_the_direct_estimates(country, fit):
    table = with_truth(fit, country[0])
    assert 0.83 < table["truth"].between(table["lower"], table["upper"]).mean() < 0.98
    direct = fit.all_tables["direct_tfr_by_education"].query("level == 'area' and ages == '15-49'")
    both = table.merge(direct, on=[*KEYS, "period"], suffixes=("", "_direct"))
    model, direct = (
        ((both[c] - both["truth"]) ** 2).mean() for c in ("estimate", "estimate_direct")
    )
    assert np.sqrt(model / direct) < 0.5


def test_the_direct_estimates_are_those_of_direct_rates(country, fit):
    ours = fit.all_tables["direct_tfr_by_education"].query(
        "level == 'national' and period == @LAST"
    )
    theirs = sf.direct_rates(country[1], by="education", periods=[LAST]).tfr()
    np.testing.assert_allclose(ours[["estimate", "se"]], theirs[["estimate", "se"]], rtol=1e-6)


def test_all_women_agree_with_a_fit_without_education(country, fit):
    plain = sf.fit_unit(*country[1:], draws=200).tfr(periods=LAST)
    assert "education" not in plain
    ours = fit.tfr(periods=LAST, education="all")
    assert ((ours["estimate"] - plain["estimate"]).abs() < 0.6 * plain["se"]).all()
    assert 0.9 < (ours["se"] / plain["se"]).mean() < 1.15


def test_the_parts_of_a_cluster_add_up_to_it_and_share_its_error(country):
    whole, split = (prepare_unit(*country[1:], by=by).sources.cells for by in (None, "education"))
    rule = {
        "births": "sum",
        "exposure": "sum",
        "variance": "max",
        "unit": "max",
        "cluster_sd": "max",
    }
    keys = ["area", "residence", "year", "age"]
    pd.testing.assert_frame_equal(split.groupby(keys).agg(rule), whole.groupby(keys).agg(rule))


def test_the_shares_cover_the_true_ones(country, fit):
    women = (
        country[0].women_by_education().groupby(["education", "area"], sort=False)["women"].sum()
    )
    true = women.to_numpy().reshape(4, -1) / women.to_numpy().reshape(4, -1).sum(axis=0)
    draws = fit.surface.asfr
    drawn = (
        draws.women[:, :, :, -1].sum(axis=(1, 3))[..., None]
        * draws.women_factors[-1][:, 0, :, 0, 0]
    )
    lower, upper = np.quantile(drawn / drawn.sum(axis=0), [0.05, 0.95], axis=-1)
    assert 0.8 < ((lower < true) & (true < upper)).mean() < 0.99


def test_a_census_enters_as_all_levels(country, several):
    table = with_truth(several, country[0])
    assert np.abs(np.log(table["estimate"] / table["truth"])).mean() < 0.1
    counted = several.source_errors.query("error == 'completeness'").iloc[0]
    assert counted["lower"] < 80 < counted["upper"]
    assert "no-education" in codes(several.notes)
    assert several.tfr("national", 2023, "all")["projected"].tolist() == [True] * 5


def test_the_parts_sum_to_the_change_in_every_draw(several):
    surface, periods = several.surface, [Span(2009, 2011), Span(2019, 2021)]
    for domain in surface.domains():
        if domain.education == "all":
            _, composition, rates = 5 * parts(surface, domain, periods, np.arange(7) < 1)
            before, after = surface.tfr_draws(domain, periods)
            np.testing.assert_allclose((composition + rates).sum((0, 1)), after - before, atol=2e-5)


def test_the_composition_is_the_true_one(country, several):
    table = several.decompose(level="national", education=["all", *LEVELS])
    assert set(table["earlier"] + " " + table["later"]) == {"2009-2011 2019-2021"}
    means = table.pivot(index="education", columns="component", values="estimate")
    np.testing.assert_allclose(means["change"], means["composition"] + means["rates"], atol=1e-9)
    np.testing.assert_allclose(means.loc["all"], means.loc[LEVELS].sum(), atol=1e-9)
    rates, shares = [], []
    for simulation, period in ((country[0].earlier(10), "2009-2011"), (country[0], LAST)):
        truth = simulation.true_tfr(period, level="national", by="education")
        rates.append(truth.query("residence == 'all'")["truth"].to_numpy()[1:])
        women = simulation.women_by_education().groupby("education", sort=False)["women"].sum()
        shares.append(women.to_numpy() / women.sum())
    found = table.query("education == 'all' and component == 'composition'").iloc[0]
    true = (shares[1] - shares[0]) @ np.mean(rates, axis=0)
    assert abs(found["estimate"] - true) < 3 * found["se"] < 0.2


def test_a_decomposition_needs_shares_at_both_dates(fit, several):
    with pytest.raises(sf.InputError, match="has them at one"):
        fit.decompose()
    with pytest.raises(sf.InputError, match="same survey"):
        several.decompose("2013-2015", LAST)


def test_a_table_gives_the_shares_and_their_change(country):
    simulation, survey, areas = country
    table = simulation.women_by_education([2013, 2021])
    fit = sf.fit_unit(survey, areas, by="education", population=table, draws=50)
    given = table.query("age == '30-34' and year == 2021")["women"].to_numpy().reshape(4, -1, 2)
    np.testing.assert_allclose(
        fit.surface.asfr.women[:, :, :, -1, 3], given.swapaxes(1, 2), rtol=1e-4, atol=1e-3
    )
    assert not fit.surface.asfr.women_factors
    found = fit.decompose(level="national")
    assert found.set_index("component").loc["composition", "upper"] < 0
    assert "teenagers-not-split" in codes(found.attrs["notes"])
    with pytest.raises(sf.InputError, match="different ages"):
        fit.decompose(age="15-19")
    births = fit.births(level="national", periods=2021, age="all", education=["all", *LEVELS])
    assert births["woman_years"][0] == pytest.approx(table.query("year == 2021")["women"].sum())
    assert births["estimate"][1:].sum() == pytest.approx(births["estimate"][0], rel=0.01)


def test_a_table_without_ages_or_residence_gives_each_areas_shares(country):
    simulation, survey, areas = country
    table = simulation.women_by_education().groupby(KEYS, sort=False)["women"].sum()
    women = prepare_unit(survey, areas, by="education", population=table.reset_index()).women
    np.testing.assert_allclose(women[:, :, :, -1].sum(axis=(1, 3)).ravel(), table, rtol=1e-3)
    with pytest.raises(sf.InputError, match="not one of the survey's levels"):
        prepare_unit(survey.regroup("education", TWO), areas, by="education",
                     population=table.reset_index())  # fmt: skip


def test_women_without_a_level_still_count(country):
    simulation, survey, areas = country
    women = simulation.women.copy()
    women["v106"] = women["v106"].mask(women.index % 5 == 0)
    gaps = sf.read_survey(women).locate(areas, gps=simulation.gps)
    model, whole = prepare_unit(gaps, areas, by="education"), prepare_unit(survey, areas)
    assert model.sources.cells["births"].sum() == pytest.approx(whole.sources.cells["births"].sum())
    assert "education-missing" in codes(model.notes)
    ours, theirs = (m.fit(draws=50).tfr("national", LAST, "all").iloc[0] for m in (model, whole))
    assert abs(ours["estimate"] - theirs["estimate"]) < theirs["se"] / 2


def test_what_cannot_be_fitted_by_education_is_refused(country, fit):
    simulation, survey, areas = country
    with pytest.raises(sf.InputError, match=r"different levels.*regroup"):
        sf.fit_unit([simulation.earlier(5).read()[0], survey.regroup("education", TWO)], areas,
                    by="education")  # fmt: skip
    with pytest.raises(sf.InputError, match="published model"):
        sf.fit_unit(survey, areas, by="education", paper=True)
    with pytest.raises(sf.InputError, match="needs a survey"):
        sf.fit_unit([simulation.census(2018)], areas, by="education")
    with pytest.raises(sf.InputError, match="not a level of education"):
        fit.tfr(education="tertiary")
    thin = prepare_unit(survey, areas, by="education", years=2021)
    assert any(n.code == "education-thin" and "higher" in n.text for n in thin.notes)


def test_questions_keep_the_levels_apart(fit):
    assert fit.ranks(education=LEVELS[:2]).groupby("education")["upper"].max().tolist() == [24, 24]
    gap = fit.gap(level="national", periods=LAST, education=LEVELS)
    urban, rural = (
        fit.draws(level="national", periods=LAST, residence=side, education=LEVELS).to_numpy()
        for side in ("urban", "rural")
    )
    np.testing.assert_allclose(gap["estimate"], np.median(rural - urban, axis=1), atol=1e-5)


def test_a_benchmark_scales_all_levels_or_the_one_that_it_names(fit):
    before = fit.tfr("national", LAST, "all")["estimate"]
    ratios = fit.benchmark("national").tfr("national", LAST, "all")["estimate"] / before
    assert np.ptp(ratios) < 0.02
    table = pd.DataFrame({"period": [LAST], "education": "Higher", "tfr": 2.0})
    after = fit.benchmark(table).tfr("national", LAST, "all")["estimate"]
    np.testing.assert_allclose(after[1:], [*before[1:4], 2.0], rtol=1e-3)


def test_a_saved_fit_answers_and_reports(several, tmp_path, cli):
    page = sf.write_report(several, tmp_path).read_text("utf-8")
    assert "National TFR by education" in page and "Composition by education" in page
    pd.testing.assert_frame_equal(sf.load(tmp_path).decompose(), several.decompose())
    tfr = pd.read_csv(tmp_path / "tfr.csv")
    assert not tfr.duplicated(["level", "area", "residence", "education", "period"]).any()
    layer = geopandas.read_file(tmp_path / "estimates.gpkg", layer="areas")
    for column, level in {"tfr": "all", "tfr_education_4_higher": "higher"}.items():
        own = several.tfr("area", LAST, "all", education=level)["estimate"]
        np.testing.assert_allclose(layer[f"{column}_2019_2021"], own, rtol=1e-5)
    said = cli("ask", tmp_path, "decompose", "--level", "national", "--education", "primary")
    assert said.exit_code == 0 and "composition" in said.output


def test_cross_validation_predicts_each_level():
    survey, areas = sf.simulate_survey(districts=8, clusters=80, seed=1).read()
    result = sf.cross_validate(
        survey.regroup("education", TWO), areas, by="education", leave_out="area",
        approximate=True, draws=200, workers=1,
    )  # fmt: skip
    folds = result.all_tables["folds"].dropna(subset="estimate")
    means = folds.groupby("education")[["estimate", "direct"]].mean()
    assert folds["fold"].nunique() == 8
    assert means.diff().iloc[1].min() > 0.1
    np.testing.assert_allclose(means["estimate"], means["direct"], atol=0.15)


def test_peru_agrees_with_its_weighted_estimates(shared):
    from benchmarks.education_districts import peru

    table = peru(shared / "data").query("period == '2022-2024'").set_index("education")
    assert table["z"].abs().max() < 2.5 and abs(table.loc["all", "z"]) < 0.3
