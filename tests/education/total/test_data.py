"""What the model is given: recall, what is left out, and the priors' constants."""

import numpy as np
import pandas as pd
import pytest

from saefert.core.errors import InputError
from saefert.education.total.data import assemble
from saefert.education.total.published.priors import priors_from
from tests.notes import said


def test_recall_is_floored_from_the_periods_middle(tables):
    years = [1989, 1991, 1997, 1998, 2007, 2008, 2012, 2013]
    rows = tables[0].query("country == 'Northland' and period == '1990-1995'").iloc[:4]
    data = assemble(pd.concat(rows.assign(survey_year=year) for year in years), *tables[1:])
    recall = data.reports.groupby("survey_year")["recall"].first().to_dict()
    assert recall == {1991: 0, 1997: 0, 1998: 5, 2007: 10, 2008: 15, 2012: 15}
    assert "4 rows with a recall of 20 or more" in said(data)
    assert "4 rows for periods that begin after" in said(data)


def test_what_cannot_be_estimated_is_listed(tables):
    surveys, un, women = tables
    data = assemble(
        surveys.query("country != 'Farisle'"),
        un.query("country != 'Eastbay' or period != '1990-1995'"),
        women.query("country != 'Highvale'"),
    )
    assert data.labels["country"] == ("Eastbay", "Northland", "Southshore", "Westridge")
    assert data.left_out.groupby(["country", "reason"]).size().to_dict() == {
        ("Eastbay", "no benchmark"): 1,
        ("Farisle", "no survey rates"): 8,
        ("Highvale", "no population"): 8,
    }
    assert data.estimable.sum() == 31


def test_sums_over_age_equal_tables_that_come_summed(tables, data):
    surveys, un, women = tables
    totals = un.groupby(["country", "period"])["asfr"].sum().div(200).reset_index(name="tfr")
    counts = women.groupby(["country", "period", "education"], as_index=False)["women"].sum()
    summed = assemble(surveys.sample(frac=1, random_state=1), totals, counts)
    np.testing.assert_allclose(summed.benchmark, data.benchmark)
    np.testing.assert_allclose(summed.shares, data.shares)
    pd.testing.assert_frame_equal(summed.reports, data.reports)


def test_tables_that_do_not_meet_are_refused(tables):
    surveys, un, women = tables
    with pytest.raises(InputError, match="No country"):
        assemble(surveys.assign(country="Z" + surveys["country"]), un, women)
    with pytest.raises(InputError, match="no period in common"):
        assemble(surveys, un.query("period < '2000'"), women.query("period > '2000'"))
    with pytest.raises(InputError, match="Add the levels"):
        assemble(surveys.query("education == 'All'"), un, women)


def test_the_constants_of_appendix_b(tables, data):
    surveys, un, _ = tables
    rows = surveys.assign(
        recall=(surveys["survey_year"] - surveys["period"].str[:4].astype(int) - 2.5) // 5 * 5
    )
    rows = rows.query("recall < 20")
    levels, priors = rows.query("education != 'All'"), priors_from(data)
    later = levels["period"] != "1980-1985"
    np.testing.assert_allclose(priors.spreads, levels.groupby(later)["tfr"].std())
    np.testing.assert_allclose(priors.report_sds, levels.groupby("recall")["tfr"].std())
    means = levels.groupby([later, "region", "education"])["tfr"].mean().unstack()
    np.testing.assert_allclose(priors.centres.reshape(4, 4), means[list(data.labels["education"])])

    totals = un.groupby(["country", "period"])["asfr"].sum().div(200).rename("un")
    good = rows.query("education == 'All' and quality == 'Good'").join(
        totals, on=totals.index.names
    )
    gaps = (good["tfr"] - good["un"]).groupby(good["recall"]).agg(["mean", "std"])
    np.testing.assert_allclose(
        priors.biases.query("quality == 'Good'")[["prior_mean", "prior_sd"]], gaps
    )
    assert set(priors.biases.query("quality == 'Unknown'")["prior_from"]) == {"its recall"}


def test_without_rows_of_all_women_the_levels_are_weighted(tables, data):
    alone = priors_from(assemble(tables[0].query("education != 'All'"), *tables[1:])).biases
    assert "no data" not in set(alone["prior_from"])
    np.testing.assert_allclose(
        alone["prior_mean"], priors_from(data).biases["prior_mean"], atol=0.3
    )
