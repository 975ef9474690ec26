"""Direct rates and their errors, against replicate weights applied to each woman."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import saefert as sf
from saefert.direct.proportions import direct_proportions
from saefert.direct.replicates import replicate
from saefert.loading import load
from tests.direct.by_hand import asfr, in_years, jackknife, lives, read, women_file

WOMEN = women_file()
SURVEY = read(WOMEN)
WEIGHT = WOMEN["v005"].to_numpy(float)


def samplics_factors(stratified):
    from samplics.utils.types import RepMethod
    from samplics.weighting import ReplicateWeight

    maker = ReplicateWeight(RepMethod.jackknife, strat=stratified)
    clusters = WOMEN.drop_duplicates("v001")
    table = maker.replicate(np.ones(len(clusters)), clusters["v001"], clusters["v022"])
    factors = table.set_index("_psu").filter(like="_jk_wgt_").loc[WOMEN["v001"]]
    return factors.to_numpy().T, np.array(maker.rep_coefs)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize("method", ["jk1", "jkn"])
def test_the_jackknives_equal_samplics_on_the_whole_sample(method):
    factors, coefficients = samplics_factors(method == "jkn")
    rates = sf.direct_rates(SURVEY, by="residence", variance=method)
    counts = lives(WOMEN)
    for code, label in enumerate(["urban", "rural"], 1):
        weight = WEIGHT * (WOMEN["v025"] == code).to_numpy()
        full = asfr(weight, *counts)
        moved = asfr(factors * weight, *counts) - full
        covariance = (moved.T * coefficients) @ moved
        by_age, total, pairs = (
            table[table["residence"] == label]
            for table in (rates.asfr(), rates.tfr(), rates.covariance())
        )
        np.testing.assert_allclose(by_age["estimate"], 1000 * full)
        np.testing.assert_allclose(by_age["se"], 1000 * covariance.diagonal() ** 0.5)
        np.testing.assert_allclose(pairs["covariance"], 1e6 * covariance.ravel())
        assert total["estimate"].item() == pytest.approx(5 * full.sum())
        assert total["se"].item() == pytest.approx(5 * covariance.sum() ** 0.5)


def test_covariances_between_periods():
    factors, coefficients = jackknife(WOMEN, stratified=False)
    spans = [(2016, 2018), (2017, 2019)]
    moved = np.array(
        [
            5 * (asfr(factors * WEIGHT, *counts) - asfr(WEIGHT, *counts)).sum(axis=1)
            for counts in (lives(WOMEN, in_years(*span)) for span in spans)
        ]
    )
    found = sf.direct_rates(SURVEY, periods=spans).covariance("tfr")
    np.testing.assert_allclose(found["covariance"], ((moved * coefficients) @ moved.T).ravel())


def test_the_general_rate_has_all_births_over_ages_15_to_44():
    births, exposure = lives(WOMEN)
    factors, coefficients = jackknife(WOMEN, stratified=False)
    counts = births.sum(axis=1), exposure[:, :6].sum(axis=1)
    full = asfr(WEIGHT, *counts)
    variance = coefficients @ (asfr(factors * WEIGHT, *counts) - full) ** 2
    row = sf.direct_rates(SURVEY).gfr().iloc[0]
    assert [row["estimate"], row["se"]] == pytest.approx([1000 * full, 1000 * variance**0.5])
    assert [row["births"], row["exposure"]] == pytest.approx([count.sum() for count in counts])


def test_the_bootstrap_gives_the_closed_form_variance_of_a_total():
    # Strata of one size share samplics' draws, and must still be uncorrelated.
    stratum = np.repeat(np.arange(40), [2] * 30 + [7] * 10)
    values = np.concatenate([np.tile([1.0, 3.0], 30), np.tile(np.arange(7.0), 10)])[:, None]
    expected = 30 * 2 * np.var([1, 3], ddof=1) + 10 * 7 * np.var(np.arange(7), ddof=1)
    batches = replicate(stratum, "bootstrap", 4000).changes(np.arange(len(stratum)), values)
    variance = sum(coefficient @ change[:, 0] ** 2 for change, coefficient in batches)
    assert variance == pytest.approx(expected, rel=0.07)


def test_the_bootstrap_is_seeded_and_leaves_numpy_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, again, other = (
        sf.direct_rates(SURVEY, variance="bootstrap", seed=seed).tfr()["se"].item()
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert first == pytest.approx(sf.direct_rates(SURVEY, variance="jkn").tfr()["se"][0], rel=0.1)
    np.testing.assert_array_equal(before, np.random.get_state()[1])  # noqa: NPY002


@settings(max_examples=10)
@given(st.floats(1e-6, 1e3), st.integers(0, 1000))
def test_neither_the_scale_of_weights_nor_the_order_of_rows_matters(scale, seed):
    other = WOMEN.assign(v005=WEIGHT * scale).sample(frac=1, random_state=seed)
    tables = [sf.direct_rates(s, by="education").asfr() for s in (SURVEY, read(other))]
    pd.testing.assert_frame_equal(*tables, rtol=1e-8)


def test_design_effects_count_the_copies_of_a_woman():
    single = women_file(3, sizes=[1500], per_cluster=1).assign(v005=1e6)
    for copies in (1, 3):
        rates = sf.direct_rates(read(pd.concat([single] * copies, ignore_index=True)))
        for table in (rates.tfr(), rates.asfr(), rates.gfr()):
            np.testing.assert_allclose(table["deff"], copies, rtol=0.03)


def test_intervals_are_near_normal_in_a_large_sample_and_follow_their_level():
    survey = read(women_file(4, sizes=[400]))
    for level, z in ((0.9, 1.645), (0.95, 1.96)):
        row = sf.direct_rates(survey, interval=level).tfr().iloc[0]
        reach = (row[["lower", "upper"]].to_numpy(float) - row["estimate"]) / row["se"]
        assert reach == pytest.approx([-z, z], rel=0.025)


def test_proportions_and_their_variances():
    educated = (WOMEN["v106"] >= 2).to_numpy(float)
    factors, coefficients = jackknife(WOMEN, stratified=True)
    found = direct_proportions(SURVEY, educated, by=["residence"], variance="jkn")
    counts = educated, np.ones(len(WOMEN))
    for at in range(2):
        weight = WEIGHT * (WOMEN["v025"] == at + 1).to_numpy()
        full = asfr(weight, *counts)
        variance = coefficients @ (asfr(factors * weight, *counts) - full) ** 2
        assert [found["estimate"][at], found["variance"][at]] == pytest.approx([full, variance])


@pytest.mark.parametrize("by", [[], ["residence", "education"]])
def test_saving_keeps_every_answer(tmp_path, by):
    rates = sf.direct_rates(SURVEY, by=by, periods=["2016-2018", "2017-2019"])
    rates.save(tmp_path)
    saved = load(tmp_path)
    assert type(saved) is sf.DirectRates
    for name in ("tfr", "asfr", "gfr", "covariance"):
        pd.testing.assert_frame_equal(
            getattr(saved, name)(), getattr(rates, name)(), check_dtype=False
        )
    pd.testing.assert_frame_equal(saved.groups, rates.groups, check_dtype=False)
    assert len(saved.covariance()) == len(saved.groups) * 14**2
    assert len(pd.read_csv(tmp_path / "asfr_covariance.csv")) == len(saved.groups) * 2 * 7**2
    assert repr(saved) == repr(rates)


def test_too_many_covariances_are_kept_within_periods_with_a_warning(monkeypatch):
    options = {"by": "residence", "periods": ["2016-2018", "2017-2019"]}
    whole = sf.direct_rates(SURVEY, **options)
    monkeypatch.setattr("saefert.direct.covariance._MOST", 100)
    rates = sf.direct_rates(SURVEY, **options)
    with pytest.warns(sf.SaefertWarning, match="only within each period"):
        pd.testing.assert_frame_equal(rates.covariance(), whole.covariance(across_periods=False))
    pd.testing.assert_frame_equal(rates.covariance("tfr"), whole.covariance("tfr"))
