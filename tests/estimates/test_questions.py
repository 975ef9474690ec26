"""Gaps, changes, exceedance, ranks and effects, against the same sums made by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

from saefert.core.errors import InputError
from saefert.core.spans import Span

both_measures = pytest.mark.parametrize("age", [None, "20-24"])


@pytest.fixture
def rate(fit, by_hand):
    def draws(row, residence, period, age):
        asfr = by_hand(fit, row.level, row.area, residence, period)
        return 5 * asfr.sum(axis=0) if age is None else 1000 * asfr[1]

    return draws


@both_measures
def test_exceedance(fit, rate, summarises, age):
    threshold = 185 if age else 3.9
    table = fit.exceedance(threshold, age=age)
    assert table["probability"].between(0.05, 0.95).any()
    for row in table.itertuples():
        draws = rate(row, "all", row.period, age)
        summarises(row, draws)
        assert row.probability == np.mean(draws > threshold)


@both_measures
def test_gap(fit, rate, summarises, age):
    table = fit.gap(age=age)
    assert len(table) == 8 * 3
    assert fit.areas.names[0] not in set(table["area"])
    for row in table.itertuples():
        draws = rate(row, "rural", row.period, age) - rate(row, "urban", row.period, age)
        summarises(row, draws)
        assert row.probability == np.mean(draws > (0 if age else 2))


@both_measures
def test_change(fit, rate, summarises, age):
    for row in fit.change(age=age, residence=["all", "rural"]).itertuples():
        before, after = (rate(row, row.residence, p, age) for p in ("2013-2015", "2019-2021"))
        summarises(row, after - before)
        assert row.probability_of_decline == np.mean(after < before)
        assert row.percent == pytest.approx(np.median(100 * (after / before - 1)), abs=1e-3)


def test_a_pair_of_years_is_one_period_of_a_change(fit):
    pd.testing.assert_frame_equal(fit.change((2013, 2015), (2019, 2021)), fit.change())


def test_a_short_fit_changes_from_its_first_year_to_its_last(fit, build):
    rates, women = fit.surface.asfr.values[:, :, 5:], fit.surface.women[:, :, 5:]
    short = build(rates, women, years=Span(2018, 2021))
    pd.testing.assert_frame_equal(short.change(), fit.change(2018, 2021), atol=1e-4)


@both_measures
def test_ranks(fit, rate, age):
    table = fit.ranks(age=age)
    ranks = rankdata([-rate(row, "all", "2019-2021", age) for row in table.itertuples()], axis=0)
    np.testing.assert_array_equal(table["estimate"], np.median(ranks, axis=1))
    np.testing.assert_array_equal(table["probability"], (ranks <= 2).mean(axis=1))
    held = (ranks >= table[["lower"]].to_numpy()) & (ranks <= table[["upper"]].to_numpy())
    assert (held.mean(axis=1) >= 0.9).all()


def test_each_level_and_period_is_ranked_apart(fit):
    table = fit.ranks(level=["area", "region"], periods=[2013, 2021], top=1)
    np.testing.assert_allclose(table.groupby(["level", "period"])["probability"].sum(), [1] * 4)


def test_mean_age(fit, by_hand, summarises):
    for row in fit.mean_age().itertuples():
        asfr = by_hand(fit, row.level, row.area, "all", row.period)
        summarises(row, (np.arange(17.5, 50, 5)[:, None] * asfr).sum(axis=0) / asfr.sum(axis=0))


@both_measures
def test_draws(fit, rate, age):
    draws = fit.draws(age=age)
    for row, values in zip(draws.index.to_frame().itertuples(), draws.to_numpy(), strict=True):
        np.testing.assert_allclose(values, rate(row, "all", row.period, age), rtol=1e-5)


def test_variance_decomposition_leaves_out_the_oldest_ages(fit, build):
    signs = np.array([1, -1] * 3)
    terms = {
        "space": 0.3 * signs,
        "age": [*signs, -50],
        "space_age": np.column_stack([0.1 * np.outer(signs, signs), 9 * signs]),
    }
    fitted = build(fit.surface.asfr.values, fit.surface.women, effects={"rural": terms})
    table = fitted.variance_decomposition()
    np.testing.assert_allclose(table["variance"], [0.09, 1, 0.01])
    np.testing.assert_allclose(table["share"], np.array([0.09, 1, 0.01]) / 1.1)
    np.testing.assert_allclose(table["share_without_age"], [0.9, np.nan, 0.1])
    cell = fitted.effects().query("term == 'space_age' and area == 'District 2' and age == '25-29'")
    assert cell["rate_ratio"].item() == pytest.approx(np.exp(-0.1))


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (lambda fit: fit.change(2020, 2015), "not from 2020 to 2015"),
        (lambda fit: fit.change("2013-2021", "2015-2016"), "earlier period to a later"),
        (lambda fit: fit.exceedance(float("nan")), "must be a number"),
        (lambda fit: fit.exceedance("5"), "must be a number"),
        (lambda fit: fit.exceedance(50, age="10-14"), "were not fitted"),
        (lambda fit: fit.ranks(level="national"), "nothing to be ranked against"),
        (lambda fit: fit.ranks(top=0), "1 or more"),
        (lambda fit: fit.gap(groups={"A": "District 1"}), "both urban and rural"),
    ],
)
def test_mistakes(fit, question, message):
    with pytest.raises(InputError, match=message):
        question(fit)


@pytest.mark.parametrize("question", ["tfr", "asfr", "mean_age"])
@pytest.mark.parametrize("model", ["fit", "area_fit"])
def test_a_period_has_the_same_digits_alone_as_among_others(request, model, question):
    ask = getattr(request.getfixturevalue(model), question)
    for period, rows in ask(level="region").groupby("period"):
        alone = ask(level="region", periods=period)
        pd.testing.assert_frame_equal(alone, rows.reset_index(drop=True), check_exact=True)
