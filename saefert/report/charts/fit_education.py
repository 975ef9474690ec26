"""Charts of a fit by education."""

import pandas as pd

from saefert.estimates.fit import Fit
from saefert.estimates.questions import CV_LIMIT
from saefert.languages.wording import tr
from saefert.report import words
from saefert.report.charts.fit_data import dated, outlines, period_of, whose_direct
from saefert.report.charts.fit_maps import panels
from saefert.report.charts.model import Curves, Maps, Panel, Rows, Series, positions
from saefert.report.charts.scales import DISTINCT, INK, RATES, Scale, palette


def level_name(level: object) -> str:
    """For a title or a legend."""
    return words.capital(words.value("education", level))


def level_curves(fit: Fit) -> Curves:
    """Each level's national TFR by year, against the direct estimates of the blocks."""
    levels, series = fit.surface.educations, []
    model = fit.tfr("national", fit.years.years, "all", education=levels)
    direct = fit.all_tables.get("direct_tfr_by_education")
    for level, hue in zip(levels, palette(len(levels), ordered=True), strict=True):
        own = model[model["education"] == level]
        own = own.assign(hollow=own["too_uncertain"])
        series.append(Series.of(own, own["period"].astype(int), level_name(level), hue))
        if direct is not None:
            own = direct[(direct["education"] == level) & (direct["level"] == "national")]
            precise = own["se"] <= CV_LIMIT * own["estimate"]
            own = own.assign(hollow=~precise | own["flag"].str.contains("missing ages"))
            middle = [(int(period[:4]) + int(period[-4:])) / 2 for period in own["period"]]
            series.append(Series.of(own, middle, "", hue, "points"))
    caption = tr(
        "Lines are the model, and points are direct estimates of three years. A ring is "
        "imprecise, or lacks an age group."
    )
    return Curves(
        title=tr("National TFR{at_ages} by education", at_ages=words.at_ages(fit)),
        panels=[Panel("", series)],
        caption="" if direct is None else words.sentences(caption, whose_direct(fit)),
        projected_from=fit.observed_years.last + 0.5 if fit.surface.ahead else None,
    )


def level_maps(fit: Fit, table: pd.DataFrame) -> Maps:
    """The areas' TFRs in the latest block, a map for each level."""
    tables = {level_name(level): rows for level, rows in table.groupby("education", sort=False)}
    return Maps(
        title=tr(
            "TFR{at_ages} by education and area, {period}",
            at_ages=words.at_ages(fit),
            period=dated(fit, period_of(fit)),
        ),
        panels=panels(tables, outlines(fit, "area"), "estimate", (words.PER_WOMAN, RATES)),
    )


def component_bars(fit: Fit, table: pd.DataFrame) -> Rows:
    """From the rows of ``Fit.decompose``: each place's components, and its whole change."""
    nation = table["level"] == "national"
    table = table.assign(
        area=table["area"].mask(nation, words.capital(words.value("level", "national")))
    )
    names, part = list(table["area"].unique()), dict(list(table.groupby("component")))
    drawn = [
        Series.of(part[key], positions(part[key]["area"], names), label, hue, "bar")
        for (key, label), hue in zip(_components().items(), DISTINCT[::4], strict=True)
    ]
    at = positions(part["change"]["area"], names)
    drawn.append(Series.of(part["change"], at, tr("Whole change"), INK, "points"))
    return Rows(
        title=_title(fit, table),
        unit=tr("Effect on the TFR{at_ages}, in births per woman", at_ages=words.at_ages(fit)),
        panels=[Panel("", drawn, names)],
        reference=0,
        caption=tr(
            "Bars to the left lowered fertility. The point is the whole change, with its "
            "{interval}.",
            interval=words.interval_name(fit.options),
        ),
    )


def component_maps(fit: Fit, table: pd.DataFrame) -> Maps:
    """From the areas' rows of ``Fit.decompose``: each component, on a scale of its own."""
    drawn = []
    for key, label in _components().items():
        own = table[table["component"] == key]
        scale = Scale.centred(own["estimate"], words.PER_WOMAN)
        drawn += panels({label: own}, outlines(fit, "area"), "estimate", scale)
    return Maps(title=_title(fit, table), panels=drawn)


def _components() -> dict[str, str]:
    return {"rates": tr("Rates within levels"), "composition": tr("Composition by education")}


def _title(fit: Fit, table: pd.DataFrame) -> str:
    first, last = (dated(fit, table[column].iloc[0]) for column in ("earlier", "later"))
    return tr("The parts of the change, {first} to {last}", first=first, last=last)
