"""One survey's rates, against a month-by-month count, a Poisson GLM and Stata's tfr2."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import saefert as sf
from saefert.core.errors import InputError
from saefert.education.histories.rates import history, total_rates
from tests.notes import said

LABELS = {"none": "No Education", "primary": "Primary Education", "higher": "Higher Education"}


def test_births_and_exposure_equal_a_count_of_months(women):
    table = women(300, year=2018)
    births, years = Counter(), Counter()
    for woman in table.to_dict("records"):
        weight = woman["weight"] / table["weight"].mean()
        children = [date for name, date in woman.items() if name.startswith("birth_")]
        for month in range(max(woman["born"] + 180, 12 * 88 + 1), woman["interview"]):
            start, age = (1900 + (month - 1) // 12) // 5 * 5, (month - woman["born"]) // 60 * 5
            cell = (f"{start}-{start + 5}", LABELS[woman["education"]], f"{age}-{age + 4}")
            if start >= 1990:
                years[cell] += weight / 12
                births[cell] += weight * children.count(month)
    rows = history(sf.read_survey(table), 30).asfr.set_index(["period", "education", "age"])
    assert rows["exposure"].to_dict() == pytest.approx(dict(years))
    assert rows["births"].to_dict() == pytest.approx(dict(births))
    np.testing.assert_allclose(rows["asfr"], 1000 * rows["births"] / rows["exposure"])


def test_early_periods_recover_the_true_total_without_their_older_ages(women):
    result = history(sf.read_survey(women(20_000, year=2015)), 30)
    assert set(result.asfr.query("period == '1985-1990'")["age"]) == {"15-19", "20-24"}
    overall = result.tfr.query("education == 'All'")["tfr"]
    assert len(overall) == 6
    np.testing.assert_allclose(overall, women.tfr, rtol=0.07)


@given(st.integers(0, 10**6))
def test_total_rates_are_those_of_a_poisson_regression(seed):
    rng = np.random.default_rng(seed)
    seen = np.tri(6, 7, 1, dtype=bool)
    exposure = seen * rng.uniform(200, 3000, seen.shape)
    births = rng.poisson(exposure * rng.uniform(0.05, 0.3, seen.shape)).astype(float)
    period, age = np.nonzero(seen)
    design = np.c_[np.eye(6)[period], np.eye(7)[age, 1:]]
    fit = sm.GLM(births[seen], design, sm.families.Poisson(), exposure=exposure[seen]).fit()
    expected = 5 * np.exp(fit.params[:6]) * (1 + np.exp(fit.params[6:]).sum())
    np.testing.assert_allclose(total_rates(births, exposure)[0], expected, rtol=1e-6)


def test_total_rates_equal_those_that_tfr2_gave_the_authors(shared):
    folder, keys = shared / "data" / "education", ["country", "survey_year", "education"]
    published = pd.read_csv(folder / "survey_tfr.csv").set_index([*keys, "period"])["tfr"]
    published, errors = published.sort_index(), []
    for key, rows in pd.read_csv(folder / "survey_asfr.csv").groupby(keys):
        # The authors removed some cells afterwards, so only whole tables can agree.
        if len(rows) == 27 and key in published.index and len(published[key]) == 6:
            rows = rows.assign(births=rows["asfr"] * rows["exposure"] / 1000)
            sums = (
                rows.groupby(["period", "age"])[["births", "exposure"]].sum().unstack(fill_value=0)
            )
            ours = total_rates(sums["births"].to_numpy(), sums["exposure"].to_numpy())[0]
            errors.append(np.abs(ours - published[key].to_numpy()).max())
    assert len(errors) > 70
    assert np.mean(np.array(errors) < 1e-4) > 0.9


@pytest.mark.parametrize(
    ("year", "years", "first", "last"),
    [(2021, 30, 1990, 2015), (2023, 30, 1995, 2020), (2020, 10, 2010, 2015)],
)
def test_a_period_is_kept_if_half_of_it_is_seen(women, year, years, first, last):
    periods = history(sf.read_survey(women(500, year=year)), years).tfr["period"]
    assert (periods.min()[:4], periods.max()[:4]) == (str(first), str(last))


def test_too_few_years_are_refused(women):
    with pytest.raises(InputError, match="`years`"):
        history(sf.read_survey(women(200, year=2021)), 2)


@pytest.mark.parametrize("since", [2010, 2005])
def test_histories_of_recent_births_alone_give_no_rates_for_earlier_years(women, since):
    table = women(4000, year=2016)
    dates = table.filter(like="birth_")
    table[dates.columns] = dates.where(dates > 12 * (since - 1900))
    result = history(sf.read_survey(table), 30)
    assert result.asfr["period"].min() == f"{since}-{since + 5}"
    np.testing.assert_allclose(result.tfr.query("education == 'All'")["tfr"], women.tfr, rtol=0.06)
    assert f"start in {since}" in said(result)


def test_a_level_of_young_women_borrows_the_older_ages(women):
    table = women(20_000, year=2015)
    young = table["interview"] - table["born"] < 30 * 12
    table["education"] = table["education"].mask(~young, "none")
    result = history(sf.read_survey(table), 30)
    latest = result.tfr.query("period == '2010-2015'")["tfr"]
    np.testing.assert_allclose(latest, women.tfr, rtol=0.08)
    assert "Primary Education, Higher Education has reached" in said(result)


def test_thin_total_rates_are_left_out_and_named(women):
    result = history(sf.read_survey(women(150, year=2015)), 30)
    assert result.tfr["tfr"].between(1, 15).all()
    assert not len(result.tfr.query("period == '1985-1990' and education != 'All'"))
    assert "No Education 1985-1990" in said(result)


def test_a_survey_of_fewer_ages_is_warned_of(women):
    table = women(1000, year=2015)
    survey = sf.read_survey(table[table["interview"] - table["born"] < 45 * 12], ages="15-44")
    assert "6 of the 7 age groups" in said(history(survey, 30))
