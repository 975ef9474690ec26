"""The decomposition of two surveys, against sums over their women."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import saefert as sf
from benchmarks.decomposition import study
from tests.direct.by_hand import asfr, jackknife, lives, read, women_file
from tests.notes import said
from tests.trends.test_published import values

FIRST, LAST = women_file(1, year=2005, births=6), women_file(2, sizes=(7, 3, 4, 2))
SURVEYS = read(FIRST), read(LAST)


def model_1(weights, counts):
    """The change in TFR, the rate effect and the composition effect."""
    tfr, share, total = np.zeros((2, 2)), np.zeros((2, 2)), np.zeros(2)
    for time, (women, weight, own) in enumerate(zip((FIRST, LAST), weights, counts, strict=True)):
        total[time] = 5 * asfr(weight, *own).sum()
        for at in range(2):
            within = weight * (women["v025"] == at + 1).to_numpy()
            tfr[time, at], share[time, at] = (
                5 * asfr(within, *own).sum(),
                within.sum() / weight.sum(),
            )
    rate, composition = (tfr[1] - tfr[0]) @ share.mean(0), (share[1] - share[0]) @ tfr.mean(0)
    return np.array([total[1] - total[0], rate, composition])


@pytest.mark.parametrize("method", ["jk1", "jkn"])
def test_effects_and_errors_equal_a_jackknife_of_both_surveys(method):
    weights = [women["v005"].to_numpy(float) for women in (FIRST, LAST)]
    counts = lives(FIRST), lives(LAST)
    full, variance = model_1(weights, counts), np.zeros(3)
    for side, women in enumerate((FIRST, LAST)):
        for factor, coefficient in zip(*jackknife(women, method == "jkn"), strict=True):
            moved = [w * factor if at == side else w for at, w in enumerate(weights)]
            variance += coefficient * (model_1(moved, counts) - full) ** 2
    for by in (["residence"], ["residence", "education"]):
        table = sf.decompose(*SURVEYS, by=by, variance=method).components().query("model == 1")
        found = table.set_index("component").loc[["total", "rate", "composition"]]
        np.testing.assert_allclose(found["estimate"], full)
        np.testing.assert_allclose(found["se"], variance**0.5)


def test_the_decomposition_by_age_follows_its_formula():
    rate, share = np.zeros((2, 2, 7))
    for time, women in enumerate((FIRST, LAST)):
        weight, (births, exposure) = women["v005"].to_numpy(float), lives(women)
        urban = weight * (women["v025"] == 1).to_numpy()
        rate[time], share[time] = (
            5 * asfr(urban, births, exposure),
            (urban @ exposure) / (weight @ exposure),
        )
    found = sf.decompose(*SURVEYS, by="residence").effects(by_age=True).query("group == 'urban'")
    expected = [(rate[1] - rate[0]) * share.mean(0), (share[1] - share[0]) * rate.mean(0)]
    np.testing.assert_allclose(found["estimate"], np.ravel(expected))


@settings(max_examples=10)
@given(st.integers(0, 1000), st.integers(4, 20), st.booleans())
def test_identities_hold_with_empty_cells_unknown_groups_and_factors(seed, size, ever_married):
    files = [women_file(seed + at, (2, 3), size, year) for at, year in enumerate((2005, 2020))]
    for women in files:
        women.loc[:2, "v106"] = 9
        # Someone is of each age, so that both TFRs are whole.
        women.loc[:6, "v011"] = women.loc[:6, "v008"] - np.arange(230, 600, 60)
        if ever_married:
            young = women["v008"] - women["v011"] < 300
            women[["v020", "awfactt", "awfactu"]] = np.c_[
                young * 0 + 1, 100 + 80 * young, 100 + 50 * young * women["v025"]
            ]
    surveys = [read(women) for women in files]
    change = np.diff([sf.direct_rates(s).tfr()["estimate"].item() for s in surveys]).item()
    result, swapped = sf.decompose(*surveys), sf.decompose(*surveys[::-1])
    for by_age in (False, True):
        table, back = result.effects(by_age=by_age), swapped.effects(by_age=by_age)
        np.testing.assert_allclose(table.groupby("model")["estimate"].sum(), change, 0, 1e-11)
        np.testing.assert_allclose(back["estimate"], -table["estimate"], 0, 1e-11)
        np.testing.assert_allclose(back["se"], table["se"], 1e-6)
        assert values(table)[3]["urbanisation"].equals(values(table)[1]["composition"])
        assert by_age != (table["component"] == "residual").any()
    assert "backwards in time" in said(swapped) and "unknown for 3 women" in said(result)


def test_the_table_of_groups_gives_the_same_effects_and_the_direct_rates():
    result = sf.decompose(*SURVEYS)
    again = sf.decompose_table(result.groups())
    pd.testing.assert_series_equal(values(again.effects()), values(result.effects()), atol=1e-12)
    cells = result.groups().query("time == 'last' and education != 'all'")
    assert cells["education"].tolist() == ["none", "primary", "secondary+"] * 2
    direct = sf.direct_rates(read(LAST.replace({"v106": {3: 2}})), by=["residence", "education"])
    np.testing.assert_allclose(cells["tfr"], direct.tfr()["estimate"])


def test_the_same_women_with_other_weights_by_residence_differ_in_composition_alone():
    heavier = FIRST.assign(v005=FIRST["v005"] * np.where(FIRST["v025"] == 1, 3, 1))
    result = sf.decompose(SURVEYS[0], read(heavier))
    found = values(result.effects())
    np.testing.assert_allclose([*found[:, "rate"], *found[3]["composition"]], 0, atol=1e-12)
    assert found[3, "urbanisation", "urban"] > 0.5
    assert "same women" in said(result)


def test_a_share_has_no_interval_where_the_change_may_be_zero():
    totals = [
        sf.decompose(SURVEYS[0], read(women), by="residence").components().iloc[-1]
        for women in (women_file(9, births=6), LAST)
    ]
    assert totals[0]["lower"] < 0 < totals[0]["upper"] and np.isnan(totals[0]["share_lower"])
    assert totals[1][["share_lower", "share_upper"]].tolist() == pytest.approx([1, 1], abs=1e-12)


def test_a_group_that_one_survey_lacks_is_all_composition():
    result = sf.decompose(read(FIRST.replace({"v106": {2: 1, 3: 1}})), SURVEYS[1])
    rows = result.effects().query("model == 2 and group == 'rural, secondary+'")
    own = result.groups().iloc[-1]
    assert rows["estimate"].tolist() == pytest.approx([0, own["tfr"] * own["share"]])
    assert rows["flag"].str.contains("empty").all()
    assert 'no women in "urban, secondary+", "rural, secondary+"' in said(result)


def labelled(women, *labels):
    return read(women.assign(zone=np.array(labels)[women["v001"] % len(labels)]))


def test_labels_must_agree_but_for_their_spelling():
    first = labelled(FIRST, "Côte", "North East")
    with pytest.raises(sf.InputError, match=r'"North East", and only .* "Highlands".*`regroup`'):
        sf.decompose(first, labelled(LAST, "Côte", "Highlands"), by="zone")
    result = sf.decompose(first, labelled(LAST, "COTE", "north-east"), by="zone")
    exact = sf.decompose(first, labelled(LAST, "Côte", "North East"), by="zone")
    pd.testing.assert_frame_equal(result.effects(), exact.effects())
    assert "spell labels differently" in said(result)


def test_surveys_of_different_ages_are_compared_where_both_have_women():
    result = sf.decompose(SURVEYS[0], read(LAST, ages="15-44"))
    same = sf.decompose(read(FIRST, ages="15-44"), read(LAST, ages="15-44"))
    pd.testing.assert_frame_equal(result.effects(), same.effects())
    assert "over ages 15-44" in said(result)


def test_many_countries_in_one_call():
    pairs = {"A": SURVEYS, "B": (read(women_file(5, year=2000)), SURVEYS[1])}
    table = sf.decompose(pairs).effects()
    for country, pair in pairs.items():
        own = table[table["country"] == country].drop(columns="country").reset_index(drop=True)
        pd.testing.assert_frame_equal(own, sf.decompose(*pair).effects())


def test_the_bootstrap_agrees_with_the_jackknife():
    surveys = [read(women_file(year, (30, 30), year=year)) for year in (2005, 2020)]
    found = [
        sf.decompose(*surveys, by="residence", variance=method).effects().query("group != 'all'")
        for method in ("bootstrap", "jkn")
    ]
    np.testing.assert_allclose(found[0]["se"], found[1]["se"], rtol=0.1)


def test_intervals_cover_known_effects():
    coverage = study(pairs=20, clusters=120, methods=["jkn"]).groupby("rows")["coverage"].mean()
    assert coverage[["groups", "groups by age"]].between(0.84, 0.95).all()
