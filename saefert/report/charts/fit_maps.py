"""Maps of a small-area fit, by "area" or "region". A ``period`` defaults to the latest block."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.direct.rates import Period, Periods
from saefert.estimates.fit import Fit
from saefert.languages.wording import term, tr
from saefert.report import words
from saefert.report.charts.fit_data import (
    blocks,
    covariate,
    dated,
    direct,
    outlines,
    period_of,
    rates,
    whose_direct,
)
from saefert.report.charts.model import MapPanel, Maps
from saefert.report.charts.outlines import Outlines
from saefert.report.charts.scales import COUNTS, DOUBT, RATES, Scale


def panels(
    tables: Mapping[str, pd.DataFrame],
    shapes: Outlines,
    column: str,
    scale: Scale | tuple[str, Sequence[str]],
    *,
    times: float = 1,
) -> list[MapPanel]:
    """A map of each table's ``column``, on one scale: as given, or from a unit and colours."""
    rows = {title: t.set_index("area").reindex(shapes.names) for title, t in tables.items()}
    values = {title: times * t[column].to_numpy(dtype=float) for title, t in rows.items()}
    if not isinstance(scale, Scale):
        scale = Scale.over(np.concatenate(list(values.values())), *scale)
    marks = ["not_surveyed", *["too_uncertain"] * (column == "estimate")]
    hatched = {
        title: table.filter(marks).isin([True]).any(axis=1).to_numpy() & ~np.isnan(values[title])
        for title, table in rows.items()
        if any(mark in table for mark in marks)
    }
    return [MapPanel(title, shapes, values[title], scale, hatched.get(title)) for title in rows]


def sample_maps(fit: Fit) -> Maps:
    """The survey's clusters, woman-years and births in each area.

    Examples:
        >>> figure = sf.figures.sample_maps(fit)
    """
    if "sample" not in fit.all_tables:
        raise InputError("This fit has no survey with clusters in the areas, so no sample to map.")
    table, shapes, drawn = fit.all_tables["sample"].query("clusters > 0"), outlines(fit, "area"), []
    for name in ("clusters", "exposure", "births"):
        drawn += panels(
            {words.heading(name): table}, shapes, name, (tr("Unweighted count"), COUNTS)
        )
    title = tr(
        "The sample in each area, of all surveys with clusters, {period}"
        if "sources" in fit.tables
        else "The survey's sample in each area, {period}",
        period=words.span(fit.observed_years),
    )
    return Maps(title=title, panels=drawn, missing=tr("No cluster sampled"))


def rate_maps(
    fit: Fit,
    *,
    level: str = "area",
    periods: Periods = None,
    residence: str = "all",
    age: str | None = None,
) -> Maps:
    """The TFR, or the rate of an ``age`` group, in each period. By default, in each block.

    Examples:
        >>> figure = sf.figures.rate_maps(fit, periods="2019-2021", age="15-19")
    """
    name, unit = words.measure(fit, age)
    tables = _by_period(fit, rates(fit, level, periods or blocks(fit), residence, age))
    drawn = panels(tables, outlines(fit, level), "estimate", (unit, RATES))
    return Maps(title=words.by_level(name, level, residence), panels=drawn)


def method_maps(
    fits: Mapping[str, Fit], *, level: str = "area", period: Period | None = None
) -> Maps:
    """The direct TFRs beside those of one fit, or of several given as ``{name: fit}``.

    Examples:
        >>> figure = sf.figures.method_maps({"Unit-level": fit})
    """
    first = next(iter(fits.values()))
    when, own = period_of(first, period), direct(first, "tfr", level)
    tables = {tr("Direct"): own[own["period"] == when]} if when in set(own["period"]) else {}
    caption = tr("A direct estimate uses only the women interviewed in that place.")
    caption = words.sentences(caption, whose_direct(first)) if tables else ""
    tables |= {name: rates(fit, level, when) for name, fit in fits.items()}
    return Maps(
        title=tr(
            "{measure} by method, {period}",
            measure=words.measure(first)[0],
            period=dated(first, when),
        ),
        panels=panels(tables, outlines(first, level), "estimate", (words.PER_WOMAN, RATES)),
        caption=caption,
    )


def covariate_maps(fit: Fit, *, level: str = "area", period: Period | None = None) -> Maps:
    """The TFR beside each of the model's covariates.

    Examples:
        >>> figure = sf.figures.covariate_maps(fit)
    """
    if fit.coefficients.empty:
        raise InputError("This fit has no covariates to map. Fit it with --covariate.")
    when, shapes = period_of(fit, period), outlines(fit, level)
    tfr = {
        f"{words.heading('tfr')}{words.at_ages(fit)}, {dated(fit, when)}": rates(fit, level, when)
    }
    drawn = panels(tfr, shapes, "estimate", (words.PER_WOMAN, RATES))
    for name in fit.coefficients["covariate"].unique():
        values, unit = covariate(fit, name, level)
        table = values.rename_axis("area").reset_index(name="value")
        drawn += panels({words.heading(name): table}, shapes, "value", (unit, COUNTS))
    title = tr("Fertility beside its covariates, by {level}", level=term("level", level))
    return Maps(title=title, panels=drawn)


def uncertainty_maps(
    fit: Fit, *, level: str = "area", period: Period | None = None, age: str | None = None
) -> Maps:
    """The width of each interval, and each coefficient of variation.

    Examples:
        >>> figure = sf.figures.uncertainty_maps(fit)
    """
    when, shapes = period_of(fit, period), outlines(fit, level)
    name, unit = words.measure(fit, age)
    table = rates(fit, level, when, "all", age).eval("width = upper - lower")
    width = {tr("Width of the {interval}", interval=words.interval_name(fit.options)): table}
    relative = {tr("Coefficient of variation"): table}
    return Maps(
        title=tr("{title}: its uncertainty", title=f"{name}, {dated(fit, when)}"),
        panels=panels(width, shapes, "width", (unit, DOUBT))
        + panels(relative, shapes, "cv", (tr("Percent of the estimate"), DOUBT), times=100),
    )


def exceedance_maps(
    fit: Fit,
    threshold: float,
    *,
    level: str = "area",
    periods: Periods = None,
    age: str | None = None,
) -> Maps:
    """The probability that the rate is over ``threshold``. By default, in each block.

    Examples:
        >>> figure = sf.figures.exceedance_maps(fit, 5, periods=2021)
    """
    tables = _by_period(fit, fit.exceedance(threshold, level=level, periods=periods, age=age))
    name, unit = map(words.small, words.measure(fit, age))
    return Maps(
        title=tr(
            "Probability that the {measure} is over {threshold:g} {unit}",
            measure=name,
            threshold=threshold,
            unit=unit,
        ),
        panels=panels(tables, outlines(fit, level), "probability", _chances(), times=100),
    )


def gap_maps(
    fit: Fit, threshold: float = 2, *, level: str = "area", periods: Periods = None
) -> Maps:
    """The probability that rural minus urban TFR is over ``threshold``, in each period.

    Examples:
        >>> figure = sf.figures.gap_maps(fit, 1, periods=2021)
    """
    tables = _by_period(fit, fit.gap(threshold, level=level, periods=periods))
    return Maps(
        title=tr(
            "Probability that the rural TFR{at_ages} exceeds the urban by more than {threshold:g}",
            at_ages=words.at_ages(fit),
            threshold=threshold,
        ),
        panels=panels(tables, outlines(fit, level), "probability", _chances(), times=100),
        missing=tr("Wholly urban or wholly rural"),
    )


def change_maps(
    fit: Fit, earlier: Period | None = None, later: Period | None = None, *, level: str = "area"
) -> Maps:
    """The change in TFR and the probability of a fall. By default, first block to last.

    Examples:
        >>> figure = sf.figures.change_maps(fit, 2013, 2021)
    """
    table, shapes = fit.change(earlier, later, level=level), outlines(fit, level)
    first, last = (dated(fit, table[column].iloc[0]) for column in ("earlier", "later"))
    size = Scale.centred(table["estimate"], words.PER_WOMAN)
    fall = {tr("Probability of a fall"): table}
    return Maps(
        title=tr(
            "Change in the total fertility rate{at_ages}, {first} to {last}",
            at_ages=words.at_ages(fit),
            first=first,
            last=last,
        ),
        panels=panels({tr("Change"): table}, shapes, "estimate", size)
        + panels(fall, shapes, "probability_of_decline", _chances(), times=100),
    )


def spatial_effects(effects: Mapping[str, pd.DataFrame], shapes: Outlines) -> Maps:
    """Each model's effects of place, as percentages."""
    tables = {name: t.assign(percent=100 * (t["rate_ratio"] - 1)) for name, t in effects.items()}
    scale = Scale.centred(pd.concat(tables.values())["percent"], tr("Effect on fertility (%)"))
    return Maps(
        title=tr("Fitted effects of place"), panels=panels(tables, shapes, "percent", scale)
    )


def _chances() -> Scale:
    return Scale.cut((0, 10, 25, 50, 75, 90, 100), tr("Probability (%)"), COUNTS)


def _by_period(fit: Fit, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {dated(fit, period): rows for period, rows in table.groupby("period", sort=False)}
