"""Charts of the survey's own rates by group: direct estimates and pooled trends."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.result import Result
from saefert.core.text import say, some
from saefert.languages.wording import tr
from saefert.report import words
from saefert.report.charts.model import Curves, Mark, Panel, Rows, Series, midpoints
from saefert.report.charts.scales import DISTINCT, INK, palette

# With more groups than this in a panel, points are drawn only for those that have no line.
_MOST_DOTTED = 3
_MOST_PERIODS = 4
_RINGS = say("A ring rests on few women, or lacks the oldest ages and so is too low.")


def group_names(table: pd.DataFrame, by: Sequence[str]) -> pd.Series:
    """Each row's group in words. A bare code follows the name of its column."""
    parts = []
    for name in by:
        text = table[name].astype(object).map(partial(words.value, name))
        parts.append(
            text.where(~text.str.fullmatch(r"[\d.]+"), f"{words.groupings([name])} " + text)
        )
    if not parts:
        return pd.Series(tr("All women"), index=table.index)
    return parts[0].str.cat(parts[1:], sep=", ") if parts[1:] else parts[0]


def doubtful(table: pd.DataFrame) -> pd.Series:
    """The rows that carry a flag, such as "thin" or "missing ages"."""
    return table["flag"].fillna("") != ""


def dated(result: Result) -> bool:
    """Whether every period is made of calendar years."""
    return bool(np.isfinite(midpoints(result.all_tables["tfr"]["period"].unique())).all())


def tfr_rows(result: Result) -> Rows:
    """Each group's TFR in the last few periods; with no groups, each period's."""
    table = _named(result, "tfr")
    if result.options["by"]:
        table = table[table["period"].isin(table["period"].unique()[-_MOST_PERIODS:])]
    else:
        table = table.assign(group=table["period"].map(words.span), period="")
    panel = Panel.of_rows(
        table.assign(period=table["period"].map(words.span)), "group", "period", "points"
    )
    when = f", {panel.series[0].label}" * (len(panel.series) == 1 and bool(result.options["by"]))
    return Rows(
        title=words.measure(result)[0] + when,
        panels=[panel],
        caption=words.sentences(
            tr("Lines are {intervals}.", intervals=words.intervals(result.options)), _RINGS
        ),
    )


def tfr_curves(result: Result) -> Curves:
    """The groups' TFRs over time. With two groupings or more, the first one has the panels."""
    if not dated(result):
        raise InputError("Curves over time need periods of calendar years, such as 2019-2021.")
    by = result.options["by"]
    outer, inner = (by[:1], by[1:]) if len(by) > 1 else ([], by)
    layers = [(_named(result, name, inner, outer), mark) for name, mark in _layers(result, "tfr")]
    smoothed = tr("Lines are smoothed, and points are not.") * (len(layers) > 1)
    if smoothed and layers[0][0]["group"].nunique() > _MOST_DOTTED:
        lines, points = (table.set_index(["panel", "group"]) for table, _ in layers)
        layers[1] = points[~points.index.isin(lines.index)].reset_index(), "points"
    return Curves(
        title=tr("{measure} over time", measure=words.measure(result)[0]),
        panels=_panels(layers, "period"),
        caption=words.sentences(smoothed, _with_intervals(result), _RINGS),
    )


def survey_curves(trends: Result) -> Curves:
    """Each survey's own TFRs beside the pooled ones, in a panel for each group.

    Examples:
        >>> figure = sf.figures.survey_curves(trends)
    """
    by = trends.options["by"]
    own = _named(trends, "survey_tfr", [], by)
    panels = _panels([(own.assign(group=own["survey"]), "points")], "period")
    pooled = _named(trends, "tfr", [], by).drop(columns=["lower", "upper", "hollow"])
    pooled["estimate"] = pooled["estimate"].mask(pooled["flag"].str.contains("missing ages"))
    for n, panel in enumerate(panels):
        rows = pooled[pooled["panel"] == panel.title]
        line = Series.of(rows, midpoints(rows["period"]), tr("Pooled"), INK, "dashed")
        panels[n] = Panel(panel.title, [line, *panel.series])
    return Curves(
        title=tr("Each survey's own estimates") + words.at_ages(trends),
        panels=panels,
        caption=words.sentences(
            tr(
                "Where surveys overlap they should agree, within their {intervals}.",
                intervals=words.intervals(trends.options),
            ),
            _RINGS,
        ),
    )


def asfr_over_time(result: Result) -> Curves:
    """The groups' rates over time, in a panel for each age."""
    name, mark = _layers(result, "asfr")[0]
    table = _named(result, name)
    table["panel"] = table["age"].map(words.aged)
    return Curves(
        title=tr("Fertility at each age over time, smoothed")
        if mark == "line"
        else tr("Fertility at each age over time"),
        unit=words.PER_THOUSAND,
        panels=_panels([(table, mark)], "period"),
        caption=words.sentences(_with_intervals(result), tr("Each panel has its own scale.")),
        shared=False,
    )


def asfr_over_age(result: Result, period: object = None) -> Curves:
    """The groups' rates by age, in one period or in the last few."""
    table = _named(result, "asfr")
    known = list(table["period"].unique())
    if period is not None and str(period) not in known:
        raise InputError(f"The result has no period {period}. Choose from {some(known, 20)}.")
    table = table[table["period"].isin(known[-_MOST_PERIODS:] if period is None else [str(period)])]
    when = table["period"].map(words.span)
    if 1 < table["group"].nunique() <= len(DISTINCT):
        table = table.assign(panel=when)
    else:
        table = table.assign(panel=table["group"], group=when)
    only = f", {when.iloc[0]}" if when.nunique() == 1 else ""
    return Curves(
        title=tr("Fertility by age") + only,
        unit=words.PER_THOUSAND,
        across=tr("Age"),
        panels=_panels([(table, "line")], "age"),
        caption=tr(
            "Bands are {intervals}. A ring rests on few women or births.",
            intervals=words.intervals(result.options),
        ),
    )


def share_bars(trends: Result) -> Rows:
    """The groups' shares of women in each survey.

    Examples:
        >>> figure = sf.figures.share_bars(trends)
    """
    table = _named(trends, "shares")
    table["estimate"] *= 100
    table["row"] = table["survey"].astype(str) + " (" + table["year"].astype(str) + ")"
    panel = Panel.of_rows(table, "row", "group", "bar")
    return Rows(title=tr("The groups' sizes"), unit=tr("Percent of women"), panels=[panel])


def _with_intervals(result: Result) -> str:
    return tr("With {intervals}.", intervals=words.intervals(result.options))


def _layers(result: Result, measure: str) -> list[tuple[str, Mark]]:
    """The tables of ``measure`` that the result has, the smoothed one first."""
    every: list[tuple[str, Mark]] = [(f"smoothed_{measure}", "line"), (measure, "points")]
    return [(name, mark) for name, mark in every if name in result.all_tables]


def _named(
    result: Result, name: str, by: Sequence[str] | None = None, panels: Sequence[str] = ()
) -> pd.DataFrame:
    """A table with the columns ``group``, ``panel`` and ``hollow`` in place of its groupings."""
    table, groupings = result.all_tables[name], result.options["by"]
    return table.drop(columns=groupings).assign(
        group=group_names(table, groupings if by is None else by),
        panel=group_names(table, panels) if panels else "",
        hollow=doubtful(table) if "flag" in table else False,
    )


def _panels(layers: Sequence[tuple[pd.DataFrame, Mark]], along: str) -> list[Panel]:
    """A series for each group in each layer. Points step aside, so that their whiskers show."""
    groups = list(dict.fromkeys(group for table, _ in layers for group in table["group"].unique()))
    hues = palette(len(groups))
    found: dict[str, list[Series]] = {}
    for table, mark in layers:
        for (title, group), rows in table.groupby(["panel", "group"], sort=False):
            n = groups.index(group)
            aside = 0.4 * ((n + 0.5) / len(groups) - 0.5) * (mark == "points")
            series = Series.of(rows, midpoints(rows[along]) + aside, group, hues[n], mark)
            found.setdefault(title, []).append(series)
    return [Panel(title, series) for title, series in found.items()]
