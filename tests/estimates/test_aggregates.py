"""Rates of areas, regions, groups and periods, against sums made one cell at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from saefert.core.errors import ConvergenceError, InputError, SaefertWarning
from saefert.core.limits import check_size
from saefert.core.spans import Span, blocks
from saefert.core.summary import summarise
from saefert.direct.rates import direct_rates
from saefert.loading import load


def test_every_tfr(fit, by_hand, summarises):
    table = fit.tfr()
    assert list(table)[:8] == [
        *("level", "area", "residence", "period", "estimate", "se", "lower", "upper")
    ]
    # Six areas, two regions and the nation, less the area with no town; nine years, three blocks.
    assert len(table) == (9 * 3 - 1) * 12
    for row in table.itertuples():
        summarises(row, 5 * by_hand(fit, row.level, row.area, row.residence, row.period).sum(0))


def test_asfr_is_per_thousand(fit, by_hand, summarises):
    for row in fit.asfr(periods=["2014-2020", 2021], interval=0.5).itertuples():
        draws = by_hand(fit, row.level, row.area, row.residence, row.period)
        summarises(row, 1000 * draws[int(row.age[:2]) // 5 - 3], 0.5)


@given(
    members=st.sets(st.integers(1, 5), min_size=1),
    ends=st.lists(st.integers(2013, 2021), min_size=2, max_size=2).map(sorted),
    residence=st.sampled_from(["all", "urban", "rural"]),
)
def test_any_group_and_period(fit, by_hand, summarises, members, ends, residence):
    names, period = [fit.areas.names[i] for i in members], "{}-{}".format(*ends)
    (row,) = fit.tfr(periods=period, residence=residence, groups={"Mine": names}).itertuples()
    assert (row.level, row.area) == ("group", "Mine")
    summarises(row, 5 * by_hand(fit, "group", names, residence, period).sum(axis=0))


def test_a_table_of_groups_may_overlap_and_repeat(fit):
    a, b, c = fit.areas.names[:3]
    table = pd.DataFrame({"Area": [a, b.upper(), b, b, c], "Group": ["X", "X", "x", "Y", "Y"]})
    pd.testing.assert_frame_equal(fit.tfr(groups=table), fit.tfr(groups={"X": [a, b], "Y": [b, c]}))


def test_an_age_with_no_women_still_has_a_rate(fit, build):
    women = fit.surface.women.copy()
    women[1, 0, :, 6] = 0
    emptied = build(fit.surface.asfr.values, women)
    pd.testing.assert_frame_equal(
        emptied.tfr("area", 2020).head(2), fit.tfr("area", 2020).head(2), rtol=1e-5
    )


def test_area_level_aggregates(area_fit, summarises):
    surface = area_fit.surface
    tfr, asfr, women = surface.tfr.values[0, :, :, 0], surface.asfr.values[0], surface.women[0]
    assert set(area_fit.tfr()["residence"]) == {"all"}
    assert set(area_fit.asfr()["period"]) == {"2013-2015", "2016-2018", "2019-2021"}
    (row,) = area_fit.tfr("national", "2015-2016").itertuples()
    weights = women[:, 2:4].sum(axis=2).ravel()
    summarises(row, np.average(tfr[:, 2:4].reshape(12, -1), axis=0, weights=weights))
    for age, row in enumerate(area_fit.asfr("national", "2016-2018").itertuples()):
        weights = women[:, 3:6, age].sum(axis=1)
        summarises(row, 1000 * np.average(asfr[:, 1, age], axis=0, weights=weights))


def test_clusters_and_the_flag_for_publication(fit, placed):
    survey, _ = placed
    counts = survey.women.groupby(["area", "residence"], observed=False)["cluster"].nunique()
    for row in fit.tfr("area", 2020, ["urban", "rural"]).itertuples():
        assert row.clusters == counts[row.area, row.residence]
    table = fit.asfr("area", 2020)
    assert (table["too_uncertain"] == (table["se"] > 0.2 * table["estimate"])).all()


def test_the_direct_tables_are_those_of_direct_rates(fit, placed):
    tables = fit.all_tables
    for level, by in {"area": "area", "region": "region", "national": ()}.items():
        wanted = direct_rates(placed[0], by=by, periods="2019-2021").tfr()
        got = tables["direct_tfr"].query(
            f"level == '{level}' and period == '2019-2021' and residence == 'all'"
        )
        np.testing.assert_allclose(got[["estimate", "se"]], wanted[["estimate", "se"]])
    assert tables["sample"]["women"].sum() == len(placed[0].women)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"periods": "2012-2014"}, "not within the fitted years, 2013-2021"),
        ({"periods": "recent"}, "not a period"),
        ({"level": "county"}, "area, region, national"),
        ({"residence": "town"}, "all, urban, rural"),
        ({"groups": {"A": ["Distrct 1"]}}, "did you mean"),
        ({"groups": {"A": []}}, "has no areas"),
        ({"groups": {}}, "no group"),
        ({"groups": {"A": ["District 1"]}, "residence": "urban"}, "no such women"),
        ({"interval": 95}, "0.95"),
    ],
)
def test_mistakes(fit, arguments, message):
    with pytest.raises(InputError, match=message):
        fit.tfr(**arguments)


def test_what_the_area_level_model_cannot_say(area_fit):
    with pytest.raises(InputError, match="unit-level"):
        area_fit.gap()
    with pytest.raises(InputError, match="not for 2020"):
        area_fit.asfr(periods=2020)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_draws_that_are_not_numbers_are_refused(fit, build, value):
    rates = fit.surface.asfr.values.copy()
    rates[1, 2, 3, 4, 5] = value
    with pytest.raises(ConvergenceError):
        build(rates, fit.surface.women)


def test_no_convergence_is_never_silent(fit, build, tmp_path):
    failed = {"urban": {"converged": True}, "rural": {"search": {"converged": False}}}
    with pytest.warns(SaefertWarning, match="did not converge"):
        doubtful = build(fit.surface.asfr.values, fit.surface.women, diagnostics=failed)
    assert "DID NOT CONVERGE" in repr(doubtful)
    assert "The fit converged" in repr(fit)
    doubtful.save(tmp_path)
    with pytest.warns(SaefertWarning, match="did not converge"):
        load(tmp_path)


@pytest.mark.parametrize(
    ("first", "wanted"),
    [
        (2013, ["2013-2015", "2016-2018", "2019-2021"]),
        (2014, ["2016-2018", "2019-2021"]),
        (2019, ["2019-2021"]),
        (2020, ["2020-2021"]),
    ],
)
def test_blocks_count_back_from_the_last_year(first, wanted):
    assert [str(block) for block in blocks(Span(first, 2021))] == wanted


def test_draws_that_would_not_fit_in_memory_are_refused():
    cells = 2 * 774 * 9 * 7
    check_size(cells, 10_000)
    with pytest.raises(InputError, match="at most 20,507 draws"):
        check_size(cells, 50_000)


@given(st.integers(2, 300), st.floats(0.01, 0.999), st.sampled_from([np.float32, np.float64]))
def test_summaries_agree_with_numpy(count, interval, kind):
    draws = np.random.default_rng(count).normal(1000, 1, (3, 2, count)).astype(kind)
    exact, tail = draws.astype(float), (1 - interval) / 2
    got = summarise(draws, interval)
    for name, probability in {"estimate": 0.5, "lower": tail, "upper": 1 - tail}.items():
        np.testing.assert_allclose(got[name], np.quantile(exact, probability, axis=-1))
    np.testing.assert_allclose(got["se"], exact.std(axis=-1, ddof=1), rtol=1e-5)


def test_a_missing_draw_blanks_its_own_summary():
    for values in summarise([[1, 2, np.nan], [1, 2, 3]], 0.5).values():
        assert np.isnan(values).tolist() == [True, False]


@pytest.mark.parametrize("which", ["fit", "area_fit"])
def test_the_saved_tables_are_the_answers_that_one_thread_gives(which, request, monkeypatch):
    fit = request.getfixturevalue(which)
    saved = fit.all_tables
    monkeypatch.setattr("saefert.estimates.surface.piped", lambda step, items: [*map(step, items)])
    pd.testing.assert_frame_equal(saved["tfr"], fit.tfr(), check_exact=True)
    pd.testing.assert_frame_equal(saved["asfr"], fit.asfr(), check_exact=True)


def test_a_part_of_the_nation_is_not_taken_for_the_whole(fit, by_hand):
    surface, period = fit.surface, [Span(2019, 2021)]
    (nation,) = surface.domains("national", "all")
    part = replace(nation, areas=nation.areas[:4])
    for domain in (nation, part, nation):
        names = [fit.areas.names[area] for area in domain.areas]
        wanted = by_hand(fit, "group", names, "all", "2019-2021")
        np.testing.assert_allclose(surface.asfr_draws(domain, period)[0], wanted, rtol=1e-5)
