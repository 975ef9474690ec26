"""The three forms that every chart takes: curves, labelled rows, and maps."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from saefert.core.text import say
from saefert.languages.wording import worded
from saefert.report.charts.outlines import Outlines
from saefert.report.charts.scales import Axis, Scale, palette
from saefert.report.words import PER_WOMAN

Array = NDArray[np.float64]
#: A line has a band for its interval, and a point has a whisker.
Mark = Literal["line", "dashed", "points", "bar"]

_YEAR, _NO_ESTIMATE = say("Year"), say("No estimate")


@dataclass(frozen=True, eq=False)
class Series:
    """Values with their intervals, at positions along an axis or in rows. NaN is not drawn."""

    label: str
    colour: str
    mark: Mark
    at: Array
    value: Array
    lower: Array
    upper: Array
    #: Points to be read with care, which are drawn as rings.
    hollow: NDArray[np.bool_]

    @classmethod
    def of(
        cls,
        table: pd.DataFrame,
        at: ArrayLike,
        label: object,
        colour: str,
        mark: Mark = "line",
        *,
        value: str = "estimate",
    ) -> "Series":
        """From a tidy table, with its ``lower``, ``upper`` and ``hollow`` if it has them."""
        order = np.argsort(np.asarray(at, dtype=float), kind="stable")

        def column(name: str | None) -> Array:
            if name not in table:
                return np.full(len(table), np.nan)
            return table[name].to_numpy(dtype=float, na_value=np.nan)[order]

        bounds = ("lower", "upper") if value == "estimate" and mark != "bar" else (None, None)
        lower, upper = map(column, bounds)
        # A line needs two points to be seen.
        mark = "points" if len(table) == 1 and mark != "bar" else mark
        places = np.asarray(at, dtype=float)[order]
        hollow = column("hollow") == 1
        return cls(str(worded(label)), colour, mark, places, column(value), lower, upper, hollow)

    @property
    def dotted(self) -> NDArray[np.bool_]:
        """Where a dot or a ring is drawn. A line has rings only."""
        return np.isfinite(self.value) & (self.hollow | (self.mark == "points"))

    def runs(self, *, banded: bool = False) -> list[NDArray[np.intp]]:
        """The unbroken stretches of the line, or of its band."""
        known = np.flatnonzero(np.isfinite(self.lower + self.upper if banded else self.value))
        return [run for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if run.size]


@dataclass(frozen=True, eq=False)
class Panel:
    """One plot of a chart. ``rows`` names the positions of a chart of rows."""

    title: str
    series: Sequence[Series]
    rows: Sequence[str] = ()

    @classmethod
    def of_rows(
        cls, table: pd.DataFrame, row: str, by: str, mark: Mark, *, ordered: bool = False
    ) -> "Panel":
        """A row for each value of the column ``row``, and a colour for each value of ``by``."""
        names, groups = list(table[row].unique()), table.groupby(by, sort=False)
        series = [
            Series.of(part, positions(part[row], names), label, hue, mark)
            for (label, part), hue in zip(
                groups, palette(len(groups), ordered=ordered), strict=True
            )
        ]
        return cls("", series, names)

    def bars(self) -> Iterator[tuple[Series, Array]]:
        """Each series of bars, and where they start. Gains and losses are stacked apart."""
        ends = np.zeros((2, len(self.rows)))
        for series in self.series:
            if series.mark == "bar":
                place = (series.value < 0).astype(int), series.at.astype(int)
                yield series, ends[place]
                ends[place] += np.nan_to_num(series.value)

    def points(self) -> list[tuple[Series, float]]:
        """Each series of points, and how far it sits from the middle of its row, in rows."""
        dotted = [series for series in self.series if series.mark != "bar"]
        return [(s, 0.7 * ((n + 0.5) / len(dotted) - 0.5)) for n, s in enumerate(dotted)]

    def extent(self) -> Array:
        """The values that its axis must hold.

        One wild interval must not flatten the rest, so a whisker may run off the axis. That of a
        ring beside a line has no say at all.
        """
        values = np.concatenate([[], *(s.value for s in self.series if s.mark != "bar")])
        values = np.concatenate([values, *(start + s.value for s, start in self.bars())])
        lined = any(series.mark == "line" for series in self.series)
        held = [~(s.hollow & lined & (s.mark == "points")) for s in self.series]
        ends = [(s.lower[k], s.upper[k]) for s, k in zip(self.series, held, strict=True)]
        bounds = np.concatenate([[], *(end for pair in ends for end in pair)])
        bounds = bounds[np.isfinite(bounds)]
        if not bounds.size:
            return values
        reach = 2 * np.nanmax(np.abs([*values, np.quantile(np.abs(bounds), 0.75)]))
        return np.concatenate([values, bounds.clip(-reach, reach)])


@dataclass(frozen=True, eq=False, kw_only=True)
class _Plots:
    title: str
    unit: str = PER_WOMAN
    panels: Sequence[Panel]
    caption: str = ""
    #: A value marked by a line.
    reference: float | None = None
    from_zero: bool = True
    #: Whether the panels have one axis of values.
    shared: bool = True

    @cached_property
    def axes(self) -> list[Axis]:
        """Each panel's axis of values."""
        always = [0.0] * self.from_zero + ([] if self.reference is None else [self.reference])
        extents = [np.append(panel.extent(), always) for panel in self.panels]
        if self.shared:
            return [Axis.around(np.concatenate([[], *extents]), 6)] * len(extents)
        return [Axis.around(extent) for extent in extents]

    @property
    def legend(self) -> list[Series]:
        """A series for each label, if there is more than one."""
        named: dict[str, Series] = {}
        for panel in self.panels:
            for series in panel.series:
                named.setdefault(series.label, series)
        named.pop("", None)
        return list(named.values()) if len(named) > 1 else []


@dataclass(frozen=True, eq=False, kw_only=True)
class Curves(_Plots):
    """Values over years, ages or another whole-numbered axis."""

    form: ClassVar[str] = "curves"
    across: str = _YEAR
    #: Where the data end. What lies beyond is shaded.
    projected_from: float | None = None

    @cached_property
    def base(self) -> Axis:
        """The horizontal axis."""
        places = np.concatenate([[], *(s.at for panel in self.panels for s in panel.series)])
        few = len(self.panels) < 3
        return Axis.along(places, 9 if places.max(initial=0) < 100 else 7 if few else 5)


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows(_Plots):
    """Points or stacked bars, in rows that have names."""

    form: ClassVar[str] = "rows"


@dataclass(frozen=True, eq=False)
class MapPanel:
    """A value for each shape of ``outlines``."""

    title: str
    outlines: Outlines
    values: Array
    scale: Scale
    #: Which shapes are too uncertain to publish.
    hatched: NDArray[np.bool_] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Maps:
    """Maps side by side."""

    form: ClassVar[str] = "maps"
    title: str
    panels: Sequence[MapPanel]
    caption: str = ""
    #: What grey means.
    missing: str = _NO_ESTIMATE

    @property
    def shared(self) -> bool:
        """Whether one key serves every map."""
        return len({panel.scale for panel in self.panels}) == 1

    @property
    def any_missing(self) -> bool:
        """Whether some shape is grey."""
        return any(np.isnan(panel.values).any() for panel in self.panels)

    @property
    def any_hatched(self) -> bool:
        """Whether some shape is hatched."""
        return any(panel.hatched is not None and panel.hatched.any() for panel in self.panels)


Chart = Curves | Rows | Maps


def midpoints(labels: Iterable[object]) -> Array:
    """The middle of each period or age group: 2020 for 2019-2021, and 17 for 15-19. Else NaN."""
    found = (re.fullmatch(r"(\d+)(?:-(\d+))?", str(label)) for label in labels)
    return np.array([(int(m[1]) + int(m[2] or m[1])) / 2 if m else np.nan for m in found])


def positions(labels: Iterable[object], rows: Sequence[object]) -> Array:
    """The row of each label."""
    place = {row: n for n, row in enumerate(rows)}
    return np.array([place[label] for label in labels], dtype=float)
