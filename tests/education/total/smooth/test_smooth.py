"""The default total-rate model, against truths made from age-specific rates and dense algebra."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse

import saefert as sf
from saefert.education import check_tfr, example_tables, fit_tfr
from saefert.education.total.smooth import posterior
from saefert.education.total.smooth.gaussian import Conditioned, Observed
from tests.notes import warned

KEYS = ["country", "period", "education"]


@pytest.fixture(scope="module")
def fit(tables):
    return fit_tfr(*tables, draws=400)


def moved(fit, other):
    return np.abs(np.log(other.tfr()["estimate"] / fit.tfr()["estimate"]))


def test_the_blocks_give_what_dense_algebra_gives():
    rng = np.random.default_rng(1)
    rows, columns = rng.permutation(12) % 3, rng.permutation(28) % 4 - 1
    z = rng.normal(size=(12, 28)) * ((rows[:, None] == columns) | (columns < 0))
    variances, y = rng.lognormal(size=28), rng.normal(size=12)
    gain = (z * variances).T @ np.linalg.inv(z * variances @ z.T)
    covariance = np.diag(variances) - gain @ (z * variances)
    given = Conditioned(Observed(sparse.csr_array(z), rows, columns), variances)
    np.testing.assert_allclose(given.mean(y), gain @ y, atol=1e-6)
    np.testing.assert_allclose(given.variance(), np.diag(covariance), atol=1e-6)
    np.testing.assert_allclose(np.cov(given.draw(y, 50_000, rng)), covariance, atol=0.06)


def test_every_level_covers_the_truth_without_bias():
    parts = []
    for seed in range(21, 27):
        tables = example_tables(seed)
        truth = tables["truth"].groupby(KEYS)["asfr"].sum().rename("truth") / 200
        fit = fit_tfr(tables["survey_tfr"], tables["un_asfr"], tables["population"], draws=300)
        parts.append(fit.tfr().join(truth, on=KEYS, how="inner"))
    rows = pd.concat(parts).eval("error = estimate - truth")
    rows["covered"] = rows["truth"].between(rows["lower"], rows["upper"])
    levels = rows.groupby("education")[["covered", "error"]].mean()
    assert levels["covered"].between(0.85, 0.97).all()
    assert levels["error"].abs().max() < 0.04


def test_a_level_with_few_women_is_less_sure(fit):
    first = fit.tfr().query("period == '1980-1985'").eval("cv = se / estimate")
    cv = first.groupby("education")["cv"].mean()
    assert cv["Higher Education"] > 1.3 * cv["Primary Education"]


def test_a_gap_between_the_levels_and_all_women_is_kept(tables, fit):
    surveys, un, women = tables
    higher = surveys.assign(tfr=surveys["tfr"] * np.where(surveys["education"] == "All", 1, 1.1))
    other = fit_tfr(higher, un, women, draws=400)
    for level in ("country", "region"):
        before, after = fit.tfr(level=level), other.tfr(level=level)
        ratio = (after["estimate"] / before["estimate"]).groupby(before["education"]).mean()
        np.testing.assert_allclose(ratio, np.where(ratio.index == "All", 1, 1.1), atol=0.01)


def test_the_tables_are_those_of_the_draws_and_load_whole(fit, tmp_path):
    table = fit.tfr().set_index(KEYS)["estimate"]
    overall = table.xs("All", level="education")
    np.testing.assert_allclose(overall, fit.tables["benchmark"]["estimate"], rtol=1e-5)
    levels = table.drop("All", level="education")
    np.testing.assert_allclose(levels, np.median(fit.draws, axis=-1).ravel(), rtol=1e-5)
    coast = np.array(fit.regions) == "Coast"
    draws = np.average(fit.arrays["overall"].values[coast, 0], 0, fit.women[coast, 0].sum(-1))
    row = fit.tfr(level="region").query("region == 'Coast' and education == 'All'").iloc[0]
    assert row["estimate"] == pytest.approx(np.median(draws), rel=1e-5)
    fit.save(tmp_path)
    assert_frame_equal(sf.load(tmp_path).tfr(interval=0.8), fit.tfr(interval=0.8))
    assert_frame_equal(sf.load(tmp_path).differences("period"), fit.differences("period"))


def test_the_overall_rate_lies_between_the_sources_as_their_errors_say(tables, fit):
    surveys, un, women = tables
    raised = un.assign(asfr=un["asfr"].mask(un["country"] == "Northland", un["asfr"] * 1.1))
    own = fit.tfr().eval("country == 'Northland' and education == 'All' and basis == 'survey'")

    def followed(sd):
        pair = (fit_tfr(surveys, each, women, benchmark_sd=sd, draws=100) for each in (un, raised))
        return moved(*pair)[own].mean() / np.log(1.1)

    sure, usual, vague = map(followed, (0.002, None, 0.3))
    assert vague < 0.25 < usual < 0.75 < sure


def test_a_broken_survey_is_named_and_gets_little_weight(tables, fit):
    surveys = tables[0].copy()
    surveys.loc[surveys.eval("country == 'Northland' and survey_year == 2006"), "tfr"] *= 0.6
    surveys.loc[surveys.eval("country == 'Highvale' and period == '2005-2010'"), "tfr"] *= 0.2
    surveys.loc[surveys.query("country == 'Eastbay' and period == '1990-1995'").index[0], "tfr"] = 1
    other = fit_tfr(surveys, *tables[1:], draws=400)
    assert moved(fit, other).max() < 0.05 and other.diagnostics["converged"]
    assert all(name in warned(other) for name in ("Northland 2006", "Highvale 2011", "Eastbay"))
    assert "sd from the fit" not in warned(fit)


def test_a_benchmark_far_from_the_surveys_is_named(tables, fit):
    surveys, un, women = tables
    slip = un["asfr"].mask(
        un.eval("country == 'Northland' and period == '2000-2005'"), un["asfr"] / 2
    )
    other = fit_tfr(surveys, un.assign(asfr=slip), women, draws=400)
    assert "Northland 2000-2005" in warned(other) and moved(fit, other).max() < 0.05


def test_surveys_that_are_all_far_from_the_benchmark_are_warned_of(tables, fit):
    other = fit_tfr(tables[0].assign(tfr=0.7 * tables[0]["tfr"]), *tables[1:], draws=20)
    assert "on average" in warned(other) and "on average" not in warned(fit)


def test_a_bias_added_to_one_class_is_found(tables, fit):
    surveys = tables[0].copy()
    recall = surveys["survey_year"] - surveys["period"].str[:4].astype(int) - 2.5
    surveys.loc[recall.between(5, 9.9), "tfr"] *= 1.1
    biases = fit_tfr(surveys, *tables[1:], draws=400).tables["biases"]
    added = (biases["estimate"] - fit.tables["biases"]["estimate"]).groupby(biases["recall"]).mean()
    expected = 0.1 * tables[0][recall.between(5, 9.9) & (surveys["education"] != "All")]["tfr"]
    np.testing.assert_allclose(added, [0, expected.mean(), 0, 0], atol=0.06)


def test_one_survey_and_tables_without_ages_or_all_rows_will_do(tables, fit):
    surveys, un, women = tables
    alone = fit_tfr(
        surveys.query("country == 'Farisle' and education != 'All'"),
        un.query("period != '1990-1995'"),
        women.groupby(KEYS, as_index=False)["women"].sum(),
        draws=200,
    )
    both = alone.tfr().merge(fit.tfr(), on=KEYS)
    assert alone.diagnostics["converged"] and 'no rows of education "All"' in warned(alone)
    assert len(both) == 35 and both["estimate_y"].between(both["lower_x"], both["upper_x"]).all()


def test_a_fit_that_stops_short_says_so(tables, monkeypatch):
    monkeypatch.setattr(posterior, "_ROUNDS", 2)
    fit = fit_tfr(*tables, draws=10)
    assert not fit.diagnostics["converged"] and "did not converge" in warned(fit)


def test_the_checks_predict_and_what_is_hidden_cannot_touch_them(tables):
    surveys, un, women = tables
    options = {"checks": ["surveys", "countries"], "omit": ["Eastbay"], "draws": 100, "workers": 1}
    check = check_tfr(*tables, **options | {"checks": ["surveys", "countries", "predictive"]})
    scores = check.scores.set_index(["check", "target"])
    assert set(scores["model"]) == {"smooth"} and not check.diagnostics["failures"]
    assert 0.85 < scores.loc[("surveys", "survey"), "coverage"] < 0.99
    assert (scores.loc["predictive", "width"] > 0.2).all()
    one = surveys["tfr"].mask(surveys.eval("country == 'Highvale' and survey_year == 2000"), 9.0)
    eastbay = un["asfr"].mask(un["country"] == "Eastbay", un["asfr"] * 1.3)
    for name, changed, rows in (
        ("surveys", (surveys.assign(tfr=one), un), "survey == 'Highvale 2000'"),
        ("countries", (surveys, un.assign(asfr=eastbay)), "country == 'Eastbay'"),
    ):
        other = check_tfr(*changed, women, **options | {"checks": [name]})
        before, after = (
            each.values.query(f"check == '{name}' and {rows}") for each in (check, other)
        )
        assert len(after) and list(after["estimate"]) == list(before["estimate"])


def test_the_real_tables(shared):
    names = ("survey_tfr.csv", "un_asfr.csv", "population.csv")
    fit = fit_tfr(*(shared / "data" / "education" / name for name in names), draws=200)
    assert fit.diagnostics["converged"]
    assert "El Salvador 1985" in warned(fit) and "Guyana 2005" in warned(fit)
    assert fit.tables["benchmark"].eval("abs(difference) / benchmark").max() < 0.08
    assert fit.tfr().eval("(upper - lower) / estimate / 2").min() > 0.015
