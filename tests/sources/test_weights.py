"""The default model follows the survey's design, whatever its weights depend on."""

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from benchmarks.weights import peru
from saefert.core.counts import Counts
from saefert.core.spans import Span
from saefert.sources.pooling import pool

RECENT = ["2019-2021"]


def one_cell_clusters(effect, weight, domain, rng, women=30, rate=1.2):
    """Clusters of one year and one age."""
    births = rng.poisson(women * rate * effect)
    units = {"area": domain, "residence": 0, "stratum": domain // 10}
    units |= {"weight": women * weight, "squared_weight": women * weight**2}
    measures = {"births": weight * births, "exposure": weight * women}
    measures["squared_births"] = weight**2 * births
    cells = {name: values[:, None, None] for name, values in measures.items()}
    return Counts(pd.DataFrame(units), Span(2020, 2020), (Span(20, 24),), cells)


def test_a_domain_has_the_weighted_rate_and_kishs_number_of_women():
    weight, domain = np.array([1.0, 3.0, 2.0]), np.array([0, 0, 1])
    counts = one_cell_clusters(np.ones(3), weight, domain, np.random.default_rng(1))
    pooled = pool(counts)
    rates = (pooled.counts.births / pooled.counts.exposure).ravel()
    assert rates == pytest.approx([counts.births[:2].sum() / 120, counts.births[2].sum() / 60])
    assert pooled.counts.exposure[0] / pooled.counts.exposure[1] == pytest.approx(48 / 30)
    assert pooled.concentration == pytest.approx([10 / 16, 1])


@pytest.mark.parametrize("sd", [0.1, 0.25])
def test_the_spread_of_clusters_is_recovered_under_uneven_weights(sd):
    rng = np.random.default_rng(2)
    effect, weight = rng.lognormal(0, sd, 9000), rng.lognormal(0, 0.4, 9000)
    pooled = pool(one_cell_clusters(effect, weight, np.arange(9000) // 6, rng))
    assert pooled.sd == pytest.approx(sd, rel=0.08)


@pytest.mark.parametrize("clusters", [2, 3])
def test_the_bias_that_weights_leave_in_few_clusters_is_taken_out(clusters):
    rng, size = np.random.default_rng(3), 12_000
    high = rng.random(size) < 0.75
    effect, weight = np.where(high, 1.2, 0.8), np.where(high, 1.0, 3.0)
    pooled = pool(one_cell_clusters(effect, weight, np.arange(size) // clusters, rng))
    counts = pooled.counts
    assert counts.births.sum() / counts.exposure.sum() > 1.2 * 1.03
    corrected = counts.exposure.ravel() @ np.exp(
        pooled.bias + pooled.sd**2 / 2 * pooled.concentration
    )
    assert counts.births.sum() / corrected == pytest.approx(1.2, rel=0.015)


def test_a_large_domain_whose_weights_differ_by_design_is_not_corrected():
    rng, domain = np.random.default_rng(3), (np.arange(1000) // 3 - 100).clip(min=0)
    high = rng.random(1000) < 0.75
    biases = []
    for oversampled in (1, 9):
        weight = np.where(high, 1.0, 3.0) / np.where(domain, 1, oversampled)
        data = one_cell_clusters(np.where(high, 1.2, 0.8), weight, domain, np.random.default_rng(4))
        biases.append(pool(data.assign(stratum=0)).bias)
    alike, apart = biases
    assert abs(apart[0]) < 0.003
    assert apart[1:].mean() == pytest.approx(alike[1:].mean(), abs=0.01)
    assert np.abs(apart[1:]).mean() > 0.03


@pytest.fixture(scope="module", params=["oversample_clusters", "oversample_mothers"])
def oversampled(request):
    design = {request.param: 5, "clusters": 1200, "women_per_cluster": 20}
    country = sf.simulate_survey(districts=4, regions=2, seed=4, **design)
    return country, *country.read()


def test_the_simulated_weights_undo_the_oversampling(oversampled):
    country, survey, _ = oversampled
    truth = country.true_tfr(RECENT, level="national")["truth"][0]
    weighted = sf.direct_rates(survey, periods=RECENT).tfr().iloc[0]
    means = country.women.groupby("v022")["v005"].transform("mean")
    level = sf.read_survey(country.women.assign(v005=means))
    assert abs(weighted["estimate"] - truth) < 2.5 * weighted["se"]
    assert sf.direct_rates(level, periods=RECENT).tfr()["estimate"][0] > 1.03 * weighted["estimate"]


def test_large_areas_tend_to_their_weighted_estimates_and_errors(oversampled):
    _, survey, areas = oversampled
    years = ["2017-2021"]
    ours = sf.fit_unit(survey, areas, years=years[0], draws=400).tfr("area", years, "all")
    direct = sf.direct_rates(survey, by="area", periods=years, variance="jkn").tfr()
    assert ((ours["estimate"] - direct["estimate"]) / direct["se"]).abs().mean() < 0.7
    assert 0.75 < (ours["se"] / direct["se"]).mean() < 1.2


def test_a_covariate_is_the_weighted_share_where_mothers_are_oversampled():
    country = sf.simulate_survey(districts=4, regions=2, clusters=200, oversample_mothers=5)
    mothers = country.women["v008"] - country.women["b3_01"] < 60
    women, areas = country.women.assign(v313=3 * mothers), country.read()[1]
    survey = sf.read_survey(women).locate(areas, gps=country.gps)
    fit = sf.fit_unit(survey, areas, covariates=["contraception"], years="2020", draws=100)
    weights = women["v005"].groupby(women["sdist"], observed=True)
    weighted = (women["v005"] * mothers).groupby(
        women["sdist"], observed=True
    ).sum() / weights.sum()
    assert fit.covariates["contraception"].tolist() == pytest.approx(weighted.tolist(), abs=0.025)
    assert mothers.mean() > weighted.mean() + 0.2


def test_cross_validation_predicts_the_weighted_rates_where_mothers_are_oversampled():
    country = sf.simulate_survey(districts=4, regions=4, clusters=200, oversample_mothers=5)
    options = {"years": "2018-2020", "approximate": True, "draws": 100, "workers": 1}
    scores = sf.cross_validate(*country.read(), models=["unit", "unit+paper"], **options).scores
    default, paper = scores["bias"]
    assert abs(default) < 0.06 < 0.2 < paper


def test_the_scale_of_the_weights_changes_nothing():
    country = sf.simulate_survey(districts=4, regions=2, clusters=40, oversample_mothers=2)
    areas, tables = country.read()[1], []
    for scale in (1, 1000):
        women = country.women.assign(v005=country.women["v005"] * float(scale))
        survey = sf.read_survey(women).locate(areas, gps=country.gps)
        tables.append(sf.fit_unit(survey, areas, years="2019-2021", draws=100).tfr())
    pd.testing.assert_frame_equal(*tables, rtol=1e-3)


def test_peru_is_near_its_weighted_estimates(shared):
    table = peru(shared / "data").set_index("area")
    assert abs(table.loc["national", "standard_errors_off"]) < 2
    assert (table.drop("national")["standard_errors_off"].abs() > 2).sum() <= 3
    assert 0.8 < table.loc["national", "se"] / table.loc["national", "se_direct"] < 1.25
