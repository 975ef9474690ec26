"""Years and places of a census or a register whose births were not all entered.

Fertility does not fall by a fifth in one year, or to nothing. A model would follow such counts
closely, since they are large, so they are taken as not observed.
"""

import numpy as np
import pandas as pd

from saefert.core.notes import Note, warning
from saefert.core.text import some

_PLACE = ["area", "region", "residence"]
#: A year is left out under this share of the rates of the years beside it: of all places, or one.
_LEAST, _LEAST_IN_PLACE = 0.8, 0.6
#: A larger change from one year to the next, on the log scale, is doubted.
_SUDDEN = 0.15
#: A gap of fewer standard errors may be chance.
_STANDARD_ERRORS = 5


def without_gaps(cells: pd.DataFrame, name: str, notes: list[Note]) -> pd.DataFrame:
    """The cells, less those of years and places that hold far too few births."""
    short = []
    while (low := _short(years := _by_year(cells, []), [], _LEAST)).any():
        short += years.loc[low, "year"].tolist()
        cells = cells[~cells["year"].isin(short)]
    if short:
        notes.append(
            warning(
                "counts-short-years",
                "{source}: left out {years}, with rates over a fifth below those of the nearest "
                "years. The births seem to be only partly entered. If the fall is real, give that "
                'year a name of its own in the column "source".',
                source=name,
                years=some(sorted(short), 10),
            )
        )
    places = _by_year(cells, _PLACE)
    usual = cells["exposure"] * _rate(cells, ["age"])
    usual = usual.groupby([cells[key] for key in [*_PLACE, "year"]]).sum().to_numpy()
    none = (places["births"] == 0) & (usual > _STANDARD_ERRORS**2)
    partial = _short(places, _PLACE, _LEAST_IN_PLACE) & ~none
    first = places["year"] == cells["year"].min()
    if (partial & first).any():
        notes.append(
            warning(
                "counts-slow-start",
                "{source} begins with far lower rates than follow, in {places}. They were kept. If "
                "registration there was only starting, remove those rows.",
                source=name,
                places=_named(places[partial & first]),
            )
        )
    if (low := none | (partial & ~first)).any():
        notes.append(
            warning(
                "counts-short-places",
                "{source}: left out {places}, with no births or with rates far below those of the "
                "nearest years. They seem not to have been reported in full.",
                source=name,
                places=_named(places[low]),
            )
        )
        cells = cells[~low.to_numpy()[cells.groupby([*_PLACE, "year"]).ngroup()]]
    notes += _sudden(_by_year(cells, []), name)
    return cells


def _named(places: pd.DataFrame) -> str:
    names = places["area"].where(places["area"] != "", places["region"])
    return some(dict.fromkeys((names + " " + places["year"].astype(str)).str.strip()), 20)


def _rate(cells: pd.DataFrame, keys: list[str]) -> pd.Series:
    totals = cells.groupby(keys)[["births", "exposure"]].transform("sum")
    return totals["births"] / totals["exposure"]


def _by_year(cells: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The ``births``, and those ``expected`` if each place kept its mean rates in all years."""
    cells = cells.assign(expected=cells["exposure"] * _rate(cells, [*_PLACE, "age"]))
    return cells.groupby([*keys, "year"], as_index=False)[["births", "expected"]].sum()


def _short(years: pd.DataFrame, keys: list[str], least: float) -> pd.Series:
    """Whether each row lies far under both its neighbours; at an end, under the two nearest."""
    years = years.assign(level=years["births"] / years["expected"], whole=0)
    series = years.groupby(keys or "whole")[["year", "level"]]

    def beside(step: int) -> pd.Series:
        other = series.shift(step)
        return other["level"].where((other["year"] - years["year"]).abs() <= abs(step) + 1)

    before, after = beside(1), beside(-1)
    due = years["expected"] * np.fmin(before.fillna(beside(-2)), after.fillna(beside(2)))
    lacking = due - years["births"]
    return (years["births"] < least * due) & (lacking > _STANDARD_ERRORS * np.sqrt(due))


def _sudden(years: pd.DataFrame, name: str) -> list[Note]:
    years = years[years["births"] > 0]
    change = np.log(years["births"] / years["expected"]).diff().abs()
    chance = _STANDARD_ERRORS * np.sqrt((1 / years["births"]).rolling(2).sum())
    sudden = (years["year"].diff() == 1) & (change > chance.clip(lower=_SUDDEN))
    if not sudden.any():
        return []
    return [
        warning(
            "counts-sudden-change",
            "The rates of {source} change suddenly in {years}, and the fit may take that as real. "
            "If births or women were counted in another way, keep only the years on one side.",
            source=name,
            years=some(years.loc[sudden, "year"]),
        )
    ]
