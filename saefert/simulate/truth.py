"""A simulated country's true rates and women, in the rows that the estimates have."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from saefert.core.counts import Floats
from saefert.core.spans import AGES, Span
from saefert.simulate.country import Country
from saefert.simulate.dhs_files import EDUCATION
from saefert.simulate.sample import education_levels
from saefert.sources.places import NATION
from saefert.tables.values import RESIDENCES


def true_asfr(
    country: Country, periods: Sequence[Span], level: str, education_in: int | None = None
) -> pd.DataFrame:
    """Columns ``area``, ``residence``, ``period``, ``age`` and ``truth``, per 1,000 woman-years.

    A residence in which an area has no women has no rows. ``education_in`` is the year of a survey,
    and adds the column ``education``: the level that the women have at its interviews.
    """
    tables = [_pooled(country, periods, level, np.ones((2, 1)), np.ones((2, 1)))]
    if education_in is None:
        return tables[0]
    for share, effect in zip(*education_levels(country, education_in), strict=True):
        tables.append(_pooled(country, periods, level, share, effect))
    table = pd.concat(tables, keys=["all", *EDUCATION], names=["education"]).reset_index(level=0)
    columns = ["area", "residence", "education", "period", "age", "truth"]
    return table[columns].reset_index(drop=True)


def true_tfr(
    country: Country, periods: Sequence[Span], level: str, education_in: int | None = None
) -> pd.DataFrame:
    """The same columns, without ``age``."""
    table = true_asfr(country, periods, level, education_in)
    keys = list(table.columns.drop(["age", "truth"]))
    return (table.groupby(keys, sort=False)["truth"].sum() * 5 / 1000).reset_index()


def women_by_education(country: Country, years: Sequence[int]) -> pd.DataFrame:
    """The rows of ``cell_table`` for each level of ``education``, with ``women``."""
    shares = np.stack([education_levels(country, year)[0] for year in years], axis=-1)
    women = shares[..., None] * country.women_by_age(years)
    tables = [cell_table(country, years, women=part) for part in women]
    table = pd.concat(tables, ignore_index=True)
    table.insert(table.shape[1] - 1, "education", np.repeat(EDUCATION, len(tables[0])))
    return table


def cell_table(country: Country, years: Sequence[int], **values: Floats) -> pd.DataFrame:
    """Arrays of (residence, area, year, age) as columns. ``residence`` is there if it is known."""
    rows = pd.MultiIndex.from_product(
        [country.boundaries["district"], RESIDENCES, list(years), map(str, AGES)],
        names=["area", "residence", "year", "age"],
    )
    table = pd.DataFrame({name: v.swapaxes(0, 1).ravel() for name, v in values.items()}, rows)
    return (table if country.by_residence else table.xs("rural", level="residence")).reset_index()


def _pooled(
    country: Country, periods: Sequence[Span], level: str, share: Floats, effect: Floats
) -> pd.DataFrame:
    """Births over woman-years, for a ``share`` of the women with ``effect`` times the rates."""
    label = {
        "area": country.boundaries["district"],
        "region": country.boundaries["region"],
        "national": pd.Series([NATION] * len(country.boundaries)),
    }[level]
    group, names = pd.factorize(label)
    residences = ["all", *RESIDENCES] if country.by_residence else ["all"]
    among = np.array([[1, 1], [1, 0], [0, 1]])[: len(residences)]
    totals = np.zeros((len(names), 2, len(residences), len(periods), len(AGES)))
    for position, period in enumerate(periods):
        women = share[..., None, None] * country.women_by_age(period.years)
        births = effect[..., None, None] * country.asfr(period.years) * women
        by_area = np.einsum("sr,kriya->iksa", among, np.stack([births, women]))
        np.add.at(totals[:, :, :, position], group, by_area)
    truth = 1000 * totals[:, 0] / np.where(totals[:, 1] > 0, totals[:, 1], np.nan)
    rows = pd.MultiIndex.from_product(
        [names, residences, map(str, periods), map(str, AGES)],
        names=["area", "residence", "period", "age"],
    )
    return pd.Series(truth.ravel(), rows, name="truth").dropna().reset_index()
