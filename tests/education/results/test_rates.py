"""Aggregates and differences, worked by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import saefert as sf
from saefert.education.inputs.grid import AXES, Grid
from saefert.education.results.fitted import Fitted
from saefert.education.results.rates import education_rates

SHAPE = (3, 2, 2, 2)


def result(seed=1, missing=None, **parts):
    rng = np.random.default_rng(seed)
    draws, women = rng.uniform(0.05, 0.3, (*SHAPE, 51)), rng.uniform(1, 100, SHAPE)
    names = ("A", "B", "C"), ("2000-2005", "2005-2010"), ("Low", "High"), ("20-24", "25-29")
    estimable, reported = np.ones(SHAPE[:2], bool), np.ones(SHAPE, bool)
    reported[0, 0] = reported[2, 1] = False
    if missing is not None:
        estimable[0, missing], draws[0, missing] = False, np.nan
    grid = Grid(
        dict(zip(AXES, names, strict=True)), ("North", "North", "South"), None, women, None,
        estimable, pd.DataFrame({"country": ["D"]}), (), (),
    )  # fmt: skip
    fitted = Fitted("Words.", draws, {}, **parts)
    return education_rates(grid, fitted, reported, model="smooth", options={"interval": 0.9})


def row(table, **keys):
    (found,) = table.loc[(table[list(keys)] == pd.Series(keys)).all(axis=1)].itertuples()
    return found


def assert_summarises(found, draws, interval=0.9):
    expected = np.quantile(draws, [0.5, (1 - interval) / 2, (1 + interval) / 2])
    assert [found.estimate, found.lower, found.upper] == pytest.approx(expected)


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_aggregates_are_births_over_women_draw_by_draw(seed):
    fit = result(seed)
    births, women = fit.draws * fit.women[..., None], fit.women[..., None]
    last = {"period": "2005-2010"}
    found = row(fit.asfr(), country="B", education="All", age="25-29", **last)
    assert_summarises(found, 1000 * births[1, 1, :, 1].sum(0) / women[1, 1, :, 1].sum())
    regional = fit.tfr(level="region", interval=0.8)
    found = row(regional, region="North", education="High", **last)
    assert_summarises(found, 5 * (births[:2, 1, 1].sum(0) / women[:2, 1, 1].sum(0)).sum(0), 0.8)
    found = row(regional, region="All countries", education="All", **last)
    assert_summarises(found, 5 * (births[:, 1].sum((0, 1)) / women[:, 1].sum((0, 1))).sum(0), 0.8)


def test_differences_come_from_joint_draws():
    fit = result()
    tfr = 5 * fit.draws.sum(3)
    found = row(fit.differences("education"), country="A", period="2000-2005", education="High")
    assert_summarises(found, tfr[0, 0, 1] - tfr[0, 0, 0])
    assert (found.reference, found.probability) == ("Low", (tfr[0, 0, 1] > tfr[0, 0, 0]).mean())
    changes = fit.differences("period", measure="asfr", reference="2005-2010")
    found = row(changes, country="C", education="Low", age="20-24")
    assert_summarises(found, 1000 * (fit.draws[2, 0, 0, 0] - fit.draws[2, 1, 0, 0]))


def test_a_change_is_marked_filled_if_either_period_is():
    bases = result().differences("period").groupby("country")["basis"].first()
    assert list(bases) == ["filled", "survey", "filled"]


@pytest.mark.parametrize("missing", [0, 1])
def test_a_country_that_enters_or_leaves_is_no_change_in_its_region(missing):
    fit = result(missing=missing)
    changes = fit.differences("period", level="region")
    found = row(changes, region="North", education="All")
    alone = row(fit.differences("period"), country="B", education="All")
    assert (found.estimate, found.countries) == (pytest.approx(alone.estimate), 1)
    assert set(fit.tfr().query("country == 'A'")["period"]) == {fit.periods[1 - missing]}


def test_a_saved_result_answers_as_the_first(tmp_path):
    fit = result(tfr_noise=np.random.default_rng(2).normal(0, 0.1, (*SHAPE[:3], 51)))
    fit.save(tmp_path)
    loaded = sf.load(tmp_path)
    assert (repr(loaded), loaded.description) == (repr(fit), "Words.")
    assert type(loaded) is type(fit)
    pd.testing.assert_frame_equal(loaded.tfr(interval=0.5), fit.tfr(interval=0.5))
    pd.testing.assert_frame_equal(loaded.asfr(level="region"), fit.asfr(level="region"))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"between": "age"}, "education or period"),
        ({"between": "education", "reference": "Middle"}, "Middle"),
        ({"between": "period", "level": "world"}, "country or region"),
        ({"between": "period", "interval": 95}, "0.95"),
    ],
)
def test_wrong_questions_are_refused(options, words):
    with pytest.raises(sf.InputError, match=words):
        result().differences(**options)
