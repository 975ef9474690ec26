"""The GLM, the priors and the whole published models."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from saefert import InputError
from saefert.education import example_tables, fit_asfr
from saefert.education.by_age.data import positions, read_cells
from saefert.education.by_age.published import precisions
from saefert.education.by_age.published.glm import fit_glm

KEYS = ["country", "period", "education", "age"]
TABLES = example_tables()
KNOWN = TABLES["un_asfr"], TABLES["population"]
MAIN = "rate ~ C(education) + C(age) + C(country) + C(period) + C(education):C(age) + "
FORMULAS = {
    "2023": MAIN + "C(period):C(age) + C(age):C(country) + C(country):C(period)",
    "2026": MAIN + "C(period):C(age) + C(region):C(age) + C(region):C(period)",
}


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize("model", FORMULAS)
def test_glm_equals_the_papers_formula_on_every_report(model):
    surveys = TABLES["survey_asfr"].query("asfr > 1")
    cells = read_cells(surveys, None, *KNOWN, None)
    rows = cells.reports.assign(region=cells.region_codes[cells.reports["country"]])
    plain = sm.GLM.from_formula(FORMULAS[model], rows, family=sm.families.Poisson())
    expected = plain.fit(wls_method="pinv", maxiter=15).get_prediction()
    rates, errors = fit_glm(cells, model)
    assert rates[positions(rows)] == pytest.approx(expected.predicted_mean, rel=1e-4)
    assert errors[positions(rows)] == pytest.approx(expected.se_mean, rel=1e-3)


@pytest.mark.parametrize("model", FORMULAS)
def test_cells_with_no_data_are_predicted_from_the_remaining_terms(model):
    surveys = TABLES["survey_asfr"]
    factors = {key: 0.8 + 0.05 * pd.factorize(surveys[key], sort=True)[0] for key in KEYS}
    exact = surveys.assign(asfr=100 * np.prod(list(factors.values()), axis=0))
    cells = read_cells(exact, None, *KNOWN, None)
    steps = [0.8 + 0.05 * np.argsort(np.argsort(cells.labels[key])) for key in KEYS]
    seen = cells.reports["period"].max() + 1
    rates = fit_glm(cells, model)[0][:, :seen]
    assert rates == pytest.approx(
        0.1 * np.einsum("c,p,e,a", *steps).transpose(1, 3, 2, 0)[:, :seen]
    )


def test_priors_are_those_of_the_papers():
    assert precisions.own_prior("2023", 0.04) == pytest.approx((25, 0.0032))
    assert precisions.own_prior("2026", 0.04) == pytest.approx((25, 0.08))
    highest = np.array([1.0, 3.0, 5.0, np.nan])
    assert precisions.tfr_prior("2023", highest) == pytest.approx((2, 4))
    assert precisions.tfr_prior("2026", highest) == pytest.approx((0.5, 8))
    errors, estimable = np.random.default_rng(1).random((3, 2, 4, 7)), np.ones((3, 2), bool)
    assert precisions.own_spread("2023", errors, estimable) == pytest.approx(
        errors[:, :, 0].std(ddof=1)
    )
    assert precisions.own_spread("2026", errors, estimable)[2, 1, 3] == pytest.approx(
        errors[2, 1, 3].std(ddof=1)
    )


def initial_fit(**options):
    options = {"model": "2026", "draws": 200} | options
    return fit_asfr(None, *KNOWN, initial=TABLES["initial_asfr"], **options)


def test_a_tfr_benchmark_pulls_the_level_that_it_names():
    free = initial_fit().tfr().query("education == 'Higher Education'")
    wanted = free.assign(estimate=0.6 * free["estimate"])
    tied = initial_fit(tfr_benchmark=wanted).tfr().query("education == 'Higher Education'")
    assert (free["estimate"] - tied["estimate"]).mean() > 0.2


@pytest.mark.parametrize("model", FORMULAS)
def test_level_three_noise_widens_only_the_tfr_of_each_level(model):
    plain, noisy = initial_fit(model=model), initial_fit(model=model, tfr_noise=True)
    pd.testing.assert_frame_equal(plain.asfr(), noisy.asfr())
    levels = plain.tfr()["education"] != "All"
    assert noisy.tfr()["se"][levels].mean() > 1.2 * plain.tfr()["se"][levels].mean()
    assert noisy.tfr()["se"][~levels].equals(plain.tfr()["se"][~levels])
    assert noisy.tfr(level="region")["lower"].min() > 0


def test_impossible_rates_are_named():
    initial = TABLES["initial_asfr"].copy()
    initial.loc[initial.eval("country == 'Eastbay' and age == '20-24'"), "asfr"] = 800
    benchmark = TABLES["un_asfr"].query("country != 'Eastbay' or age != '20-24'")
    fit = fit_asfr(None, benchmark, KNOWN[1], initial=initial, model="2026", draws=50)
    assert any("over 600 per 1,000 (Eastbay)" in note.text for note in fit.notes)


def test_a_prior_that_needs_standard_errors_is_refused_without_them():
    with pytest.raises(InputError, match="needs the standard errors"):
        initial_fit(prior="cell")


def test_2026_matches_jags(shared):
    folder = shared / "data" / "education"
    initial = pd.read_csv(folder / "initial_asfr.csv").query("country in ['Kenya', 'Peru']")
    known = folder / "un_asfr.csv", folder / "population.csv"
    fit = fit_asfr(None, *known, initial=initial, model="2026", spread=0.04, draws=4000)
    jags = pd.read_csv(shared / "reference" / "jags-education-asfr.csv")
    both = fit.asfr().merge(jags, on=KEYS, suffixes=("", "_jags"))
    off = (both["estimate"] - both["estimate_jags"]).abs() / both["se_jags"]
    ratio = (both["upper"] - both["lower"]) / (both["upper_jags"] - both["lower_jags"])
    assert len(both) == len(jags)
    assert off.mean() <= 0.05
    assert off.max() <= 0.25
    assert (ratio - 1).abs().mean() <= 0.05
    assert (ratio - 1)[both["age"] == "45-49"].abs().mean() <= 0.05
    assert fit.draws.min() >= 0
