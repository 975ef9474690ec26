"""Charts of a fit's sources: what each says on its own, and how each erred."""

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.estimates.fit import Fit
from saefert.estimates.questions import CV_LIMIT
from saefert.languages.wording import source_name, tr
from saefert.report import words
from saefert.report.charts.fit_data import outlines
from saefert.report.charts.fit_maps import panels
from saefert.report.charts.fit_plots import model_lines, projected_from
from saefert.report.charts.model import Curves, Maps, Panel, Rows, Series, midpoints, positions
from saefert.report.charts.scales import COUNTS, INK, palette

#: A direct TFR that owes more than this share to the model is drawn as a ring.
_MOST_FILLED = 0.05


def source_curves(fit: Fit) -> Curves:
    """Each source's direct national TFRs, about the fitted trend.

    Examples:
        >>> figure = sf.figures.source_curves(combined)
    """
    if (table := fit.tables.get("source_tfr")) is None:
        raise InputError("This fit has one survey. tfr_curves shows its direct estimates.")
    weak = (table["filled"] > _MOST_FILLED) | (table["se"] > CV_LIMIT * table["estimate"])
    series = model_lines(fit, fit.tfr("national", fit.years.years, "all"), tr("Model"), INK)
    colours = _colours(fit)
    # So that the whiskers of one year do not hide each other.
    nudges = np.linspace(-0.25, 0.25, len(colours) + 2)[1:-1]
    for (name, colour), nudge in zip(colours.items(), nudges, strict=True):
        rows = table.assign(hollow=weak)[table["source"] == name]
        series.append(Series.of(rows, rows["year"] + nudge, source_name(name), colour, "points"))
    caption = tr(
        "Points are what each source recorded in the places that it covers, with no correction. "
        "Their {intervals} allow only for chance in the number of births.",
        intervals=words.intervals(fit.options),
    )
    rings = tr(
        "A ring is weaker evidence: it is imprecise, or the source lacks some ages in that year "
        "and over {share:.0%} of the point comes from the model.",
        share=_MOST_FILLED,
    )
    return Curves(
        title=tr("The national TFR{at_ages} in each source", at_ages=words.at_ages(fit)),
        panels=[Panel("", series)],
        caption=words.sentences(caption, rings * bool(weak.any())),
        from_zero=False,
        projected_from=projected_from(fit),
    )


def survey_errors(fit: Fit) -> Rows | None:
    """The errors of the birth histories, if there are several to compare."""
    table = fit.tables["source_errors"].query("error != 'completeness'")
    if table["source"].nunique() < 2:
        return None
    names = list(table["source"].unique())
    labels = {
        "omitted": tr("Recent births omitted"),
        "displaced": tr("Births dated a year too early"),
        "level": tr("Level of all rates"),
    }
    points = [
        Series.of(rows, positions(rows["source"], names), label, colour, "points")
        for (error, label), colour in zip(labels.items(), palette(len(labels)), strict=True)
        if len(rows := table[table["error"] == error])
    ]
    return Rows(
        title=tr("The errors of each survey"),
        unit=tr("Percent"),
        panels=[Panel("", points, list(map(source_name, names)))],
        reference=0,
        caption=tr(
            "Lines are {intervals}. If one crosses the dashed line, that error may be zero.",
            intervals=words.intervals(fit.options),
        ),
    )


def completeness_maps(fit: Fit) -> Maps:
    """The percentage of births that each census or register holds, by area or region.

    Examples:
        >>> figure = sf.figures.completeness_maps(combined)
    """
    if not (mapped := mapped_completeness(fit)):
        raise InputError(
            "This fit has no completeness to map. That needs a census or a register by area or "
            "region, and another source to compare it with."
        )
    drawn = []
    for name, rows in mapped.items():
        title, shapes = f"{name}, {words.span(rows['period'].iloc[0])}", rows["level"].iloc[0]
        scale = tr("Percent of births recorded"), COUNTS
        drawn += panels({title: rows}, outlines(fit, shapes), "estimate", scale)
    return Maps(
        title=tr("Completeness of the counts"),
        panels=drawn,
        caption=tr(
            "The births that were counted, as a percentage of those that the model estimates. "
            "Where the other sources say little, a place stays near its neighbours."
        ),
    )


def mapped_completeness(fit: Fit) -> dict[str, pd.DataFrame]:
    """Each source's completeness at its finest level that the map has."""
    if "completeness" not in fit.tables:
        return {}
    found, places = {}, {"region": fit.areas.regions or (), "area": fit.areas.names}
    for name, table in fit.tables["completeness"].groupby("source", sort=False):
        for level, names in places.items():
            rows = table[table["level"] == level]
            if len(rows) and rows["area"].isin(names).all():
                found[str(name)] = rows
    return found


def completeness_curves(fit: Fit) -> Curves | None:
    """The national completeness of each register, by year."""
    table = fit.tables["completeness"].query("level == 'national'")
    table, colours = table[table["period"].str.isdecimal()], _colours(fit)
    lines = [
        Series.of(rows, midpoints(rows["period"]), name, colours[str(name)])
        for name, rows in table.groupby("source", sort=False)
        if len(rows) > 1
    ]
    chart = Curves(
        title=tr("Completeness over time"),
        unit=tr("Percent of births recorded"),
        panels=[Panel(lines[0].label if len(lines) == 1 else "", lines)],
        reference=100,
        from_zero=False,
        caption=tr("Bands are {intervals}.", intervals=words.intervals(fit.options)),
    )
    return chart if lines else None


def _colours(fit: Fit) -> dict[str, str]:
    names = fit.tables["sources"]["source"]
    return dict(zip(names, palette(len(names)), strict=True))
