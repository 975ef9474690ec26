"""Years and places of a count whose births were not all entered."""

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from saefert.core.spans import AGES

YEARS = range(2015, 2021)


def register(shares=(), area=None, women=5000):
    """Poisson births that fall by 3% a year, times the ``shares`` of some years."""
    rows = pd.MultiIndex.from_product([list("ABCDEFGHIJ"), YEARS, map(str, AGES)])
    table = rows.to_frame(index=False, name=["area", "year", "age"]).assign(women=women)
    share = table["year"].map(dict(shares)).fillna(1).where((table["area"] == area) | (not area), 1)
    mean = 0.1 * women * 0.97 ** (table["year"] - 2015) * share
    return table.assign(births=np.random.default_rng(1).poisson(mean))


def read(table):
    (counts,) = sf.read_counts(table)
    return counts.cells, {note.code for note in counts.notes if note.kind == "warning"}


@pytest.mark.parametrize("shares", [{2020: 0.5}, {2017: 0}, {2015: 0.6}, {2019: 0.7, 2020: 0.3}])
def test_a_year_that_is_partly_entered_is_left_out(shares):
    cells, codes = read(register(shares))
    assert set(cells["year"]) == set(YEARS) - set(shares)
    assert codes == {"counts-short-years"}


@pytest.mark.parametrize("shares", [{2020: 0.5}, dict.fromkeys(YEARS, 0)])
def test_an_area_that_did_not_report_is_left_out(shares):
    cells, codes = read(register(shares, "C"))
    assert len(cells) == len(AGES) * (10 * len(YEARS) - len(shares))
    assert not cells["year"][cells["area"] == "C"].isin(shares).any()
    assert codes == {"counts-short-places"}


@pytest.mark.parametrize("shares", [{2019: 0.6, 2020: 0.6}, {2019: 1.5}])
def test_a_step_or_a_peak_is_kept_and_doubted(shares):
    cells, codes = read(table := register(shares))
    assert (len(cells), codes) == (len(table), {"counts-sudden-change"})


@pytest.mark.parametrize("women", [4, 50, 100_000])
def test_chance_and_a_real_decline_leave_every_row(women):
    cells, codes = read(table := register({2020: 0.92}, women=women))
    assert (len(cells), codes) == (len(table), set())
