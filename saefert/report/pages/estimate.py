"""The report of a small-area fit."""

import pandas as pd

from saefert.core.text import counted, some
from saefert.estimates.fit import Fit
from saefert.estimates.questions import CV_LIMIT
from saefert.report import words
from saefert.report.charts import fit_maps, fit_plots
from saefert.report.charts.fit_data import (
    blocks,
    period_of,
    rates,
    widest,
)
from saefert.report.grid import Grid, grid
from saefert.report.page import Block, Card, Page
from saefert.report.pages.explorer import explorer
from saefert.report.pages.method import DIRECT, TFR, posterior_interval

# More places than this would make a chart of rows too long for a page.
_MOST_ROWS = 45
_PARTLY_BENCHMARKED = (
    "Only some years were scaled to a benchmark. A step between those years and the others comes "
    "from the scaling, and is not a change in fertility."
)


def estimate_page(fit: Fit) -> Page:
    """The headline, the areas, trends, regions, reliability and the method."""
    areas = fit.areas
    latest = rates(fit, "area", period_of(fit))
    regions = f" in {counted(len(set(areas.regions)), 'region')}" if areas.regions else ""
    sample = fit.all_tables["sample"]
    return Page(
        title="Small-area estimates of fertility",
        subtitle=f"{counted(len(areas), 'area')}{regions}, {words.span(fit.years)}. From "
        f"{counted(sample['women'].sum(), 'woman', 'women')} aged {fit.ages[0].first} to "
        f"{fit.ages[-1].last}{' in those years,' * bool(words.at_ages(fit))} in "
        f"{counted(sample['clusters'].sum(), 'cluster')}.",
        headline=_headline(fit, latest),
        cards=_cards(fit, latest),
        sections={
            "Areas": [explorer(fit)],
            "Trends": _trends(fit),
            "Regions" if areas.regions else "Areas compared": _compared(fit),
            "Reliability": _reliability(fit, latest),
            "Covariates": _covariates(fit),
        },
        method=_method(fit),
    )


def _headline(fit: Fit, latest: pd.DataFrame) -> str:
    nation = fit.tfr("national", period_of(fit), "all").iloc[0]
    text = (
        f"In {words.span(period_of(fit))} the total fertility rate{words.at_ages(fit)} was "
        f"{nation['estimate']:.2f} births per woman ({words.ranged(nation, fit.options)})."
    )
    if _comparable(fit):
        change, since = fit.change(level="national").iloc[0], words.span(blocks(fit)[0])
        if change["lower"] <= 0 <= change["upper"]:
            text += f" There is no clear change since {since}."
        else:
            way = "down" if change["estimate"] < 0 else "up"
            before = rates(fit, "national", blocks(fit)[0])["estimate"].iloc[0]
            text += f" That is {way} from {before:.2f} in {since}."
    sound = latest[~latest["too_uncertain"]].sort_values("estimate")
    if len(sound) > 1:
        low, high = sound.iloc[0], sound.iloc[-1]
        which = "The areas'" if len(sound) == len(latest) else "The areas' publishable"
        text += (
            f" {which} estimates run from {low['estimate']:.2f} in {low['area']} to "
            f"{high['estimate']:.2f} in {high['area']}."
        )
    return text


def _benchmarked(fit: Fit) -> set[int]:
    """The years that were scaled to a benchmark."""
    table = fit.calibration
    spans = () if table is None else fit.surface.spans(list(table["period"].unique()), ())
    return {year for span in spans for year in span.years}


def _comparable(fit: Fit) -> bool:
    """Whether there is a first block and a last one, and no benchmark moved one of them alone."""
    ends = fit.surface.spans([blocks(fit)[0], period_of(fit)], ())
    years, scaled = {year for span in ends for year in span.years}, _benchmarked(fit)
    return len(blocks(fit)) > 1 and (years <= scaled or years.isdisjoint(scaled))


def _cards(fit: Fit, latest: pd.DataFrame) -> list[Card]:
    when = words.span(period_of(fit))
    names = {"all": "National", "urban": "Urban", "rural": "Rural"}
    rate, rows = (
        f"TFR{words.at_ages(fit)}, {when}",
        fit.tfr("national", period_of(fit)).itertuples(),
    )
    cards = [Card.of(f"{names[r.residence]} {rate}", r, fit.options, r.too_uncertain) for r in rows]
    sound = f"{(~latest['too_uncertain']).sum():,} of {len(latest):,}"
    rule = (
        f"TFR with a CV of {CV_LIMIT:.0%} or less{', where surveyed' * ('not_surveyed' in latest)}"
    )
    return [*cards, Card("Areas precise enough", sound, rule)]


def _trends(fit: Fit) -> list[Block]:
    national = fit.tfr("national", blocks(fit))
    table = national[["residence", "period", "estimate", "lower", "upper"]]
    title = f"National TFR{words.at_ages(fit)} by period"
    shown: list[Block] = [
        _PARTLY_BENCHMARKED if set() < _benchmarked(fit) < set(fit.years.years) else None,
        fit_plots.tfr_curves(fit),
        grid(title, table, fit.options, flagged=national["too_uncertain"]),
        fit_plots.asfr_curves(fit),
    ]
    if fit.areas.shapes is not None and len(blocks(fit)) > 1:
        shown.append(fit_maps.rate_maps(fit, periods=blocks(fit)[-4:]))
    if fit.areas.shapes is not None and _comparable(fit):
        shown.append(fit_maps.change_maps(fit))
    return shown


def _compared(fit: Fit) -> list[Block]:
    areas, level = fit.areas, widest(fit)
    shown: list[Block] = []
    if len(set(areas.regions or areas.names)) <= _MOST_ROWS:
        shown.append(fit_plots.intervals({"Model": fit}))
        shown.append(fit_plots.stacked_asfr(fit))
    tfr = fit.all_tables["tfr"]
    mixed = tfr[tfr["level"] == level].groupby("area")["residence"].nunique().max() == 3
    if areas.shapes is not None and mixed:
        shown.append(fit_maps.gap_maps(fit, level=level, periods=blocks(fit)[-4:]))
    return shown


def _reliability(fit: Fit, latest: pd.DataFrame) -> list[Block]:
    when, flagged = words.span(period_of(fit)), latest["area"][latest["too_uncertain"]]
    text = (
        "The coefficient of variation (CV) is an estimate's standard error as a share of the "
        f"estimate. One with a CV over {CV_LIMIT:.0%} is marked as too uncertain to publish on its "
        "own: it is hatched on maps and bracketed in tables. "
    )
    if "not_surveyed" in latest:
        text += "So is every estimate for a place that was not surveyed. "
    if flagged.empty:
        text += f"No area's TFR for {when} is so marked."
    else:
        text += f"For {when}, that is the TFR of {counted(len(flagged), 'area')}: "
        text += f"{some(flagged, 60).removesuffix(', ...')}{' and others' * (len(flagged) > 60)}."
    shown: list[Block] = [text, *(n.message for n in fit.notes if n.code == "not-surveyed")]
    if len(unsampled := latest["area"][latest["clusters"] == 0]):
        shown.append(
            f"The survey has no cluster in {counted(len(unsampled), 'area')} "
            f"({some(unsampled, 60)}). The estimates there are predictions from other areas."
        )
    shown.append(_counts(fit))
    if fit.areas.shapes is not None:
        shown += [fit_maps.uncertainty_maps(fit), fit_maps.method_maps({"Model": fit})]
        shown.append(fit_maps.sample_maps(fit))
    return shown


def _counts(fit: Fit) -> Grid:
    """How many of the latest block's estimates are flagged, by measure and kind of place."""
    tfr, asfr = (fit.all_tables[name] for name in ("tfr", "asfr"))
    tfr, asfr = (table[table["period"] == period_of(fit)] for table in (tfr, asfr))
    ages = asfr.assign(measure="Ages " + asfr["age"].map(words.span))
    rows = pd.concat([tfr.assign(measure="TFR"), ages]).query("level != 'national'")
    place = (rows["level"] + "s, " + rows["residence"]).str.removesuffix(", all")
    counts = rows.groupby(["measure", place], sort=False)["too_uncertain"].agg(
        lambda flags: f"{flags.sum():,} of {len(flags):,}"
    )
    table = counts.unstack().reindex(index=rows["measure"].unique(), columns=place.unique())
    title = f"Estimates too uncertain to publish, {words.span(period_of(fit))}"
    return grid(title, table.reset_index(), {})


def _covariates(fit: Fit) -> list[Block]:
    if fit.coefficients.empty:
        return []
    table = fit.coefficients.drop(columns="se").rename(columns={"per": "for a rise of"})
    caption = "These compare areas. They do not show that a covariate changes a woman's fertility."
    return [
        grid("Difference in fertility (%)", table, fit.options, caption=caption, digits=1),
        None if fit.areas.shapes is None else fit_maps.covariate_maps(fit),
    ]


def _method(fit: Fit) -> list[Block]:
    calibration = fit.calibration
    shown: list[Block] = [
        TFR,
        "The survey asked each woman for the dates of her births. Most areas have too few women "
        "in the sample for a rate of their own, so a statistical model also draws on neighbouring "
        "areas, years and ages. It leans on them most where an area's sample is smallest, and so "
        "it can understate how much one area stands out. The rates of regions and of the nation "
        "are averages of the areas' rates, weighted by their numbers of women.",
        posterior_interval(fit.options),
        DIRECT,
    ]
    if calibration is not None:
        shown.append(grid("Benchmarks that the estimates were scaled to", calibration, fit.options))
    for name in ("hyperparameters", "cells"):
        if (table := fit.all_tables.get(name)) is not None:
            shown.append(grid(words.heading(name), table, fit.options, folded=True, most=200))
    return shown
