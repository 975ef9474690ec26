"""Curves, bars and intervals of a small-area fit."""

from collections.abc import Mapping

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.spans import AGE_WIDTH
from saefert.direct.rates import Period
from saefert.estimates.fit import Fit
from saefert.report import words
from saefert.report.charts import fit_maps
from saefert.report.charts.fit_data import (
    blocks,
    covariate,
    direct,
    outlines,
    period_of,
    rates,
    widest,
)
from saefert.report.charts.model import Chart, Curves, Panel, Rows, Series, midpoints, positions
from saefert.report.charts.scales import DISTINCT, GREY, INK, palette

_RESIDENCES = {"all": INK, "urban": DISTINCT[0], "rural": DISTINCT[1]}
# So that the whiskers of one year do not hide each other.
_NUDGES = {"all": 0, "urban": -0.1, "rural": 0.1}
_ALONG = {"age": ("age", "Age"), "time": ("year", "Year")}


def tfr_curves(fit: Fit) -> Curves:
    """The national TFR of each year, against the direct estimates."""
    years = fit.years.years
    model, own = fit.tfr("national", years), direct(fit, "tfr", "national")
    return Curves(
        title=f"National total fertility rate{words.at_ages(fit)}",
        panels=[Panel("", _against_direct(model, own))],
        caption=_caption(fit) + " A ring is imprecise, or too low because the survey has no "
        "women of the oldest ages that far back.",
    )


def asfr_curves(fit: Fit) -> Curves:
    """The national rate at each age over time, urban and rural, against the direct estimates."""
    spans = fit.surface.age_periods
    single = [span for span in spans if span.first == span.last]
    periods = single if len(single) == len(fit.years.years) else blocks(fit)
    model = fit.asfr("national", periods, fit.surface.residences[-2:])
    own = direct(fit, "asfr", "national")
    return Curves(
        title="National fertility at each age",
        unit=words.PER_THOUSAND,
        panels=[
            Panel(f"Ages {words.span(age)}", _against_direct(rows, own[own["age"] == age]))
            for age, rows in model.groupby("age", sort=False)
        ],
        caption=_caption(fit) + " A ring is imprecise. Each panel has its own scale.",
        shared=False,
    )


def stacked_asfr(
    fit: Fit, *, level: str | None = None, period: Period | None = None, order_by: str | None = None
) -> Rows:
    """What each age adds to the TFR of each region (or area), in order of it or of a covariate."""
    when, level = period_of(fit, period), level or widest(fit)
    table = fit.asfr(level, when, "all")
    table = table.assign(estimate=AGE_WIDTH * table["estimate"] / 1000)
    if order_by is None:
        order, rule = -table.groupby("area")["estimate"].sum(), ""
    else:
        order = covariate(fit, order_by, level)[0]
        rule = f"In rising order of {order_by}, from the top. "
    table = table.assign(age=table["age"].map(words.span), order=table["area"].map(order))
    table = table.sort_values("order", kind="stable")
    return Rows(
        title=f"Births at each age, by {level}, {words.span(when)}",
        panels=[Panel.of_rows(table, "area", "age", "bar", ordered=True)],
        caption=f"{rule}The parts are estimated one by one, so they need not add up to the TFR "
        "exactly.",
    )


def intervals(
    fits: Mapping[str, Fit], *, level: str | None = None, period: Period | None = None
) -> Rows:
    """The TFR of each region (or area), direct and from one fit or from ``{name: fit}``."""
    first = next(iter(fits.values()))
    when, level = period_of(first, period), level or widest(first)
    own = direct(first, "tfr", level).query("period == @when and residence == 'all'")
    tables = [
        (name, hue, rates(fit, level, when))
        for (name, fit), hue in zip(fits.items(), palette(len(fits)), strict=True)
    ]
    names = list(tables[0][2].sort_values("estimate", ascending=False)["area"])
    if not own.empty:
        tables.append(("Direct", GREY, own[own["area"].isin(names)]))
    points = [
        Series.of(_ringed(table), positions(table["area"], names), name, hue, "points")
        for name, hue, table in tables
    ]
    kinds = words.listed(
        dict.fromkeys(f"{words.interval_name(fit.options)}s" for fit in fits.values())
    )
    return Rows(
        title=f"Total fertility rate{words.at_ages(first)} by {level}, {words.span(when)}",
        panels=[Panel("", points, names)],
        reference=first.tfr("national", when, "all")["estimate"].iloc[0],
        from_zero=False,
        caption=f"Lines are {kinds}, and the dashed line is the national rate. A ring is too "
        "uncertain to publish. A direct estimate uses only the women interviewed in that place.",
    )


def effects(fits: Mapping[str, Fit], *, term: str = "space") -> Chart:
    """The fitted effects of "space" (as maps), "time" or "age", of a fit or ``{name: fit}``."""
    if term not in (*_ALONG, "space"):
        raise InputError(
            f'The effects that can be drawn are "age", "time" and "space", not {term}.'
        )
    tables = {}
    for name, fit in fits.items():
        table = fit.effects()
        for part, rows in table[table["term"] == term].groupby("residence", sort=False):
            label = [name] * (len(fits) > 1 or part == "all") + [str(part)] * (part != "all")
            tables[words.heading(", ".join(label))] = rows
    if not tables:
        raise InputError(f'The model has no term "{term}". See fit.effects() for those it has.')
    if term == "space":
        return fit_maps.spatial_effects(tables, outlines(next(iter(fits.values())), "area"))
    column, across = _ALONG[term]
    lines = [
        Series.of(rows, midpoints(rows[column]), label, hue, value="rate_ratio")
        for (label, rows), hue in zip(tables.items(), palette(len(tables)), strict=True)
    ]
    return Curves(
        title=f"Fitted effects of {term}",
        unit="Rate ratio",
        across=across,
        panels=[Panel("", lines)],
        reference=1,
        from_zero=False,
        caption="Posterior means, as factors on what the model's other terms give.",
    )


def _against_direct(model: pd.DataFrame, survey: pd.DataFrame) -> list[Series]:
    series = []
    survey = _ringed(survey[survey["period"].isin(model["period"])])
    for residence, rows in model.groupby("residence", sort=False):
        name, hue = "All women" if residence == "all" else residence.title(), _RESIDENCES[residence]
        own = survey[survey["residence"] == residence]
        series.append(Series.of(_ringed(rows), midpoints(rows["period"]), name, hue))
        at = midpoints(own["period"]) + _NUDGES[residence]
        series.append(Series.of(own, at, f"{name}, direct", hue, "points"))
    return series


def _ringed(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(hollow=table["too_uncertain"])


def _caption(fit: Fit) -> str:
    interval = words.interval_name(fit.options)
    return f"Lines are the model and points the survey's direct estimates, with {interval}s."
