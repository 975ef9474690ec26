"""The report of a small-area fit."""

import pandas as pd

from saefert.core.text import counted, say, some
from saefert.estimates.fit import Fit
from saefert.estimates.questions import CV_LIMIT
from saefert.languages.wording import tr
from saefert.report import words
from saefert.report.charts import fit_maps, fit_plots
from saefert.report.charts.fit_data import blocks, period_of, rates, widest
from saefert.report.grid import Grid, grid
from saefert.report.page import Block, Card, Page
from saefert.report.pages.explorer import explorer
from saefert.report.pages.method import DIRECT, TFR, posterior_interval

# More places than this would make a chart of rows too long for a page.
_MOST_ROWS = 45
_PARTLY_BENCHMARKED = say(
    "Only some years were scaled to a benchmark. A step between those years and the others comes "
    "from the scaling, and is not a change in fertility."
)


def estimate_page(fit: Fit) -> Page:
    """The headline, the areas, trends, regions, reliability and the method."""
    areas = fit.areas
    latest = rates(fit, "area", period_of(fit))
    return Page(
        title=tr("Small-area estimates of fertility"),
        subtitle=_subtitle(fit),
        headline=_headline(fit, latest),
        cards=_cards(fit, latest),
        sections={
            tr("Areas"): [explorer(fit)],
            tr("Trends"): _trends(fit),
            tr("Regions" if areas.regions else "Areas compared"): _compared(fit),
            tr("Reliability"): _reliability(fit, latest),
            tr("Covariates"): _covariates(fit),
        },
        method=_method(fit),
    )


def _subtitle(fit: Fit) -> str:
    areas, sample = fit.areas, fit.all_tables["sample"]
    places = counted(len(areas), "area")
    if areas.regions:
        places = say(
            "{areas} in {regions}", areas=places, regions=counted(len(set(areas.regions)), "region")
        )
    return tr(
        "{places}, {years}. From {women} aged {first} to {last} in those years, in {clusters}."
        if words.at_ages(fit)
        else "{places}, {years}. From {women} aged {first} to {last} in {clusters}.",
        places=places,
        years=words.span(fit.years),
        women=counted(sample["women"].sum(), "woman", "women"),
        first=fit.ages[0].first,
        last=fit.ages[-1].last,
        clusters=counted(sample["clusters"].sum(), "cluster"),
    )


def _headline(fit: Fit, latest: pd.DataFrame) -> str:
    nation = fit.tfr("national", period_of(fit), "all").iloc[0]
    level = tr(
        "{when} {the_rate} was {rate:.2f} births per woman ({interval}).",
        when=words.during(period_of(fit)),
        the_rate=tr("the total fertility rate") + words.at_ages(fit),
        rate=nation["estimate"],
        interval=words.ranged(nation, fit.options),
    )
    return words.sentences(level, _change(fit) if _comparable(fit) else "", _spread(latest))


def _change(fit: Fit) -> str:
    change, since = fit.change(level="national").iloc[0], words.span(blocks(fit)[0])
    if change["lower"] <= 0 <= change["upper"]:
        return tr("There is no clear change since {period}.", period=since)
    before = rates(fit, "national", blocks(fit)[0])["estimate"].iloc[0]
    if change["estimate"] < 0:
        return tr("That is down from {rate:.2f} in {period}.", rate=before, period=since)
    return tr("That is up from {rate:.2f} in {period}.", rate=before, period=since)


def _spread(latest: pd.DataFrame) -> str:
    sound = latest[~latest["too_uncertain"]].sort_values("estimate")
    if len(sound) < 2:
        return ""
    (low, lowest), (high, highest) = sound[["estimate", "area"]].to_numpy()[[0, -1]]
    return tr(
        "The areas' estimates run from {low:.2f} in {lowest} to {high:.2f} in {highest}."
        if len(sound) == len(latest)
        else "The areas' publishable estimates run from {low:.2f} in {lowest} to {high:.2f} in "
        "{highest}.",
        low=low,
        lowest=lowest,
        high=high,
        highest=highest,
    )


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
    names = {"all": tr("National TFR"), "urban": tr("Urban TFR"), "rural": tr("Rural TFR")}
    when = f"{words.at_ages(fit)}, {words.span(period_of(fit))}"
    cards = [
        Card.of(names[row.residence] + when, row, fit.options, row.too_uncertain)
        for row in fit.tfr("national", period_of(fit)).itertuples()
    ]
    sound = words.out_of((~latest["too_uncertain"]).sum(), len(latest))
    rule = tr(
        "TFR with a CV of {limit:.0%} or less, where surveyed"
        if "not_surveyed" in latest
        else "TFR with a CV of {limit:.0%} or less",
        limit=CV_LIMIT,
    )
    return [*cards, Card(tr("Areas precise enough"), sound, rule)]


def _trends(fit: Fit) -> list[Block]:
    national = fit.tfr("national", blocks(fit))
    table = national[["residence", "period", "estimate", "lower", "upper"]]
    title = tr("National TFR{at_ages} by period", at_ages=words.at_ages(fit))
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
        shown.append(fit_plots.intervals({tr("Model"): fit}))
        shown.append(fit_plots.stacked_asfr(fit))
    tfr = fit.all_tables["tfr"]
    mixed = tfr[tfr["level"] == level].groupby("area")["residence"].nunique().max() == 3
    if areas.shapes is not None and mixed:
        shown.append(fit_maps.gap_maps(fit, level=level, periods=blocks(fit)[-4:]))
    return shown


def _reliability(fit: Fit, latest: pd.DataFrame) -> list[Block]:
    when, flagged = words.span(period_of(fit)), latest["area"][latest["too_uncertain"]]
    text = tr(
        "The coefficient of variation (CV) is an estimate's standard error as a share of the "
        "estimate. One with a CV over {limit:.0%} is marked as too uncertain to publish on its "
        "own: it is hatched on maps and bracketed in tables.",
        limit=CV_LIMIT,
    )
    if "not_surveyed" in latest:
        text += " " + tr("So is every estimate for a place that was not surveyed.")
    if flagged.empty:
        text += " " + tr("No area's TFR for {period} is so marked.", period=when)
    else:
        names = (
            words.listed([*flagged[:60], tr("others")]) if len(flagged) > 60 else some(flagged, 60)
        )
        text += " " + tr(
            "For {period}, that is the TFR of {areas}: {names}.",
            period=when,
            areas=counted(len(flagged), "area"),
            names=names,
        )
    shown: list[Block] = [text, *(n.message for n in fit.notes if n.code == "not-surveyed")]
    if len(unsampled := latest["area"][latest["clusters"] == 0]):
        shown.append(
            tr(
                "The survey has no cluster in {areas} ({names}). The estimates there are "
                "predictions from other areas.",
                areas=counted(len(unsampled), "area"),
                names=some(unsampled, 60),
            )
        )
    shown.append(_counts(fit))
    if fit.areas.shapes is not None:
        shown += [fit_maps.uncertainty_maps(fit), fit_maps.method_maps({tr("Model"): fit})]
        shown.append(fit_maps.sample_maps(fit))
    return shown


def _counts(fit: Fit) -> Grid:
    """How many of the latest block's estimates are flagged, by measure and kind of place."""
    tfr, asfr = (fit.all_tables[name] for name in ("tfr", "asfr"))
    tfr, asfr = (table[table["period"] == period_of(fit)] for table in (tfr, asfr))
    ages = asfr.assign(measure=asfr["age"].map(words.aged))
    rows = pd.concat([tfr.assign(measure=words.heading("tfr")), ages]).query("level != 'national'")
    place = rows["level"].map({"area": tr("Areas"), "region": tr("Regions")})
    place += rows["residence"].map({name: words.of_women(name) for name in fit.surface.residences})
    counts = rows.groupby(["measure", place], sort=False)["too_uncertain"].agg(
        lambda flags: words.out_of(flags.sum(), len(flags))
    )
    table = counts.unstack().reindex(index=rows["measure"].unique(), columns=place.unique())
    title = tr("Estimates too uncertain to publish, {period}", period=words.span(period_of(fit)))
    return grid(title, table.reset_index(), {})


def _covariates(fit: Fit) -> list[Block]:
    if fit.coefficients.empty:
        return []
    table = fit.coefficients.drop(columns="se")
    caption = tr(
        "These compare areas. They do not show that a covariate changes a woman's fertility."
    )
    return [
        grid(tr("Difference in fertility (%)"), table, fit.options, caption=caption, digits=1),
        None if fit.areas.shapes is None else fit_maps.covariate_maps(fit),
    ]


def _method(fit: Fit) -> list[Block]:
    calibration = fit.calibration
    shown: list[Block] = [
        TFR,
        tr(
            "The survey asked each woman for the dates of her births. Most areas have too few "
            "women in the sample for a rate of their own, so a statistical model also draws on "
            "neighbouring areas, years and ages. It leans on them most where an area's sample is "
            "smallest, and so it can understate how much one area stands out. The rates of "
            "regions and of the nation are averages of the areas' rates, weighted by their "
            "numbers of women."
        ),
        posterior_interval(fit.options),
        DIRECT,
    ]
    if calibration is not None:
        shown.append(
            grid(tr("Benchmarks that the estimates were scaled to"), calibration, fit.options)
        )
    for name in ("hyperparameters", "cells"):
        if (table := fit.all_tables.get(name)) is not None:
            shown.append(grid(words.heading(name), table, fit.options, folded=True, most=200))
    return shown
