"""Surveys from tables of rates, omitted births, censuses, registers and education."""

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.core.errors import InputError
from saefert.simulate.table_country import single_ages

AGES = [f"{age}-{age + 4}" for age in range(15, 50, 5)]
SCHEDULE = np.array([0.09, 0.22, 0.2, 0.15, 0.09, 0.03, 0.004])


@pytest.fixture(scope="module")
def invented():
    return sf.simulate_survey(districts=4, regions=2, clusters=20_000, women_per_cluster=4)


@pytest.fixture(scope="module")
def areas(invented):
    return sf.read_areas(invented.boundaries, area="district", region="region")


@pytest.fixture(scope="module")
def table(areas):
    area, year, age = np.indices((4, 10, 7)).reshape(3, -1)
    women = np.rint(20_000 * (1 + area) * np.exp(0.02 * year - 0.06 * area * age))
    births = np.rint(women * SCHEDULE[age] * (1.2 - 0.2 * area) * (1 - 0.03 * year))
    keys = {"area": np.array(areas.names)[area], "year": 2010 + year, "age": np.array(AGES)[age]}
    return pd.DataFrame(keys | {"births": births, "women": women})


def test_the_truth_and_the_population_are_the_tables(areas, table, tmp_path):
    table.sample(frac=1, random_state=1).to_csv(tmp_path / "rates.csv", index=False, sep=";")
    drawn = sf.simulate_survey(areas, rates=tmp_path / "rates.csv", year=2015, clusters=20)
    pd.testing.assert_frame_equal(drawn.population, table.drop(columns="births"))
    yearly = drawn.true_asfr(range(2010, 2020)).truth
    np.testing.assert_allclose(yearly, 1000 * table.births / table.women)
    sums = table.query("year >= 2017").groupby("age")[["births", "women"]].sum()
    nation = drawn.true_tfr(["2017-2019"], level="national").truth.item()
    assert nation == pytest.approx(5 * (sums.births / sums.women).sum())
    np.testing.assert_allclose(
        drawn.earlier(30).true_tfr([1980]).truth, drawn.true_tfr([2010]).truth
    )
    drawn.write(tmp_path)
    assert "v025" not in pd.read_stata(tmp_path / "women.dta")


def test_a_huge_sample_has_the_tables_rates_and_ages(areas, table):
    drawn = sf.simulate_survey(areas, rates=table, clusters=20_000, women_per_cluster=4)
    direct = sf.direct_rates(sf.read_survey(drawn.women), periods=["2016-2018"]).asfr()
    truth = drawn.true_asfr(["2016-2018"], level="national").truth
    assert ((direct.estimate - truth) / direct.se)[:6].abs().max() < 3
    women = drawn.women
    found = np.bincount((women.v008 - women.v011) // 60 - 3, women.v005 / women.v005.sum())
    given = table.query("year == 2019").groupby("age").women.sum()
    assert found == pytest.approx((given / given.sum()).to_numpy(), abs=0.005)


def test_single_ages_keep_their_means_and_have_no_steps():
    single = single_ages(SCHEDULE, np.full(5, 0.2), edge=0.4)
    np.testing.assert_allclose(single.mean(axis=1), SCHEDULE)
    assert (np.diff(single[0]) > 0).all()
    assert np.abs(np.diff(single.ravel())).max() < 0.04


def test_rates_alone_and_by_residence_come_back(invented, areas):
    again = sf.simulate_survey(areas, rates=invented.truth, clusters=20)
    apart = [one.truth.query("residence != 'all'") for one in (invented, again)]
    pd.testing.assert_frame_equal(*apart)
    assert set(again.women.v025) == {1, 2}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.iloc[1:], "no women aged 15-19 in District 1 in 2010"),
        (lambda t: t[t.area != "District 2"], "in District 2"),
        (lambda t: pd.concat([t, t[:1]]), "repeats"),
        (lambda t: t.drop(columns="women"), "has no rates"),
        (lambda t: t.assign(births=t.women), "above 500"),
        (lambda t: t.drop(columns="births").assign(asfr=0.1), "per 1,000"),
        (lambda t: t.replace("45-49", "50-54"), "15-19 to 45-49"),
        (lambda t: t[t.year < 2015], "cover 2010-2014"),
    ],
)
def test_a_bad_table_is_explained(areas, table, spoil, message):
    with pytest.raises(InputError, match=message):
        sf.simulate_survey(areas, rates=spoil(table), year=2019)


def test_only_births_since_the_cutoff_are_omitted_in_earlier_surveys_too():
    whole, lacking = (sf.simulate_survey(omitted=share).earlier(5) for share in (0, 0.1))
    dates = [one.women.filter(like="b3_").to_numpy() for one in (whole, lacking)]
    january = 12 * (2011 - 1900) + 1
    assert (dates[0] < january).sum() == (dates[1] < january).sum()
    assert (dates[1] >= january).sum() / (dates[0] >= january).sum() == pytest.approx(
        0.9, abs=0.012
    )


def test_a_recent_only_history_reads_as_one_and_has_the_same_recent_rates():
    whole, recent = (sf.read_survey(sf.simulate_survey(recent_only=r).women) for r in (False, True))
    assert whole.history.full
    assert not recent.history.full
    tfrs = [sf.direct_rates(survey).tfr().estimate.item() for survey in (whole, recent)]
    assert tfrs[0] == pytest.approx(tfrs[1])


def test_a_census_misses_its_share_unevenly_and_its_completeness_is_known():
    country = sf.simulate_survey()
    whole, census = (country.census(2018, m).groupby("area").births.sum() for m in (0, 0.2))
    assert census.sum() / whole.sum() == pytest.approx(0.8, abs=0.01)
    truth = country.census_completeness(2018).set_index("area").truth
    assert truth.std() > 0.05
    assert (census / whole - truth).std() < 0.025


def test_a_census_has_ages_at_the_count(areas, table):
    drawn = sf.simulate_survey(areas, rates=table, stepped_ages=True, clusters=20)
    counted = drawn.census(2019, missed=0).groupby("age").births.sum()
    born = table.query("year == 2019").groupby("age").births.sum()
    # A tenth of each group's year was lived in the group before.
    assert counted["15-19"] / born["15-19"] == pytest.approx(0.9, abs=0.025)


def test_a_register_grows_more_complete(areas, table):
    drawn = sf.simulate_survey(areas, rates=table, clusters=20)
    register = drawn.register("2010-2019", missed=(0.4, 0.1))
    share = register.groupby("year").births.sum() / table.groupby("year").births.sum()
    assert share.to_numpy() == pytest.approx(np.linspace(0.6, 0.9, 10), abs=0.01)
    truth = drawn.register_completeness("2010-2019").truth.to_numpy().reshape(4, 10)
    assert (np.diff(truth) > 0).all()
    with pytest.raises(InputError, match="Give a share"):
        drawn.register("2010-2019", missed=20)


def test_a_huge_sample_has_the_true_rates_and_shares_by_education(invented):
    survey = invented.earlier(10)
    women = survey.women
    truth = survey.true_asfr(["2007-2010"], level="national", by="education")
    counts = invented.women_by_education(2011).groupby("education").women.sum()
    for code, level in enumerate(["no education", "primary", "secondary", "higher"]):
        share = np.average(women.v106 == code, weights=women.v005)
        assert share == pytest.approx(counts[level] / counts.sum(), abs=0.006)
        hers = sf.read_survey(women[women.v106 == code])
        direct = sf.direct_rates(hers, periods=["2007-2010"]).asfr()
        true = truth[(truth.education == level) & (truth.residence == "all")].truth.to_numpy()
        assert ((direct.estimate - true) / direct.se)[:6].abs().max() < 3.3


def test_the_year_is_a_tables_last_unless_it_is_stated(invented, areas):
    later = invented.truth.eval("year = year + 2")
    years = [
        sf.simulate_survey(areas, rates=later, clusters=20, **stated).year
        for stated in ({}, {"year": 2021})
    ]
    assert years == [2023, 2021]


@pytest.mark.parametrize("make", [sf.simulate_survey, sf.education.example_tables])
def test_a_negative_seed_is_refused(make):
    with pytest.raises(sf.InputError, match="seed"):
        make(seed=-1)
