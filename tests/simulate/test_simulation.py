from functools import partial

import numpy as np
import pandas as pd
import pytest
import shapely

from saefert.core.errors import InputError
from saefert.simulate.births import GAP
from saefert.simulate.survey import simulate_survey

small = partial(simulate_survey, districts=12, regions=3, clusters=60, women_per_cluster=20)


@pytest.fixture(scope="module", params=[False, True], ids=["smooth ages", "stepped ages"])
def huge(request):
    return simulate_survey(
        districts=4, regions=1, clusters=60_000, women_per_cluster=4, stepped_ages=request.param
    )


def histories(women):
    return women.filter(like="b3_").to_numpy()


def counted_rates(women, first, last):
    """Weighted rates by age group and their Poisson errors, counted month by month."""
    born, weight, dates = women.v011.to_numpy(), women.v005.to_numpy() / 1e6, histories(women)
    start, stop = 12 * (first - 1900) + 1, 12 * (last - 1899) + 1
    exposure = np.zeros(11)
    for month in range(start, stop):
        exposure += np.bincount((month - born).clip(0) // 60, weight / 12, 11)
    mother, order = np.nonzero((dates >= start) & (dates < stop))
    age = (dates[mother, order].astype(int) - born[mother]) // 60
    births, squares = (np.bincount(age, weight[mother] ** power, 11)[3:9] for power in (1, 2))
    return 1000 * births / exposure[3:9], 1000 * np.sqrt(squares) / exposure[3:9]


def true_rates(simulation, period, level, **keys):
    table = simulation.true_asfr([period], level=level)
    return table[(table[list(keys)] == pd.Series(keys)).all(axis=1)].truth.to_numpy()[:6]


def test_a_huge_sample_has_the_true_national_rates(huge):
    rates, errors = counted_rates(huge.women, 2017, 2020)
    truth = true_rates(huge, "2017-2020", "national", residence="all")
    assert np.abs((rates - truth) / errors).max() < 3
    assert rates.sum() == pytest.approx(truth.sum(), rel=0.006)


def test_a_huge_sample_has_the_true_rates_of_each_district_and_residence(huge):
    scores = []
    for (area, code), women in huge.women.groupby(["sdist", "v025"], observed=True):
        rates, errors = counted_rates(women, 2017, 2020)
        residence = {1: "urban", 2: "rural"}[code]
        truth = true_rates(huge, "2017-2020", "area", area=area, residence=residence)
        scores += list((rates - truth) / errors)
    assert len(scores) >= 36
    assert np.mean(np.square(scores)) < 1.4


def test_births_are_displaced_from_the_fifth_year_to_the_sixth(huge):
    ratios = [
        counted_rates(huge.women, year, year)[0][:5].sum()
        / true_rates(huge, year, "national", residence="all")[:5].sum()
        for year in (2014, 2015, 2016, 2017)
    ]
    assert ratios == pytest.approx([1, 1.065, 0.935, 1], abs=0.02)


def test_recent_births_keep_their_distance_but_for_twins(huge):
    dates = histories(huge.women)
    intervals = -np.diff(dates, axis=1)
    assert np.nanmin(intervals[intervals > 0]) >= 9
    recent = intervals[dates[:, 1:] > 12 * (2017 - 1900)]
    assert recent[recent > 0].min() == GAP
    assert (intervals == 0).sum() / np.isfinite(dates).sum() == pytest.approx(0.015, abs=0.002)


def test_towns_are_oversampled_and_the_weights_undo_it(huge):
    women = huge.population.groupby("residence").women.sum()
    share, urban = women["urban"] / women.sum(), huge.women.v025 == 1
    assert urban.mean() > share + 0.05
    assert np.average(urban, weights=huge.women.v005) == pytest.approx(share, abs=0.005)


def test_schooling_and_contraception_predict_the_fertility_of_districts():
    simulation = simulate_survey(districts=200, clusters=3000, women_per_cluster=10)
    rural = simulation.women.query("v025 == 2")
    shares = pd.DataFrame({"schooled": rural.v106 >= 2, "using": rural.v313 == 3})
    tfr = simulation.true_tfr(["2019-2021"]).query("residence == 'rural'").set_index("area").truth
    assert shares.groupby(rural.sdist.astype(str)).mean().corrwith(tfr).max() < -0.2


@pytest.mark.parametrize("seed", range(4))
def test_any_seed_gives_a_plausible_country_with_clusters_in_their_districts(seed):
    simulation = small(seed=seed)
    assert simulation.true_tfr([2020]).truth.between(1.5, 9.5).all()
    assert (simulation.women.v008 - simulation.women.v011).between(180, 599).all()
    clusters = simulation.women.groupby("v001").first()
    assert len(clusters) == 60
    assert clusters.v022.value_counts().min() >= 2
    shapes = simulation.boundaries.set_index("district").geometry[clusters.sdist].to_numpy()
    assert shapely.contains_xy(shapes, simulation.gps.LONGNUM, simulation.gps.LATNUM).all()


def test_the_seed_fixes_the_survey_and_the_sample_size_leaves_the_country_alone():
    pd.testing.assert_frame_equal(small().women, small().women)
    pd.testing.assert_frame_equal(small().truth, small(clusters=30).truth)
    assert not np.allclose(
        small().true_tfr([2020]).truth[0], small(seed=2).true_tfr([2020]).truth[0]
    )


def test_an_earlier_survey_sees_the_same_country_with_less_schooling():
    later = small(clusters=300)
    earlier = later.earlier(10)
    assert set(earlier.women.v007) == {2011}
    pd.testing.assert_frame_equal(earlier.true_asfr([2010]), later.true_asfr([2010]))
    assert (earlier.women.v106 >= 2).mean() < (later.women.v106 >= 2).mean() - 0.03


def test_the_stata_file_has_codes_with_labels(tmp_path):
    simulation = small()
    simulation.write(tmp_path)
    written = pd.read_stata(tmp_path / "women.dta")
    assert list(written.v024) == list(simulation.women.v024)
    assert list(written.v025 == "urban") == list(simulation.women.v025 == 1)
    assert list(written.v313 == "modern method") == list(simulation.women.v313 == 3)
    np.testing.assert_array_equal(histories(written), histories(simulation.women))


def test_it_reads_back_and_can_be_repeated_over_given_areas():
    simulation = small()
    survey, areas = simulation.read()
    placed = np.array(areas.names)[survey.clusters["area"].to_numpy()[survey.women["cluster"]]]
    assert list(placed) == list(simulation.women.sdist)
    assert tuple(simulate_survey(areas, clusters=30).boundaries.district) == areas.names


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: small(clusters=5), "too few"),
        (lambda: small(regions=13), "12 districts in 13 regions"),
        (lambda: small(women_per_cluster=0), "1 or more"),
        (lambda: small().earlier(31), "1 to 30 years"),
        (lambda: small().true_tfr([2022]), "cover 1952-2021"),
        (lambda: small().true_tfr([2020], level="state"), "area, region or national"),
    ],
)
def test_impossible_requests_are_explained(ask, message):
    with pytest.raises(InputError, match=message):
        ask()
