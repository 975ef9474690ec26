"""Curves, bars and intervals of a small-area fit."""

from collections.abc import Mapping

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.spans import AGE_WIDTH
from saefert.direct.rates import Period
from saefert.report import words
from saefert.report.charts import fit_maps
from saefert.report.charts.fitted import Fitted
from saefert.report.charts.model import (
    Chart,
    Curves,
    Panel,
    Rows,
    Series,
    midpoints,
    positions,
)
from saefert.report.charts.scales import DISTINCT, GREY, INK, palette

_RESIDENCES = {"all": INK, "urban": DISTINCT[0], "rural": DISTINCT[1]}
# So that the whiskers of one year do not hide each other.
_NUDGES = {"all": 0, "urban": -0.1, "rural": 0.1}
_ALONG = {"age": ("age", "Age"), "time": ("year", "Year")}


def tfr_curves(fitted: Fitted) -> Curves:
    """The national TFR of each year, against the direct estimates."""
    years = fitted.fit.years.years
    model, direct = fitted.fit.tfr("national", years), fitted.direct("tfr", "national")
    return Curves(
        title=f"National total fertility rate{fitted.at_ages}",
        unit=words.PER_WOMAN,
        across="Year",
        panels=[Panel("", _against_direct(model, direct))],
        caption=_caption(fitted) + " A ring is imprecise, or too low because the survey has no "
        "women of the oldest ages that far back.",
    )


def asfr_curves(fitted: Fitted) -> Curves:
    """The national rate at each age over time, urban and rural, against the direct estimates."""
    spans = fitted.surface.age_periods
    single = [span for span in spans if span.first == span.last]
    periods = single if len(single) == len(fitted.fit.years.years) else fitted.blocks
    model = fitted.fit.asfr("national", periods, fitted.surface.residences[-2:])
    direct = fitted.direct("asfr", "national")
    return Curves(
        title="National fertility at each age",
        unit=words.PER_THOUSAND,
        across="Year",
        panels=[
            Panel(f"Ages {words.span(age)}", _against_direct(rows, direct[direct["age"] == age]))
            for age, rows in model.groupby("age", sort=False)
        ],
        caption=_caption(fitted) + " A ring is imprecise. Each panel has its own scale.",
        shared=False,
    )


def stacked_asfr(fitted: Fitted, level: str, period: Period | None, order_by: str | None) -> Rows:
    """What each age group adds to the TFR."""
    when = fitted.period(period)
    table = fitted.fit.asfr(level, when, "all")
    table = table.assign(births=AGE_WIDTH * table["estimate"] / 1000)
    if order_by is None:
        order, rule = -table.groupby("area")["births"].sum(), ""
    else:
        order = fitted.covariate(order_by, level)[0]
        rule = f"In rising order of {order_by}, from the top. "
    names = list(order.sort_values(kind="stable").index)
    ages = table.groupby("age", sort=False)
    bars = [
        Series.of(rows, positions(rows["area"], names), words.span(age), hue, "bar", value="births")
        for (age, rows), hue in zip(ages, palette(len(ages), ordered=True), strict=True)
    ]
    return Rows(
        title=f"Births at each age, by {level}, {words.span(when)}",
        unit=words.PER_WOMAN,
        panels=[Panel("", bars, names)],
        caption=f"{rule}The parts are estimated one by one, so they need not add up to the TFR "
        "exactly.",
    )


def intervals(fits: Mapping[str, Fitted], level: str, period: Period | None) -> Rows:
    """Each model's TFRs in order, with the direct estimates."""
    first = next(iter(fits.values()))
    when, direct = first.period(period), first.direct("tfr", level)
    direct = direct[(direct["period"] == when) & (direct["residence"] == "all")]
    tables = [
        (name, hue, fitted.rates(level, when))
        for (name, fitted), hue in zip(fits.items(), palette(len(fits)), strict=True)
    ]
    names = list(tables[0][2].sort_values("estimate", ascending=False)["area"])
    if not direct.empty:
        tables.append(("Direct", GREY, direct[direct["area"].isin(names)]))
    points = [
        Series.of(_ringed(table), positions(table["area"], names), name, hue, "points")
        for name, hue, table in tables
    ]
    kinds = words.listed(dict.fromkeys(f"{fitted.interval}s" for fitted in fits.values()))
    return Rows(
        title=f"Total fertility rate{first.at_ages} by {level}, {words.span(when)}",
        unit=words.PER_WOMAN,
        panels=[Panel("", points, names)],
        reference=first.fit.tfr("national", when, "all")["estimate"].iloc[0],
        from_zero=False,
        caption=f"Lines are {kinds}, and the dashed line is the national rate. A ring is too "
        "uncertain to publish. A direct estimate uses only the women interviewed in that place.",
    )


def effects(fits: Mapping[str, Fitted], term: str) -> Chart:
    """The fitted effects of age, time or space, in each part of each model."""
    if term not in (*_ALONG, "space"):
        raise InputError(
            f'The effects that can be drawn are "age", "time" and "space", not {term}.'
        )
    tables = {}
    for name, fitted in fits.items():
        table = fitted.fit.effects()
        for part, rows in table[table["term"] == term].groupby("residence", sort=False):
            label = [name] * (len(fits) > 1 or part == "all") + [str(part)] * (part != "all")
            tables[words.heading(", ".join(label))] = rows
    if not tables:
        raise InputError(f'The model has no term "{term}". See fit.effects() for those it has.')
    if term == "space":
        return fit_maps.spatial_effects(tables, next(iter(fits.values())).outlines("area"))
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


def _against_direct(model: pd.DataFrame, direct: pd.DataFrame) -> list[Series]:
    series = []
    direct = _ringed(direct[direct["period"].isin(model["period"])])
    for residence, rows in model.groupby("residence", sort=False):
        name, hue = "All women" if residence == "all" else residence.title(), _RESIDENCES[residence]
        own = direct[direct["residence"] == residence]
        series.append(Series.of(_ringed(rows), midpoints(rows["period"]), name, hue))
        at = midpoints(own["period"]) + _NUDGES[residence]
        series.append(Series.of(own, at, f"{name}, direct", hue, "points"))
    return series


def _ringed(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(hollow=table["too_uncertain"])


def _caption(fitted: Fitted) -> str:
    return f"Lines are the model and points the survey's direct estimates, with {fitted.interval}s."
