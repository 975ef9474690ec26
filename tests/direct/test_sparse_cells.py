"""Cells and strata with too little in them, and options that make no sense."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import saefert as sf
from tests.direct.by_hand import BIRTHS, lives, read, women_file
from tests.notes import said

METHODS = ["jk1", "jkn", "bootstrap"]


@given(
    st.integers(0, 1000),
    st.lists(st.integers(1, 3), min_size=1, max_size=4),
    st.integers(2, 6),
    st.sampled_from(METHODS),
)
def test_tiny_surveys_never_give_a_zero_variance(seed, sizes, per_cluster, method):
    women = women_file(seed, sizes, per_cluster, births=8)
    women.loc[0, BIRTHS[0]] = women.loc[0, "v008"] - 1
    rates = sf.direct_rates(read(women), by="education", variance=method, draws=20)
    for table in (rates.asfr(), rates.tfr(), rates.gfr()):
        blank = table["se"].isna()
        assert (table["se"][~blank] > 1e-6 * table["estimate"][~blank]).all()
        assert blank.equals(table["flag"].str.contains("no births|one cluster|no exposure"))
        assert not (table["lower"] > table["estimate"]).any()
        assert not (table["upper"] <= table["estimate"]).any()
    assert not np.isinf(rates.all_tables["asfr_covariance"]["covariance"]).any()


def test_no_births_give_zero_with_a_poisson_bound():
    women = women_file().assign(v005=1e6)
    women[BIRTHS] = women[BIRTHS].mask(women[BIRTHS].sub(women["v011"], axis=0) >= 540)
    row = sf.direct_rates(read(women)).asfr().iloc[-1]
    assert (row["estimate"], row["lower"]) == (0, 0)
    assert np.isnan(row["se"]) and "no births" in row["flag"]
    assert row["upper"] == pytest.approx(-1000 * np.log(0.05) / lives(women)[1][:, -1].sum())


def test_a_tfr_without_the_oldest_ages_is_marked():
    rates = sf.direct_rates(read(women_file()), periods=2013)
    row, by_age = rates.tfr().iloc[0], rates.asfr()
    assert row["ages"] == "15-44" and "missing ages" in row["flag"]
    assert row["estimate"] == pytest.approx(by_age["estimate"].sum() / 200)
    assert by_age["flag"].iloc[-1] == "no exposure" and np.isnan(by_age["estimate"].iloc[-1])
    assert "too low" in said(rates)


def test_thin_cells_follow_unweighted_exposure():
    table = sf.direct_rates(read(women_file(per_cluster=70)), by="residence").asfr()
    assert 0 < table["thin"].sum() < len(table)
    assert table["thin"].equals(table["exposure"] < 250)


@pytest.mark.parametrize(
    ("sizes", "joined"), [((4, 1, 5), {2: 1}), ((1, 4, 5), {1: 2}), ((1, 4, 1, 1), {3: 1, 4: 1})]
)
def test_strata_of_one_cluster_are_joined(sizes, joined):
    women = women_file(sizes=sizes)
    rates = sf.direct_rates(read(women), variance="jkn")
    by_hand = sf.direct_rates(read(women.replace({"v022": joined})), variance="jkn")
    pd.testing.assert_frame_equal(rates.asfr(), by_hand.asfr())
    assert "with one cluster" in said(rates) and "with one cluster" not in said(by_hand)


def test_women_without_a_group_are_counted():
    women = women_file()
    women["v106"] = women["v106"].mask(women.index < 7, 9)
    assert "leave out 7 women" in said(sf.direct_rates(read(women), by="education"))


@pytest.mark.parametrize(("period", "kind"), [("2018-2020", "choice"), ("2018-2024", "warning")])
def test_a_period_past_the_fieldwork_is_noted(period, kind):
    notes = sf.direct_rates(read(women_file()), periods=[period, "2019", "36 months"]).notes
    assert [note.kind for note in notes if "cut short" in note.text] == [kind]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"periods": "2030-2032"}, "no exposure in the period 2030-2032"),
        ({"by": "wealth"}, "wealth"),
        ({"by": ["education", "Education"]}, "twice"),
        ({"by": "age"}, 'column "age" of their own'),
        ({"variance": "brr"}, "jk1, jkn, bootstrap"),
        ({"interval": 95}, "0.95"),
        ({"variance": "bootstrap", "draws": 1}, "at least 2"),
    ],
)
def test_mistakes_are_named(options, words):
    with pytest.raises(sf.InputError, match=words):
        sf.direct_rates(read(women_file()), **options)


def test_a_table_is_not_a_survey():
    with pytest.raises(sf.InputError, match="read_survey"):
        sf.direct_rates(women_file())
