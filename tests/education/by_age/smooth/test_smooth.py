"""The smooth model against a simulated truth, and on tables of awkward shapes."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from saefert.education import example_tables, fit_asfr
from saefert.education.by_age.smooth.uncertainty import sd_draws
from tests.notes import warned

KEYS = ["country", "period", "education", "age"]
TABLES = example_tables()
TRUE_TFR = TABLES["truth"].groupby(KEYS[:3])["asfr"].sum().div(200).rename("tfr").reset_index()
TWO = "country in ['Northland', 'Southshore'] and period >= '1995'"


def fit(surveys=None, where=None, **options):
    surveys = TABLES["survey_asfr"] if surveys is None else surveys
    tables = {"surveys": surveys, "benchmark": TABLES["un_asfr"]} | options
    for name in ("surveys", "benchmark") if where else ():
        tables[name] = tables[name].query(where)
    return fit_asfr(**{"population": TABLES["population"], "draws": 300} | tables)


def against_truth(result):
    rows = result.asfr().merge(TABLES["truth"], on=KEYS)
    return rows.assign(
        error=np.log(rows["estimate"] / rows["asfr"]),
        covered=rows["asfr"].between(rows["lower"], rows["upper"]),
    )


@pytest.fixture(scope="module")
def smooth():
    """The example's benchmark is exact, and the fit is told so."""
    return fit(benchmark_sd=0.005)


@pytest.fixture(scope="module")
def small():
    return fit(where=TWO)


def test_intervals_cover_the_truth_where_filled_too(smooth):
    rows = against_truth(smooth)
    assert smooth.model == "smooth"
    assert not warned(smooth)
    assert 0.84 < rows["covered"].mean() < 0.96
    assert rows.query("basis == 'filled'")["covered"].mean() > 0.8
    assert smooth.diagnostics["dispersion"] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("model", ["2023", "2026"])
def test_it_is_nearer_the_truth_than_a_published_model(smooth, model):
    ours, theirs = against_truth(smooth), against_truth(fit(model=model))
    assert ours["error"].abs().mean() < 0.5 * theirs["error"].abs().mean()
    oldest = "age == '45-49' and education == 'Higher Education'"
    assert abs(ours.query(oldest)["error"].mean()) < np.log(1.5)
    assert theirs.query(oldest)["error"].mean() > np.log(4)


def test_the_benchmark_holds_in_every_draw(smooth):
    overall = smooth.asfr().query("education == 'All'").merge(TABLES["un_asfr"])
    assert len(overall) == len(TABLES["un_asfr"])
    for bound in ("lower", "upper"):
        assert (overall[bound] / overall["asfr"] - 1).abs().max() < 0.02


def test_intervals_cover_the_truth_behind_a_benchmark_with_errors():
    rng, benchmark, parts = np.random.default_rng(5), TABLES["un_asfr"], []
    for _ in range(3):
        level = np.repeat(rng.normal(0, 0.039, len(benchmark) // 7), 7)
        wrong = benchmark["asfr"] * np.exp(level + rng.normal(0, 0.032, len(benchmark)))
        parts.append(fit(benchmark=benchmark.assign(asfr=wrong), draws=200))
    assert 0.85 < np.mean([against_truth(part)["covered"].mean() for part in parts]) < 0.96
    tfr = pd.concat([part.tfr() for part in parts]).merge(TRUE_TFR)
    assert 0.83 < tfr["tfr"].between(tfr["lower"], tfr["upper"]).mean() < 0.97


@pytest.mark.parametrize("sd", [None, 0.1])
def test_all_women_have_the_benchmark_as_median_and_its_error_as_sd(sd):
    initial, benchmark = TABLES["initial_asfr"].query(TWO), TABLES["un_asfr"].query(TWO)
    result = fit_asfr(None, benchmark, TABLES["population"], initial=initial, benchmark_sd=sd)
    overall = result.asfr().query("education == 'All'").merge(benchmark)
    assert (overall["estimate"] / overall["asfr"] - 1).abs().max() < 0.005
    assert (overall["se"] / overall["asfr"]).mean() == pytest.approx(sd or 0.05, rel=0.06)
    for level in ("country", "region"):
        assert result.tfr(level=level).eval("(upper - lower) / 2 / estimate").min() > 0.03


def test_draws_of_the_sds_have_the_mode_and_curvature_found():
    errors, correlation = np.array([0.1, 0, 0.8]), np.array([[1, -0.6], [-0.6, 1]])
    covariance = correlation * np.outer(errors[::2], errors[::2])
    mode = SimpleNamespace(sds=np.array([0.2, 5, 0.1]), errors=errors, covariance=covariance)
    draws = sd_draws(mode, 20_000, np.random.default_rng(1))
    assert draws.mean(0) == pytest.approx(mode.sds, rel=0.02)
    assert draws.std(0) == pytest.approx(mode.sds * errors, rel=0.03)
    assert np.corrcoef(np.log(draws[:, ::2]).T)[0, 1] == pytest.approx(-0.6, abs=0.04)


def test_one_biased_survey_is_named_and_moves_no_rate(small):
    surveys = TABLES["survey_asfr"]
    bad = (surveys["country"] == "Northland") & (surveys["survey_year"] == 2006)
    result = fit(surveys.assign(asfr=surveys["asfr"].mask(bad, surveys["asfr"] / 2)), TWO)
    assert "Northland 2006: 5" in warned(result)
    assert (result.tfr()["estimate"] / small.tfr()["estimate"] - 1).abs().max() < 0.03


def test_exposure_in_months_changes_little(small):
    result = fit(TABLES["survey_asfr"].eval("exposure = 12 * exposure"), TWO)
    ratios = result.tfr()[["estimate", "se"]] / small.tfr()[["estimate", "se"]]
    assert ratios.mean().to_numpy() == pytest.approx(1, abs=0.05)


def test_missing_exposure_and_removed_zeros_are_named():
    surveys = TABLES["survey_asfr"]
    assert "No exposure is given" in warned(fit(surveys.drop(columns="exposure"), TWO))
    assert "No survey rate is zero" in warned(fit(surveys.query("asfr > 0")))


def test_a_tfr_benchmark_sets_the_ratios_between_levels():
    raised = TRUE_TFR["tfr"] * np.where(TRUE_TFR["education"] == "Higher Education", 1.2, 1)
    result = fit(where=TWO, tfr_benchmark=TRUE_TFR.assign(tfr=raised))
    both = result.tfr().merge(TRUE_TFR)
    ratios = (both["estimate"] / both["tfr"]).groupby(both["education"]).mean()
    assert ratios["Higher Education"] / ratios["Primary Education"] == pytest.approx(1.2, abs=0.03)


def test_a_tfr_benchmark_that_does_not_add_up_bends_no_schedule():
    result = fit(where=TWO, tfr_benchmark=TRUE_TFR.eval("tfr = 1.3 * tfr"))
    assert "follow only their ratios" in warned(result)
    assert against_truth(result)["error"].abs().mean() < 0.06


def test_initial_rates_are_not_taken_for_the_truth():
    initial = TABLES["initial_asfr"].query(TWO)
    options = {"initial": initial, "spread": 0.04, "draws": 300}
    result = fit_asfr(None, TABLES["un_asfr"].query(TWO), TABLES["population"], **options)
    assert against_truth(result)["covered"].mean() > 0.85
    assert "`spread` is not used" in warned(result)


@pytest.mark.parametrize("model", ["smooth", "2023", "2026"])
@pytest.mark.parametrize(
    "where",
    ["country == 'Farisle'", "period == '2000-2005'", TWO + " and age < '25'"],
    ids=["one survey", "one period", "two ages"],
)
def test_small_tables_run(where, model):
    result = fit(where=where, model=model)
    assert result.diagnostics["converged"]
    assert against_truth(result).query("age < '40'")["error"].abs().median() < 0.2


def test_a_benchmark_of_zero_is_met_and_disturbs_no_other_rate(small):
    benchmark, cell = TABLES["un_asfr"].copy(), "age == '45-49' and period == '2015-2020'"
    benchmark.loc[benchmark.eval(cell), "asfr"] = 0
    asfr = fit(where=TWO, benchmark=benchmark).asfr()
    assert asfr.query(f"{cell} and education == 'All'")["upper"].max() < 0.02
    ratios = (asfr[["estimate", "se"]] / small.asfr()[["estimate", "se"]])[~asfr.eval(cell)]
    assert (ratios - 1).abs().mean().max() < 0.05


def test_a_level_with_no_women_still_has_a_rate():
    women, cell = TABLES["population"].copy(), "age == '45-49' and education == 'Higher Education'"
    women.loc[women.eval(cell), "women"] = 0
    rows = against_truth(fit(where=TWO, population=women)).query(cell)
    assert len(rows) == 2 * 5
    assert rows["covered"].mean() >= 0.8


def test_real_surveys_give_small_rates_and_meet_the_benchmark(shared):
    names = ("survey_asfr", "un_asfr", "population")
    result = fit_asfr(*(shared / "data" / "education" / f"{n}.csv" for n in names), draws=200)
    agreement = result.tables["benchmark"]
    assert result.diagnostics["converged"]
    assert (agreement["difference"] / agreement["benchmark"]).abs().max() < 0.02
    oldest = result.asfr().query("age == '45-49'").groupby("education")["estimate"].mean()
    assert oldest[["Secondary Education", "Higher Education"]].between(2, 5).all()
    rows = pd.read_csv(shared / "data" / "education" / "survey_asfr.csv").merge(result.asfr())
    births = rows[["estimate", "asfr"]].mul(rows["exposure"], axis=0).groupby(rows["age"]).sum()
    assert births.eval("estimate / asfr")[:"40-44"].between(0.85, 1.1).all()
    assert result.tfr().eval("(upper - lower) / 2 / estimate").min() > 0.015
    left_out = result.tables["survey_periods"].query("not used")
    assert set(left_out["survey"]) == {"El Salvador 1985"}
    assert "no survey rate is below 50" in warned(result)
