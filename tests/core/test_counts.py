"""Sums and spans of counts, against the same work on a table of their cells."""

import numpy as np
import pandas as pd
import pytest

from saefert.core.counts import Counts
from saefert.core.spans import AGES, Span


@pytest.fixture(params=range(5))
def counts(request):
    rng = np.random.default_rng(request.param)
    units = pd.DataFrame({"area": rng.integers(-1, 4, 12), "residence": rng.integers(0, 2, 12)})
    exposure = rng.gamma(2, size=(12, 4, 7)) * (rng.random((12, 4, 7)) < 0.7)
    measures = {"births": rng.poisson(exposure).astype(float), "exposure": exposure}
    return Counts(units, Span(2010, 2013), AGES, measures)


def totals(counts, by):
    cells = counts.cells().eval(f"year = year + {counts.years.first}")
    return cells.groupby([*by, "year", "age"])[["births", "exposure"]].sum()


@pytest.mark.parametrize("by", [["area"], ["residence", "area"]])
def test_a_sum_has_the_totals_of_its_cells(counts, by):
    summed = counts.sum(by)
    assert len(summed.units) == len(counts.units[by].drop_duplicates())
    pd.testing.assert_frame_equal(totals(summed, by), totals(counts, by))


@pytest.mark.parametrize("years", [Span(2011, 2012), Span(2008, 2011), Span(2012, 2016)])
def test_another_span_keeps_the_shared_years_and_adds_nothing(counts, years):
    shared = totals(counts, ["unit"]).query(f"{years.first} <= year <= {years.last}")
    pd.testing.assert_frame_equal(totals(counts.within(years), ["unit"]), shared)
