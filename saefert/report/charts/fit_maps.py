"""Maps of a small-area fit."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.direct.rates import Period, Periods
from saefert.report import words
from saefert.report.charts.fitted import Fitted, women_name
from saefert.report.charts.model import MapPanel, Maps
from saefert.report.charts.outlines import Outlines
from saefert.report.charts.scales import COUNTS, DOUBT, RATES, Scale

_CHANCES = Scale.cut((0, 10, 25, 50, 75, 90, 100), "Probability (%)", COUNTS)


def panels(
    tables: Mapping[str, pd.DataFrame],
    outlines: Outlines,
    column: str,
    scale: Scale | tuple[str, Sequence[str]],
    *,
    times: float = 1,
) -> list[MapPanel]:
    """A map of each table's ``column``, on one scale: as given, or from a unit and colours."""
    rows = {title: t.set_index("area").reindex(outlines.names) for title, t in tables.items()}
    values = {title: times * t[column].to_numpy(dtype=float) for title, t in rows.items()}
    if not isinstance(scale, Scale):
        scale = Scale.over(np.concatenate(list(values.values())), *scale)
    marks = ["not_surveyed", *["too_uncertain"] * (column == "estimate")]
    hatched = {
        title: table.filter(marks).isin([True]).any(axis=1).to_numpy() & ~np.isnan(values[title])
        for title, table in rows.items()
        if any(mark in table for mark in marks)
    }
    return [MapPanel(title, outlines, values[title], scale, hatched.get(title)) for title in rows]


def sample(fitted: Fitted) -> Maps:
    """Clusters, exposure and births by area."""
    table = fitted.record.all_tables["sample"]
    table, outlines = table[table["clusters"] > 0], fitted.outlines("area")
    counts = {"clusters": "Clusters", "exposure": "Woman-years", "births": "Births"}
    return Maps(
        title=f"The survey's sample in each area, {words.span(fitted.fit.years)}",
        panels=[
            panel
            for column, name in counts.items()
            for panel in panels({name: table}, outlines, column, ("Unweighted count", COUNTS))
        ],
        missing="No cluster sampled",
    )


def rates(
    fitted: Fitted, level: str, periods: Periods, residence: str = "all", age: str | None = None
) -> Maps:
    """A rate in each period."""
    name, unit = fitted.measure_name(age)
    tables = _by_period(fitted.rates(level, periods or fitted.blocks, residence, age))
    drawn = panels(tables, fitted.outlines(level), "estimate", (unit, RATES))
    return Maps(title=f"{name} by {level}{women_name(residence)}", panels=drawn)


def methods(fits: Mapping[str, Fitted], level: str, period: Period | None) -> Maps:
    """The direct TFRs, where the result has them for the period, beside each model's."""
    first = next(iter(fits.values()))
    when, direct = first.period(period), first.direct("tfr", level)
    tables = {"Direct": direct[direct["period"] == when]} if when in set(direct["period"]) else {}
    tables |= {name: fitted.rates(level, when) for name, fitted in fits.items()}
    return Maps(
        title=f"Total fertility rate{first.at_ages} by method, {words.span(when)}",
        panels=panels(tables, first.outlines(level), "estimate", (words.PER_WOMAN, RATES)),
        caption="A direct estimate uses only the women interviewed in that place.",
    )


def covariates(fitted: Fitted, level: str, period: Period | None) -> Maps:
    """The TFR beside each covariate."""
    if not fitted.covariate_names:
        raise InputError("This fit has no covariates to map. Fit it with --covariate.")
    when, outlines = fitted.period(period), fitted.outlines(level)
    tfr = {f"TFR{fitted.at_ages}, {words.span(when)}": fitted.rates(level, when)}
    drawn = panels(tfr, outlines, "estimate", (words.PER_WOMAN, RATES))
    for name in fitted.covariate_names:
        values, unit = fitted.covariate(name, level)
        table = values.rename_axis("area").reset_index(name="value")
        drawn += panels({words.heading(name): table}, outlines, "value", (unit, COUNTS))
    return Maps(title=f"Fertility beside its covariates, by {level}", panels=drawn)


def uncertainty(fitted: Fitted, level: str, period: Period | None, age: str | None = None) -> Maps:
    """The width of the interval, and the coefficient of variation."""
    when, outlines, (name, unit) = (
        fitted.period(period),
        fitted.outlines(level),
        fitted.measure_name(age),
    )
    table = fitted.rates(level, when, "all", age)
    width = {f"Width of the {fitted.interval}": table.assign(width=table["upper"] - table["lower"])}
    relative = {"Coefficient of variation": table}
    return Maps(
        title=f"{name}, {words.span(when)}: its uncertainty",
        panels=panels(width, outlines, "width", (unit, DOUBT))
        + panels(relative, outlines, "cv", ("Percent of the estimate", DOUBT), times=100),
    )


def exceedance(
    fitted: Fitted, threshold: float, level: str, periods: Periods, age: str | None
) -> Maps:
    """The probability of a rate over ``threshold``."""
    table = fitted.fit.exceedance(threshold, level=level, periods=periods, age=age)
    name, unit = (text[0].lower() + text[1:] for text in fitted.measure_name(age))
    return Maps(
        title=f"Probability that the {name} is over {threshold:g} {unit}",
        panels=panels(
            _by_period(table), fitted.outlines(level), "probability", _CHANCES, times=100
        ),
    )


def gap(fitted: Fitted, threshold: float, level: str, periods: Periods) -> Maps:
    """The probability that the rural TFR is over the urban by more than ``threshold``."""
    table = fitted.fit.gap(threshold, level=level, periods=periods)
    return Maps(
        title=f"Probability that the rural TFR{fitted.at_ages} exceeds the urban by more than "
        f"{threshold:g}",
        panels=panels(
            _by_period(table), fitted.outlines(level), "probability", _CHANCES, times=100
        ),
        missing="Wholly urban or wholly rural",
    )


def change(fitted: Fitted, level: str, earlier: Period | None, later: Period | None) -> Maps:
    """The change in TFR, and the probability that it is a fall."""
    table, outlines = fitted.fit.change(earlier, later, level=level), fitted.outlines(level)
    first, last = (words.span(table[column].iloc[0]) for column in ("earlier", "later"))
    size = Scale.centred(table["estimate"], words.PER_WOMAN)
    fall = {"Probability of a fall": table}
    return Maps(
        title=f"Change in the total fertility rate{fitted.at_ages}, {first} to {last}",
        panels=panels({"Change": table}, outlines, "estimate", size)
        + panels(fall, outlines, "probability_of_decline", _CHANCES, times=100),
    )


def spatial_effects(effects: Mapping[str, pd.DataFrame], outlines: Outlines) -> Maps:
    """Each model's effects of place, as percentages."""
    tables = {name: t.assign(percent=100 * (t["rate_ratio"] - 1)) for name, t in effects.items()}
    scale = Scale.centred(pd.concat(tables.values())["percent"], "Effect on fertility (%)")
    return Maps(title="Fitted effects of place", panels=panels(tables, outlines, "percent", scale))


def _by_period(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {words.span(period): rows for period, rows in table.groupby("period", sort=False)}
