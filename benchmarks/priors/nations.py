"""Nations' trends and age schedules, from the UN's rates (World Population Prospects)."""

import numpy as np
import pandas as pd

from benchmarks.common import DATA
from saefert.core.spans import AGES
from saefert.sources.schedule import log_schedule

_SINCE = "1990"


def un_rates() -> pd.DataFrame:
    """A row for each country and five-year period, and a column for each age."""
    table = pd.read_csv(DATA / "education/un_asfr.csv")
    table = table[table["period"] >= _SINCE]
    return table.pivot_table(index=["country", "period"], columns="age", values="asfr").dropna()


def trend(rates: pd.DataFrame) -> tuple[float, float]:
    """The mean and sd, over countries, of the yearly change in log TFR."""
    slopes = np.log(rates.sum(axis=1)).groupby("country").diff().groupby("country").mean() / 5
    return slopes.mean(), slopes.std()


def shapes(rates: pd.DataFrame) -> np.ndarray:
    """(shape, age): principal components of log schedules about the standard, times their sds.

    Each schedule is centred, with its ages weighted by their births, so that no shape moves the
    TFR. Ages count by the root of their births, lest the tiny rates at 45-49 decide the shapes.
    """
    share = np.exp(log_schedule(AGES))
    gaps = np.log(rates.to_numpy() / share)
    gaps -= np.average(gaps, axis=1, weights=share)[:, None]
    metric = share**0.25
    _, size, directions = np.linalg.svd(gaps * metric / np.sqrt(len(gaps)), full_matrices=False)
    found = (size[:, None] * directions / metric)[:-1]
    return found * np.sign(found[:, -1:])


def as_toml(rates: pd.DataFrame) -> str:
    found, (mean, sd) = shapes(rates), trend(rates)
    rows = "".join(f"  [{', '.join(f'{value:6.3f}' for value in row)}],\n" for row in found)
    return (
        "# Made by `python -m benchmarks.priors`, from the UN's World Population Prospects.\n"
        "# The yearly change in a nation's log TFR.\n"
        f"trend = {{mean = {mean:.3f}, sd = {sd:.3f}}}\n"
        "# A row is one standard deviation of a shape, in log rates at ages 15-19 to 45-49.\n"
        f"shapes = [\n{rows}]\n"
    )
