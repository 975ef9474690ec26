"""The paper's total rates, against JAGS, the simulated truth and the benchmark."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import saefert as sf
from saefert.core.errors import InputError
from saefert.education import example_tables, fit_tfr
from saefert.education.inputs.tables import read_education_tfr
from saefert.education.total.data import assemble
from saefert.education.total.published import hyperparameters
from saefert.education.total.published.benchmark import TotalBenchmark
from saefert.education.total.published.latent import Conditional
from saefert.education.total.published.priors import priors_from
from saefert.education.total.published.structure import PaperStructure
from tests.notes import warned

KEYS = ["country", "period", "education"]


def distances(fits):
    return [fit.tables["benchmark"]["difference"].abs() for fit in fits]


@pytest.mark.parametrize("consistency", ["un-full", "un", "dhs"])
@pytest.mark.parametrize("of", ["rates", "biases"])
def test_medians_and_widths_agree_with_jags(fits, consistency, of):
    """python -m benchmarks.education_total --example FILE writes the reference."""
    jags = pd.read_csv(Path(__file__).with_name("jags_example.csv"))
    jags = jags[(jags["consistency"] == consistency) & (jags["of"] == of)].reset_index()
    fit = fits[consistency]
    ours = fit.tables[of] if of == "biases" else fit.tfr().query("education != 'All'").reset_index()
    off = (ours["estimate"] - jags["estimate"]).abs() / jags["se"]
    assert len(ours) == len(jags) and off.mean() < 0.1 and off.max() < 0.4
    widths = (ours["upper"] - ours["lower"]) / (jags["upper"] - jags["lower"])
    assert widths.mean() == pytest.approx(1, abs=0.04)


def test_the_variants_lie_ever_further_from_the_benchmark(fits):
    full, un, dhs = distances(fits.values())
    assert full.max() < 0.06 and full.mean() < un.mean() < dhs.mean()
    assert all(fit.diagnostics["converged"] for fit in fits.values())


def test_sigma_un_is_reported_under_either_reading(tables, fits):
    loose = fit_tfr(*tables, prior="loose-benchmark", draws=200)
    sds = {name: fit.tables["benchmark"]["benchmark_sd"] for name, fit in fits.items()}
    assert (sds["un-full"] == 0.03).all() and sds["dhs"].isna().all()
    # Appendix B prints the range 0 to 0.4, for the sd or for the precision.
    assert sds["un"].between(0.01, 0.4).all()
    assert (loose.tables["benchmark"]["benchmark_sd"] ** -2).between(0.01, 0.4).all()
    un, far, dhs = (each.mean() for each in distances([fits["un"], loose, fits["dhs"]]))
    assert abs(far - dhs) < abs(far - un)


def test_the_fit_is_nearer_the_truth_than_the_surveys(tables, fits):
    truth = example_tables()["truth"].groupby(KEYS)["asfr"].sum() / 200
    surveys = tables[0].groupby(KEYS)["tfr"].mean()
    ours = fits["un"].tfr().set_index(KEYS)
    errors = pd.DataFrame({"fit": ours["estimate"] - truth, "surveys": surveys - truth}).dropna()
    assert errors["fit"].abs().mean() < 0.7 * errors["surveys"].abs().mean()


def test_a_bias_added_to_one_class_is_found(tables, fits):
    surveys = tables[0].copy()
    recall = surveys["survey_year"] - surveys["period"].str[:4].astype(int) - 2.5
    surveys.loc[(surveys["quality"] == "Moderate") & recall.between(5, 9.9), "tfr"] += 0.8
    fit = fit_tfr(surveys, *tables[1:], consistency="un-full")
    biases = fit.tables["biases"]
    expected = 0.8 * ((biases["quality"] == "Moderate") & (biases["recall"] == 5))
    known = biases["quality"] != "Unknown"
    moved = biases["estimate"] - fits["un-full"].tables["biases"]["estimate"]
    np.testing.assert_allclose(moved[known], expected[known], atol=0.04)


def test_regions_are_weighted_by_women_draw_by_draw(fits):
    fit = fits["un"]
    coast = np.array(fit.regions) == "Coast"
    women = fit.women[coast, 0, :, None]
    draws = (fit.draws[coast, 0] * women).sum((0, 1)) / women.sum()
    row = fit.tfr(level="region").query("region == 'Coast' and education == 'All'").iloc[0]
    np.testing.assert_allclose(
        row[["lower", "estimate", "upper"]].astype(float),
        np.quantile(draws, [0.05, 0.5, 0.95]),
        rtol=1e-5,
    )


def test_a_saved_fit_loads_and_serves_as_a_benchmark(fits, tmp_path):
    fit = fits["un"]
    fit.save(tmp_path)
    assert_frame_equal(sf.load(tmp_path).tfr(interval=0.8), fit.tfr(interval=0.8))
    levels = fit.tfr().query("education != 'All'")
    written = read_education_tfr(tmp_path / "tfr.csv").frame["tfr"]
    np.testing.assert_allclose(written, levels["estimate"], rtol=5e-7)  # seven digits in a CSV
    assert set(levels.query("period == '2015-2020'")["basis"]) == {"filled"}


@pytest.mark.parametrize("model", ["smooth", "2026"])
def test_the_seed_fixes_the_numbers(tables, model):
    first, again, other = (
        fit_tfr(*tables, model=model, draws=20, seed=seed).draws for seed in (4, 4, 5)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_a_gap_in_the_benchmark_is_bridged_but_not_reported(tables, fits):
    surveys, un, women = tables
    fit = fit_tfr(
        surveys, un.query("country != 'Eastbay' or period != '1990-1995'"), women, model="2026"
    )
    both = fit.tfr().merge(fits["un"].tfr(), on=KEYS)
    assert len(both) == len(fit.tfr()) == len(fits["un"].tfr()) - 5
    assert (both["estimate_x"] - both["estimate_y"]).abs().max() < 0.2
    assert "Eastbay" in warned(fit)


def test_a_wild_report_is_named(tables):
    surveys = tables[0].copy()
    surveys.loc[
        surveys.query("country == 'Northland' and period == '1990-1995'").index[0], "tfr"
    ] = 1
    assert "Northland 1996, 1990-1995, No Education: 1.00" in warned(
        fit_tfr(surveys, *tables[1:], model="2026", draws=100)
    )


def test_rates_near_zero_stay_positive_and_are_warned_of(tables):
    surveys, un, women = tables
    fit = fit_tfr(
        surveys.assign(tfr=surveys["tfr"] / 5),
        un.assign(asfr=un["asfr"] / 5),
        women,
        model="2026",
        draws=100,
    )
    assert fit.draws.min() > 0 and "near zero" in warned(fit)


def test_a_fit_that_stops_short_says_so(tables, monkeypatch):
    monkeypatch.setattr(hyperparameters, "_ROUNDS", 1)
    fit = fit_tfr(*tables, model="2026", draws=10)
    assert not fit.diagnostics["converged"] and "did not converge" in warned(fit)


def test_with_one_survey_the_hyperparameters_match_a_long_random_walk(tables):
    data = assemble(tables[0].query("country == 'Farisle'"), *tables[1:])
    structure, rng = PaperStructure(data, priors_from(data)), np.random.default_rng(1)
    mode, _, _ = hyperparameters.find_mode(structure, TotalBenchmark(data.benchmark, None))
    axes, _ = hyperparameters.axes_at(mode)
    ours, accepted = hyperparameters.draw_sets(mode, axes, 200, rng)
    theta, density, walk = mode.theta, mode.log_density(), []
    for step in 0.6 * rng.standard_normal((6000, len(axes))) @ axes.T:
        proposed = Conditional(structure, theta + step, mode.pull).log_density()
        if proposed - density > -rng.exponential():
            theta, density = theta + step, proposed
        walk.append(theta)
    off = (ours.mean(0) - np.mean(walk, 0)) / np.std(walk, 0)
    assert accepted > 0.6 and np.abs(off).max() < 0.45
    assert np.mean(ours.std(0) / np.std(walk, 0)) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize(
    ("option", "named"),
    [
        ({"consistency": "UN"}, "un-full"),
        ({"prior": "flat"}, "persistent"),
        ({"interval": 90}, "0.95"),
        ({"model": "2023"}, "smooth or 2026"),
        ({"seed": -1}, "whole number"),
        ({"benchmark_sd": 3}, "write 0.05"),
        ({"benchmark_sd": 0.1, "consistency": "un"}, "Leave out one"),
        ({"model": "2026", "prior": "wide"}, "Leave out one"),
        ({"consistency": "dhs", "prior": "loose-benchmark"}, "needs `consistency` un"),
    ],
)
def test_options_are_checked_before_any_file_is_read(option, named):
    with pytest.raises(InputError, match=named):
        fit_tfr("none.csv", "none.csv", "none.csv", **option)


def test_the_real_tables(shared):
    names = ("survey_tfr.csv", "un_asfr.csv", "population.csv")
    paths = [shared / "data" / "education" / name for name in names]
    fits = [fit_tfr(*paths, consistency=name) for name in ("un-full", "un", "dhs")]
    full, un, dhs = distances(fits)
    assert len(full) == 150 and (full <= 0.06).mean() >= 0.95
    assert full.mean() < un.mean() < dhs.mean()
    assert "El Salvador 1985" in warned(fits[1])


def test_a_stated_consistency_asks_for_the_papers_model_even_if_it_is_the_default(tables, fits):
    assert (fit_tfr(*tables, draws=2).model, fits["un"].model) == ("smooth", "un")
