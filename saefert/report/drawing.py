"""Draw a chart on a matplotlib figure, with no use of pyplot and no change to its settings."""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PatchCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.text import Text

from saefert.languages.wording import tr, worded
from saefert.report.charts.model import Chart, Curves, MapPanel, Maps, Panel, Rows, Series
from saefert.report.charts.outlines import Outlines
from saefert.report.charts.scales import GREY, INK, MISSING, Axis, Scale
from saefert.report.words import printable

_RULE, _PROJECTED, _SMALL = "#dde3ea", "#fbf0d5", 8.5
_STYLES: dict[str, Literal["-", "--", ""]] = {"line": "-", "dashed": "--", "points": ""}
_HATCH, _DOTS = "////", "...."


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """For notebooks, which otherwise show only the figures that pyplot made."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def draw(chart: Chart) -> Figure:
    """The chart, with its title, legend and caption."""
    count = len(chart.panels)
    most = 2 if isinstance(chart, Rows) else 4 if count <= 16 else 6
    columns = math.ceil(count / math.ceil(count / most))
    rows = math.ceil(count / columns)
    width, height = _panel_size(chart, columns)
    width, height = max(width * columns, 6), height * rows
    caption = textwrap.wrap(worded(chart.caption), int(16 * width))
    layout = ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.07)
    figure = _Figure((width, height + 1.2 + 0.16 * len(caption)), dpi=120, layout=layout)
    grid = figure.subplots(rows, columns, squeeze=False).ravel()
    for unused in grid[count:]:
        unused.remove()
    plots = list(grid[:count])
    for n, plot in enumerate(plots):
        plot.set_title(textwrap.fill(chart.panels[n].title, 36), fontsize=10)

    keys = _maps(chart, plots, figure) if isinstance(chart, Maps) else _plots(chart, plots, columns)
    title = textwrap.fill(chart.title, int(9 * width))
    figure.suptitle(title, x=0.1 / width, ha="left", fontsize=12, fontweight="bold")
    # One legend holds the keys and the caption, so that the layout leaves room for both.
    legend = figure.legend(
        [handle for handle, _ in keys],
        ["-"] * len(keys),
        loc="outside lower center",
        ncols=max(1, int(13 * width) // max([len(label) + 7 for _, label in keys], default=1)),
        frameon=False,
        fontsize=_SMALL,
        title="\n".join(caption) or None,
        title_fontsize=8,
    )
    # Set afterwards, since a legend drops a label that starts with an underscore.
    for text, (_, label) in zip(legend.get_texts(), keys, strict=True):
        text.set_text(label)
    for text in figure.findobj(Text):
        text.set(text=printable(text.get_text()), parse_math=False, usetex=False)
    return figure


def _panel_size(chart: Chart, columns: int) -> tuple[float, float]:
    if isinstance(chart, Maps):
        shape = chart.panels[0].outlines
        height = min(5.5 if columns == 1 else 4.6, 4.2 * shape.height / shape.width)
        return max(2.7, height * shape.width / shape.height), height + 0.6
    if isinstance(chart, Rows):
        lanes = max(
            len(panel.rows) * (1 + 0.4 * max(len(panel.points()) - 1, 0)) for panel in chart.panels
        )
        return (7.5 if columns == 1 else 5.5), 0.9 + 0.2 * lanes
    return {1: (7.5, 4.0), 2: (4.4, 3.2)}.get(columns, (2.9, 2.4))


def _plots(chart: Curves | Rows, plots: Sequence[Axes], columns: int) -> list[tuple[Artist, str]]:
    for n, (plot, panel, axis) in enumerate(zip(plots, chart.panels, chart.axes, strict=True)):
        lowest = n + columns >= len(plots)
        if isinstance(chart, Curves):
            _curves(plot, panel)
            if chart.projected_from:
                plot.axvspan(chart.projected_from, chart.base.high, color=_PROJECTED, zorder=0)
            _ticks(plot, "x", chart.base, worded(chart.across) * lowest)
            unit = textwrap.fill(worded(chart.unit), 30 if columns > 2 else 45)
            _ticks(plot, "y", axis, unit * (n % columns == 0))
        else:
            _rows(plot, panel)
            _ticks(plot, "x", axis, worded(chart.unit) * lowest)
        if chart.reference is not None:
            line = plot.axhline if isinstance(chart, Curves) else plot.axvline
            line(chart.reference, color=INK, linewidth=0.8, linestyle="--")
        plot.grid(axis="y" if isinstance(chart, Curves) else "x", color=_RULE)
        plot.set_axisbelow(True)
        plot.spines[:].set_visible(False)
        plot.tick_params(length=0, labelsize=_SMALL)
    keys = [(_key(series), series.label) for series in chart.legend]
    if isinstance(chart, Curves) and chart.projected_from:
        keys.append((Patch(color=_PROJECTED), tr("Projected")))
    return keys


def _ticks(plot: Axes, name: str, axis: Axis, label: str) -> None:
    along = plot.xaxis if name == "x" else plot.yaxis
    along.set_ticks(axis.ticks, axis.labels)
    along.set_label_text(label, fontsize=9)
    plot.set(**{f"{name}lim": (axis.low, axis.high)})


def _curves(plot: Axes, panel: Panel) -> None:
    for series in panel.series:
        at, colour = series.at, series.colour
        if series.mark == "points":
            plot.vlines(at, series.lower, series.upper, colour, linewidth=0.8, alpha=0.7)
        else:
            plot.fill_between(at, series.lower, series.upper, color=colour, alpha=0.17, linewidth=0)
            plot.plot(at, series.value, _STYLES[series.mark], color=colour, label=series.label)
        _dots(plot, series, at, series.value)


def _rows(plot: Axes, panel: Panel) -> None:
    for series, start in panel.bars():
        plot.barh(series.at, series.value, 0.72, start, color=series.colour, label=series.label)
    for series, shift in panel.points():
        plot.hlines(series.at + shift, series.lower, series.upper, series.colour, linewidth=1.2)
        _dots(plot, series, series.value, series.at + shift)
    plot.set_yticks(range(len(panel.rows)), [printable(name) for name in panel.rows])
    plot.set_ylim(len(panel.rows) - 0.4, -0.6)


def _dots(plot: Axes, series: Series, x: np.ndarray, y: np.ndarray) -> None:
    if (dotted := series.dotted).any():
        faces = np.where(series.hollow[dotted], "white", series.colour)
        plot.scatter(
            x[dotted], y[dotted], 14, faces, edgecolors=series.colour, zorder=3, clip_on=False,
            label=series.label,
        )  # fmt: skip


def _key(series: Series) -> Artist:
    if series.mark == "bar":
        return Patch(color=series.colour)
    style = _STYLES[series.mark]
    return Line2D([], [], color=series.colour, linestyle=style, marker="" if style else "o", ms=4)


def _maps(chart: Maps, plots: Sequence[Axes], figure: Figure) -> list[tuple[Artist, str]]:
    for plot, panel in zip(plots, chart.panels, strict=True):
        _map(plot, panel)
        if not chart.shared:
            _colour_key(figure, [plot], panel.scale)
    if chart.shared:
        _colour_key(figure, plots, chart.panels[0].scale)
    keys = [
        (chart.any_missing, MISSING, _DOTS, worded(chart.missing)),
        (chart.any_hatched, "white", _HATCH, tr("Too uncertain to publish")),
    ]
    return [
        (Patch(facecolor=face, edgecolor=GREY, hatch=hatch, linewidth=0.3), label)
        for needed, face, hatch, label in keys
        if needed
    ]


def _map(plot: Axes, panel: MapPanel) -> None:
    outlines, shapes = panel.outlines, _patches(panel.outlines)
    faces = panel.scale.colours_of(panel.values)
    plot.add_collection(PatchCollection(shapes, facecolor=faces, edgecolor="#06101c80", lw=0.25))
    dark = to_rgba_array(faces)[:, :3].mean(axis=1) < 0.35
    hatched = np.zeros_like(dark) if panel.hatched is None else panel.hatched
    for marked, hatch, colour in (
        (np.isnan(panel.values), _DOTS, GREY),
        (hatched & dark, _HATCH, "#ffffff70"),
        (hatched & ~dark, _HATCH, f"{INK}90"),
    ):
        if chosen := [shapes[n] for n in np.flatnonzero(marked)]:
            plot.add_collection(PatchCollection(chosen, fc="none", ec=colour, lw=0, hatch=hatch))
    if outlines.regions:
        plot.add_collection(PatchCollection(_patches(outlines.regions), fc="none", ec=INK, lw=0.5))
    plot.margins(0.01)
    plot.invert_yaxis()
    plot.autoscale()
    # The axes keep the box that the layout gave them, so titles stay clear of each other.
    plot.set_aspect("equal", adjustable="datalim")
    plot.set_axis_off()


def _patches(outlines: Outlines) -> list[PathPatch]:
    return [
        PathPatch(Path.make_compound_path(*(Path(ring, closed=True) for ring in rings)))
        for rings in outlines.rings
    ]


def _colour_key(figure: Figure, plots: Sequence[Axes], scale: Scale) -> None:
    classes = len(scale.colours)
    colours = ScalarMappable(Normalize(0, classes), ListedColormap(list(scale.colours)))
    shrink = 0.85 if len(plots) == 1 else 0.5
    key = figure.colorbar(colours, ax=plots, location="bottom", shrink=shrink, aspect=25, pad=0.02)
    key.set_ticks(range(classes + 1), labels=scale.labels, fontsize=7.5)
    key.set_label(worded(scale.unit), fontsize=9)
    key.ax.spines[:].set_visible(False)
