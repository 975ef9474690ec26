"""Benchmarked draws add up to their benchmarks, and keep the pattern between areas."""

import numpy as np
import pandas as pd
import pytest

from saefert.core.errors import InputError, SaefertWarning
from saefert.direct.rates import direct_rates
from saefert.loading import load

BLOCKS = ["2013-2015", "2016-2018", "2019-2021"]


def table(**columns):
    return pd.DataFrame({name: np.atleast_1d(values) for name, values in columns.items()})


@pytest.mark.parametrize(("level", "by"), [("national", ()), ("region", "region")])
def test_to_the_direct_estimates(fit, placed, by_hand, level, by):
    benchmarked = fit.benchmark(level)
    for row in direct_rates(placed[0], by=by, periods=BLOCKS).tfr().itertuples():
        asfr = by_hand(benchmarked, level, getattr(row, "region", "national"), "all", row.period)
        # Nobody was over 44 in the first block, and like is compared with like.
        draws = 5 * asfr[: 6 if row.ages == "15-44" else 7].sum(axis=0)
        assert np.median(draws) == pytest.approx(row.estimate, rel=1e-5)
        assert np.log(draws).std(ddof=1) == pytest.approx(row.se / row.estimate, rel=1e-4)


def test_the_errors_of_benchmarks_average_out_in_the_nation(fit, build):
    """Six equal areas that the model moves as one, each benchmarked with a 6% error."""
    rng = np.random.default_rng(1)
    noise = np.exp(rng.normal(0, 0.1, 2000) + rng.normal(0, 0.02, (1, 6, 1, 1, 2000)))
    rates = (noise * np.full((9, 7, 1), 4 / 35)).astype(np.float32)
    together = build(rates, np.ones((1, 6, 9, 7)))
    new = together.benchmark(table(area=fit.areas.names, tfr=[4] * 6, se=[0.24] * 6), periods=2020)
    assert new.tfr("national", 2020)["se"].item() == pytest.approx(0.24 / 6**0.5, rel=0.01)


def test_more_benchmarks_than_draws_are_all_met(fit):
    given = fit.asfr("area", residence="all", periods=BLOCKS)
    given["estimate"] *= 1.1
    assert len(given) > fit.draws().shape[1]
    new = fit.benchmark(given).asfr("area", residence="all", periods=BLOCKS)
    np.testing.assert_allclose(new["estimate"], given["estimate"], rtol=1e-5)


def test_ratios_between_areas_stay_and_the_old_fit_is_untouched(fit):
    before = fit.surface.asfr.values.copy()
    factor = fit.benchmark(table(tfr=4.4, period="2019-2021", se=0.2)).surface.asfr.values / before
    np.testing.assert_array_equal(fit.surface.asfr.values, before)
    assert (factor[:, :, :6] == 1).all()
    assert np.ptp(factor[:, :, 6:], axis=(0, 1, 2, 3)).max() < 1e-6


def test_without_a_standard_error_the_relative_uncertainty_stays(fit):
    old = fit.tfr("national", "2019-2021", "all").iloc[0]
    benchmarked = fit.benchmark(table(estimate=4.4), periods="2019-2021")
    new = benchmarked.tfr("national", "2019-2021", "all").iloc[0]
    assert (new["estimate"], new["cv"]) == pytest.approx((4.4, old["cv"]), rel=1e-5)
    assert benchmarked.calibration["factor"].item() == pytest.approx(4.4 / old["estimate"])


def test_an_exact_benchmark_holds_in_every_draw(fit):
    benchmarked = fit.benchmark(table(estimate=4.4, se=0, year=2020))
    np.testing.assert_allclose(benchmarked.draws(level="national", periods=2020), 4.4, rtol=1e-5)


def test_by_region_residence_and_age(fit):
    given = table(
        Region=["region 1", "REGION 1", "Region 2"],
        Residence=["Urbain", "rural", "Total"],
        Age=["15-19", "15 to 19", "all"],
        Period=["2019-21"] * 3,
        Estimate=[80, 130, 4.1],
    )
    new = fit.benchmark(given)
    asfr = new.asfr("region", "2019-2021", ["urban", "rural"])
    old = fit.asfr("region", "2019-2021", ["urban", "rural"])
    np.testing.assert_allclose(asfr["estimate"][[0, 7]], [80, 130], rtol=1e-5)
    np.testing.assert_array_equal(asfr["estimate"][1:7], old["estimate"][1:7])
    assert new.tfr("region", "2019-2021", "all")["estimate"][1] == pytest.approx(4.1, rel=1e-5)


def test_both_area_level_models_are_scaled(area_fit):
    new = area_fit.benchmark(table(estimate=4.2, period="2019-2021"))
    assert new.tfr("national", "2019-2021")["estimate"].item() == pytest.approx(4.2, rel=1e-5)
    by_age = [new.draws(level="national", periods="2019-2021", age=age) for age in new.ages]
    assert np.median(sum(by_age)) * 5 / 1000 == pytest.approx(4.2, rel=1e-5)
    with pytest.warns(SaefertWarning, match="ASFRs of 2019-2021 are as fitted"):
        area_fit.benchmark(table(estimate=4.2, period="2020"))


def test_a_saved_fit_is_benchmarked_alike(fit, tmp_path):
    fit.save(tmp_path)
    loaded = load(tmp_path)
    pd.testing.assert_frame_equal(loaded.benchmark("Regional").tfr(), fit.benchmark("region").tfr())
    with pytest.raises(InputError, match="not for 2018-2021"):
        loaded.benchmark(periods="2018-2021")


def test_a_table_of_direct_rates_serves_as_it_is(fit, placed):
    direct = direct_rates(placed[0], by="region", periods=BLOCKS).tfr()
    new = fit.benchmark(direct)
    pd.testing.assert_frame_equal(new.tfr(), fit.benchmark("region").tfr())
    assert not any("no use" in note.text for note in new.notes)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (table(estimate=4), "taken as 2019-2021"),
        (table(estimate=8, period=2020), "differ by over 25%"),
        (table(estimate=4, period=2020, province="Region 1"), "no use was made of .* province"),
    ],
)
def test_doubts(fit, given, message):
    with pytest.warns(SaefertWarning, match=message):
        fit.benchmark(given)


def test_a_second_benchmark_says_that_it_moves_the_first(fit):
    with pytest.warns(SaefertWarning, match="benchmarked again"):
        assert len(fit.benchmark("region").benchmark("national").calibration) == 9


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("nation", "not national, region or a file"),
        (table(estimate=[4, 4], period=["2019-2021", "2021"]), "overlap"),
        (table(estimate=[4, 4], period=[2020] * 2, region=["Region 1", ""]), "overlap"),
        (table(estimate=0.12, period=2020, age="15-19"), "per 1,000"),
        (table(estimate=4, period=2010), "not within the fitted years"),
        (table(estimate=4, period="36 months"), "calendar years"),
        (table(estimate=4, period=2020, region="Regoin 1"), "did you mean"),
        (table(estimate=0, period=2020), "above 0"),
        (table(estimate=4, period=2020, se=-1), "below 0"),
        (table(rate=4), 'needs a column "estimate"'),
        (table(asfr=40), 'both "asfr" and "age"'),
        (table(TFR="high"), '"high" in column "tfr"'),
    ],
)
def test_mistakes(fit, given, message):
    with pytest.raises(InputError, match=message):
        fit.benchmark(given)


def test_benchmarking_some_years_warns_against_reading_a_change(fit):
    with pytest.warns(SaefertWarning, match="covers 2013, .*2018, .* includes the scaling"):
        fit.benchmark("national", periods="2019-2021")
