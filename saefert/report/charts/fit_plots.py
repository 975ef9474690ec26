"""Curves, bars and intervals of a small-area fit."""

from collections.abc import Mapping

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.spans import AGE_WIDTH
from saefert.core.text import say
from saefert.direct.rates import Period
from saefert.estimates.fit import Fit
from saefert.languages.wording import tr, worded
from saefert.report import words
from saefert.report.charts import fit_maps
from saefert.report.charts.fit_data import (
    blocks,
    covariate,
    dated,
    direct,
    outlines,
    period_of,
    rates,
    whose_direct,
    widest,
)
from saefert.report.charts.model import Chart, Curves, Panel, Rows, Series, midpoints, positions
from saefert.report.charts.scales import DISTINCT, GREY, INK, palette

_RESIDENCES = {"all": INK, "urban": DISTINCT[0], "rural": DISTINCT[1]}
# So that the whiskers of one year do not hide each other.
_NUDGES = {"all": 0, "urban": -0.1, "rural": 0.1}
_ALONG = {
    "age": ("age", say("Fitted effects of age")),
    "time": ("year", say("Fitted effects of time")),
}


def tfr_curves(fit: Fit) -> Curves:
    """The national TFR of each year, against the direct estimates."""
    years = fit.years.years
    model, own = fit.tfr("national", years), direct(fit, "tfr", "national")
    return Curves(
        title=tr("National total fertility rate") + words.at_ages(fit),
        panels=[Panel("", _against_direct(fit, model, own))],
        caption=_caption(
            fit,
            tr(
                "A ring is imprecise, or too low because the survey has no women of the oldest "
                "ages that far back."
            ),
        ),
        projected_from=projected_from(fit),
    )


def asfr_curves(fit: Fit) -> Curves:
    """The national rate at each age over time, urban and rural, against the direct estimates."""
    spans = fit.surface.age_periods
    single = [span for span in spans if span.first == span.last]
    periods = single if len(single) == len(fit.years.years) else blocks(fit)
    model = fit.asfr("national", periods, fit.surface.residences[-2:])
    own = direct(fit, "asfr", "national")
    return Curves(
        title=tr("National fertility at each age"),
        unit=words.PER_THOUSAND,
        panels=[
            Panel(words.aged(age), _against_direct(fit, rows, own[own["age"] == age]))
            for age, rows in model.groupby("age", sort=False)
        ],
        caption=words.sentences(
            _caption(fit, tr("A ring is imprecise.")), tr("Each panel has its own scale.")
        ),
        projected_from=projected_from(fit),
        shared=False,
    )


def stacked_asfr(
    fit: Fit, *, level: str | None = None, period: Period | None = None, order_by: str | None = None
) -> Rows:
    """What each age adds to the TFR of each region (or area), in order of it or of a covariate.

    Examples:
        >>> figure = sf.figures.stacked_asfr(fit, level="area")
    """
    when, level = period_of(fit, period), level or widest(fit)
    table = fit.asfr(level, when, "all")
    table = table.assign(estimate=AGE_WIDTH * table["estimate"] / 1000)
    if order_by is None:
        order, rule = -table.groupby("area")["estimate"].sum(), ""
    else:
        order = covariate(fit, order_by, level)[0]
        rule = tr("In rising order of {name}, from the top.", name=words.groupings([order_by]))
    table = table.assign(age=table["age"].map(words.span), order=table["area"].map(order))
    table = table.sort_values("order", kind="stable")
    return Rows(
        title=tr(
            "Births at each age, by {level}, {period}",
            level=words.value("level", level),
            period=dated(fit, when),
        ),
        panels=[Panel.of_rows(table, "area", "age", "bar", ordered=True)],
        caption=words.sentences(
            rule,
            tr("The parts are estimated one by one, so they need not add up to the TFR exactly."),
        ),
    )


def intervals(
    fits: Mapping[str, Fit], *, level: str | None = None, period: Period | None = None
) -> Rows:
    """The TFR of each region (or area), direct and from one fit or from ``{name: fit}``.

    Examples:
        >>> figure = sf.figures.intervals(fit, level="area")
    """
    first = next(iter(fits.values()))
    when, level = period_of(first, period), level or widest(first)
    own = direct(first, "tfr", level).query("period == @when and residence == 'all'")
    tables = [
        (name, hue, rates(fit, level, when))
        for (name, fit), hue in zip(fits.items(), palette(len(fits)), strict=True)
    ]
    names = list(tables[0][2].sort_values("estimate", ascending=False)["area"])
    if not own.empty:
        tables.append((tr("Direct"), GREY, own[own["area"].isin(names)]))
    points = [
        Series.of(_ringed(table), positions(table["area"], names), name, hue, "points")
        for name, hue, table in tables
    ]
    kinds = words.listed(dict.fromkeys(words.intervals(fit.options) for fit in fits.values()))
    alone = tr("A direct estimate uses only the women interviewed in that place.")
    return Rows(
        title=f"{words.by_level(words.measure(first)[0], level)}, {dated(first, when)}",
        panels=[Panel("", points, names)],
        reference=first.tfr("national", when, "all")["estimate"].iloc[0],
        from_zero=False,
        caption=words.sentences(
            tr(
                "Lines are {intervals}, and the dashed line is the national rate. A ring is too "
                "uncertain to publish.",
                intervals=kinds,
            ),
            "" if own.empty else words.sentences(alone, whose_direct(first)),
        ),
    )


def effects(fits: Mapping[str, Fit], *, term: str = "space") -> Chart:
    """The fitted effects of "space" (as maps), "time" or "age", of a fit or ``{name: fit}``.

    Examples:
        >>> figure = sf.figures.effects(fit, term="time")
    """
    if term not in (*_ALONG, "space"):
        raise InputError(
            f'The effects that can be drawn are "age", "time" and "space", not {term}.'
        )
    tables = {}
    for name, fit in fits.items():
        table = fit.effects()
        for part, rows in table[table["term"] == term].groupby("residence", sort=False):
            label = [name] * (len(fits) > 1 or part == "all") + [words.value("residence", part)] * (
                part != "all"
            )
            tables[words.capital(", ".join(label))] = rows
    if not tables:
        raise InputError(f'The model has no term "{term}". See fit.effects() for those it has.')
    if term == "space":
        return fit_maps.spatial_effects(tables, outlines(next(iter(fits.values())), "area"))
    column, title = _ALONG[term]
    lines = [
        Series.of(rows, midpoints(rows[column]), label, hue, value="rate_ratio")
        for (label, rows), hue in zip(tables.items(), palette(len(tables)), strict=True)
    ]
    return Curves(
        title=worded(title),
        unit=tr("Rate ratio"),
        across=words.heading(column),
        panels=[Panel("", lines)],
        reference=1,
        projected_from=projected_from(next(iter(fits.values()))) if term == "time" else None,
        from_zero=False,
        caption=tr("Posterior means, as factors on what the model's other terms give."),
    )


def model_lines(fit: Fit, rows: pd.DataFrame, name: str, colour: str) -> list[Series]:
    """A line through the years that have data, and a dashed one from there on."""
    rows, at, last = _ringed(rows), midpoints(rows["period"]), fit.observed_years.last
    lines = [Series.of(rows[at <= last], at[at <= last], name, colour)]
    if (at > last).any():
        lines.append(Series.of(rows[at >= last], at[at >= last], "", colour, "dashed"))
    return lines


def projected_from(fit: Fit) -> float | None:
    """Where a chart's shading starts."""
    return fit.observed_years.last + 0.5 if fit.surface.ahead else None


def _against_direct(fit: Fit, model: pd.DataFrame, survey: pd.DataFrame) -> list[Series]:
    series = []
    survey = _ringed(survey[survey["period"].isin(model["period"])])
    for residence, rows in model.groupby("residence", sort=False):
        name = (
            tr("All women")
            if residence == "all"
            else words.capital(words.value("residence", residence))
        )
        hue = _RESIDENCES[residence]
        own = survey[survey["residence"] == residence]
        series += model_lines(fit, rows, name, hue)
        if len(own):
            at = midpoints(own["period"]) + _NUDGES[residence]
            series.append(Series.of(own, at, tr("{women}, direct", women=name), hue, "points"))
    return series


def _ringed(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(hollow=table["too_uncertain"])


def _caption(fit: Fit, rings: str) -> str:
    intervals = words.intervals(fit.options)
    if "direct_tfr" not in fit.all_tables:
        return tr(
            "Lines are the model, with {intervals}. A ring is too uncertain to publish.",
            intervals=intervals,
        )
    marks = tr(
        "Lines are the model and points the survey's direct estimates, with {intervals}.",
        intervals=intervals,
    )
    return words.sentences(marks, whose_direct(fit), rings)
