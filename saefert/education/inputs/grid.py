"""The grid of countries, periods, levels and perhaps ages, on which every model's inputs lie."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, choice, warning
from saefert.core.text import Text, counted, say, some

AXES = ("country", "period", "education", "age")
Labels = dict[str, tuple[str, ...]]


@dataclass(frozen=True, eq=False)
class Grid:
    """Rates are per woman, and what an input lacks is NaN. Total rates have no axis of age."""

    #: The labels along each of ``AXES``.
    labels: Labels
    #: The region of each country; "" where none is given.
    regions: tuple[str, ...]
    #: A row for each rate of a survey, or of the initial table.
    reports: pd.DataFrame
    #: (country, period, education, [age])
    women: np.ndarray
    #: (country, period, [age]): the rate of all women.
    benchmark: np.ndarray
    #: (country, period): those with a benchmark and counts of women.
    estimable: np.ndarray
    #: country, period, reason
    left_out: pd.DataFrame
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]

    @property
    def region_codes(self) -> np.ndarray:
        """(country,) positions among the distinct regions."""
        return np.unique(self.regions, return_inverse=True)[1]

    @property
    def benchmarked(self) -> np.ndarray:
        """Like ``benchmark``: where it has a rate that is estimated."""
        return (~np.isnan(self.benchmark).T & self.estimable.T).T

    def rows(self, marked: np.ndarray) -> pd.DataFrame:
        """The labels of the ``marked`` cells of the benchmark, a row each."""
        axes = {axis: labels for axis, labels in self.labels.items() if axis != "education"}
        return product(axes)[marked.ravel()].reset_index(drop=True)

    def agreement(self, overall: np.ndarray, per: int = 1) -> pd.DataFrame:
        """The median of the draws of the ``overall`` rate beside the benchmark, ``per`` women."""
        given = self.benchmarked
        estimate = per * np.median(overall[given], axis=-1).astype(float)
        table = self.rows(given).assign(benchmark=per * self.benchmark[given], estimate=estimate)
        return table.eval("difference = estimate - benchmark")


def product(axes: Mapping[str, Iterable[str]]) -> pd.DataFrame:
    """A row for each combination of the labels, in the order of an array's cells."""
    index = pd.MultiIndex.from_product([list(own) for own in axes.values()], names=list(axes))
    return index.to_frame(index=False)


def on_grid(frame: pd.DataFrame, column: str, labels: Mapping[str, Sequence[str]]) -> np.ndarray:
    """A column as an array, over those of the axes that the table has."""
    axes = {axis: own for axis, own in labels.items() if axis in frame}
    values = product(axes).merge(frame[[*axes, column]], how="left", on=list(axes))[column]
    return values.to_numpy(float, copy=True).reshape([len(own) for own in axes.values()])


def leave_out(
    lacks: Mapping[Text, np.ndarray], labels: Labels, wanted: Collection[str], notes: list[Note]
) -> tuple[np.ndarray, pd.DataFrame]:
    """Which (country, period) cells can be estimated, and the others with their first reason.

    ``lacks`` marks the cells of each reason. The loss of a ``wanted`` country gets a warning.
    """
    first = np.select(np.broadcast_arrays(*lacks.values()), range(len(lacks)), -1)
    reasons = list(lacks)
    table = product({axis: labels[axis] for axis in AXES[:2]}).assign(reason=first.ravel())
    table = table[table["reason"] >= 0].reset_index(drop=True)
    named = table.assign(reason=[str(reasons[n]) for n in table["reason"]]).astype(str)
    if len(table) == first.size:
        lost = dict.fromkeys(f"{c}: {reason}" for c, _, reason in named.to_numpy() if c in wanted)
        raise InputError(
            f"No country can be estimated ({some(lost)}). Check that the tables cover the same "
            "countries, periods and ages, spelt alike."
        )
    for (reason, missed), rows in table.groupby(["reason", table["country"].isin(wanted)]):
        countries = rows["country"].unique()
        text = say(
            "Left out for {reason}: {periods} of {countries} ({which}). left_out.csv lists them.",
            reason=reasons[reason],
            periods=counted(len(rows), "period"),
            countries=counted(len(countries), "country", "countries"),
            which=some(countries),
        )
        notes.append((warning if missed else choice)("periods-left-out", text))
    return first < 0, named
