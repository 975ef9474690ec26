"""The report of a small-area fit."""

import pandas as pd

from saefert.core.notes import quietly
from saefert.core.text import counted, some
from saefert.estimates.questions import CV_LIMIT
from saefert.estimates.unsurveyed import unsurveyed_notes
from saefert.report import words
from saefert.report.charts import fit_maps, fit_plots
from saefert.report.charts.fitted import Fitted
from saefert.report.grid import Grid, grid
from saefert.report.page import Block, Card, Page, Section
from saefert.report.pages.explorer import explorer
from saefert.report.pages.method import DIRECT, NOT_CONVERGED, TFR, posterior_interval
from saefert.storage.results import Saveable

# More places than this would make a chart of rows too long for a page.
_MOST_ROWS = 45
_PARTLY_BENCHMARKED = (
    "Only some years were scaled to a benchmark. A step between those years and the others comes "
    "from the scaling, and is not a change in fertility."
)


def estimate_page(record: Saveable) -> Page:
    """The headline, the areas, trends, regions, reliability and the method."""
    fitted = Fitted(record)
    fit, areas = fitted.fit, fitted.fit.areas
    latest = fitted.rates("area", fitted.latest)
    regions = f" in {counted(len(set(areas.regions)), 'region')}" if areas.regions else ""
    sample = record.all_tables["sample"]
    return Page(
        title="Small-area estimates of fertility",
        subtitle=f"{counted(len(areas), 'area')}{regions}, {words.span(fit.years)}. From "
        f"{counted(sample['women'].sum(), 'woman', 'women')} aged {fit.ages[0].first} to "
        f"{fit.ages[-1].last}{' in those years,' * bool(fitted.at_ages)} in "
        f"{counted(sample['clusters'].sum(), 'cluster')}.",
        headline=_headline(fitted, latest),
        cards=_cards(fitted, latest),
        alarm="" if fit.converged else NOT_CONVERGED,
        sections=[
            Section("Areas", [explorer(fitted)]),
            Section("Trends", _trends(fitted)),
            Section("Regions" if areas.regions else "Areas compared", _compared(fitted)),
            Section("Reliability", _reliability(fitted, latest)),
            Section("Covariates", _covariates(fitted)),
        ],
        method=_method(fitted),
    )


def _headline(fitted: Fitted, latest: pd.DataFrame) -> str:
    nation = fitted.fit.tfr("national", fitted.latest, "all").iloc[0]
    text = (
        f"In {words.span(fitted.latest)} the total fertility rate{fitted.at_ages} was "
        f"{nation['estimate']:.2f} "
        f"births per woman ({fitted.interval} {words.between(nation['lower'], nation['upper'])})."
    )
    if _comparable(fitted):
        change, since = fitted.fit.change(level="national").iloc[0], words.span(fitted.blocks[0])
        if change["lower"] <= 0 <= change["upper"]:
            text += f" There is no clear change since {since}."
        else:
            way = "down" if change["estimate"] < 0 else "up"
            before = fitted.rates("national", fitted.blocks[0])["estimate"].iloc[0]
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


def _benchmarked(fitted: Fitted) -> set[int]:
    """The years that were scaled to a benchmark."""
    table = fitted.fit.calibration
    spans = () if table is None else fitted.surface.spans(list(table["period"].unique()), ())
    return {year for span in spans for year in span.years}


def _comparable(fitted: Fitted) -> bool:
    """Whether there is a first block and a last one, and no benchmark moved one of them alone."""
    ends = fitted.surface.spans([fitted.blocks[0], fitted.latest], ())
    years, scaled = {year for span in ends for year in span.years}, _benchmarked(fitted)
    return len(fitted.blocks) > 1 and (years <= scaled or years.isdisjoint(scaled))


def _cards(fitted: Fitted, latest: pd.DataFrame) -> list[Card]:
    when = words.span(fitted.latest)
    fit, names = fitted.fit, {"all": "National", "urban": "Urban", "rural": "Rural"}
    cards = [
        Card.of(
            f"{names[row.residence]} TFR{fitted.at_ages}, {when}",
            row,
            fit.options,
            row.too_uncertain,
        )
        for row in fit.tfr("national", fitted.latest).itertuples()
    ]
    sound = f"{(~latest['too_uncertain']).sum():,} of {len(latest):,}"
    rule = (
        f"TFR with a CV of {CV_LIMIT:.0%} or less{', where surveyed' * ('not_surveyed' in latest)}"
    )
    return [*cards, Card("Areas precise enough", sound, rule)]


def _trends(fitted: Fitted) -> list[Block | None]:
    fit = fitted.fit
    national = fit.tfr("national", fitted.blocks)
    shown = national[["residence", "period", "estimate", "lower", "upper"]]
    blocks: list[Block | None] = [
        _PARTLY_BENCHMARKED if set() < _benchmarked(fitted) < set(fit.years.years) else None,
        fit_plots.tfr_curves(fitted),
        grid(
            f"National TFR{fitted.at_ages} by period",
            shown,
            fit.options,
            flagged=national["too_uncertain"],
        ),
        fit_plots.asfr_curves(fitted),
    ]
    if fit.areas.shapes is not None and len(fitted.blocks) > 1:
        blocks.append(fit_maps.rates(fitted, "area", fitted.blocks[-4:]))
    if fit.areas.shapes is not None and _comparable(fitted):
        blocks.append(fit_maps.change(fitted, "area", None, None))
    return blocks


def _compared(fitted: Fitted) -> list[Block | None]:
    areas, level = fitted.fit.areas, fitted.widest
    blocks: list[Block | None] = []
    if len(set(areas.regions or areas.names)) <= _MOST_ROWS:
        blocks.append(fit_plots.intervals({"Model": fitted}, level, None))
        blocks.append(fit_plots.stacked_asfr(fitted, level, None, None))
    tfr = fitted.record.all_tables["tfr"]
    mixed = tfr[tfr["level"] == level].groupby("area")["residence"].nunique().max() == 3
    if areas.shapes is not None and mixed:
        blocks.append(fit_maps.gap(fitted, 2, level, fitted.blocks[-4:]))
    return blocks


def _reliability(fitted: Fitted, latest: pd.DataFrame) -> list[Block | None]:
    when, flagged = words.span(fitted.latest), latest["area"][latest["too_uncertain"]]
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
    blocks: list[Block | None] = [text]
    with quietly():
        blocks += [n.message for n in unsurveyed_notes(fitted.fit.areas, fitted.surface.unsurveyed)]
    if len(unsampled := latest["area"][latest["clusters"] == 0]):
        blocks.append(
            f"The survey has no cluster in {counted(len(unsampled), 'area')} "
            f"({some(unsampled, 60)}). The estimates there are predictions from other areas."
        )
    blocks.append(_counts(fitted))
    if fitted.fit.areas.shapes is not None:
        blocks.append(fit_maps.uncertainty(fitted, "area", None))
        blocks.append(fit_maps.methods({"Model": fitted}, "area", None))
        blocks.append(fit_maps.sample(fitted))
    return blocks


def _counts(fitted: Fitted) -> Grid:
    """How many of the latest block's estimates are flagged, by measure and kind of place."""
    tfr, asfr = (fitted.record.all_tables[name] for name in ("tfr", "asfr"))
    tfr, asfr = (table[table["period"] == fitted.latest] for table in (tfr, asfr))
    ages = asfr.assign(measure="Ages " + asfr["age"].map(words.span))
    rows = pd.concat([tfr.assign(measure="TFR"), ages]).query("level != 'national'")
    place = (rows["level"] + "s, " + rows["residence"]).str.removesuffix(", all")
    counts = rows.groupby(["measure", place], sort=False)["too_uncertain"].agg(
        lambda flags: f"{flags.sum():,} of {len(flags):,}"
    )
    table = counts.unstack().reindex(index=rows["measure"].unique(), columns=place.unique())
    title = f"Estimates too uncertain to publish, {words.span(fitted.latest)}"
    return grid(title, table.reset_index(), {})


def _covariates(fitted: Fitted) -> list[Block | None]:
    fit = fitted.fit
    if not fitted.covariate_names:
        return []
    table = fit.coefficients.drop(columns="se").rename(columns={"per": "for a rise of"})
    caption = "These compare areas. They do not show that a covariate changes a woman's fertility."
    return [
        grid("Difference in fertility (%)", table, fit.options, caption=caption, digits=1),
        None if fit.areas.shapes is None else fit_maps.covariates(fitted, "area", None),
    ]


def _method(fitted: Fitted) -> list[Block | None]:
    fit, calibration = fitted.fit, fitted.fit.calibration
    blocks: list[Block | None] = [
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
        blocks.append(
            grid("Benchmarks that the estimates were scaled to", calibration, fit.options)
        )
    for name in ("hyperparameters", "cells"):
        if (table := fitted.record.all_tables.get(name)) is not None:
            blocks.append(grid(words.heading(name), table, fit.options, folded=True, most=200))
    return blocks
