"""The report of a small-area fit."""

import pandas as pd

from saefert.core.text import counted, say
from saefert.estimates.fit import Fit
from saefert.estimates.grounds import sources_counted, without_data
from saefert.estimates.questions import CV_LIMIT
from saefert.languages.wording import tr
from saefert.report import words
from saefert.report.charts import fit_maps, fit_plots
from saefert.report.charts.fit_data import blocks, period_of, rates, widest
from saefert.report.grid import grid
from saefert.report.page import Block, Card, Page
from saefert.report.pages.explorer import explorer
from saefert.report.pages.fit_education import education_section
from saefert.report.pages.fit_method import fit_method
from saefert.report.pages.fit_projection import projection_headline, projection_section
from saefert.report.pages.fit_reliability import reliability_section
from saefert.report.pages.fit_sources import sources_section

# More places than this would make a chart of rows too long for a page.
_MOST_ROWS = 45
_PARTLY_BENCHMARKED = say(
    "Only some years were scaled to a benchmark. A step between those years and the others comes "
    "from the scaling, and is not a change in fertility."
)


def estimate_page(fit: Fit) -> Page:
    """The headline, the areas, trends, regions, reliability and the method."""
    education, fit = education_section(fit), fit._overall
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
            tr("Projection"): projection_section(fit),
            tr("Regions" if areas.regions else "Areas compared"): _compared(fit),
            tr("Education"): education,
            tr("Data sources"): sources_section(fit),
            tr("Reliability"): reliability_section(fit, latest),
            tr("Covariates"): _covariates(fit),
        },
        method=fit_method(fit),
    )


def _subtitle(fit: Fit) -> str:
    areas, years = fit.areas, words.span(fit.observed_years)
    if fit.surface.ahead:
        years = tr("{years}, projected to {year}", years=years, year=str(fit.years.last))
    places = counted(len(areas), "area")
    if areas.regions:
        places = say(
            "{areas} in {regions}", areas=places, regions=counted(len(set(areas.regions)), "region")
        )
    if "sources" in fit.tables:
        sources = sources_counted(fit.tables["sources"])
        return tr("{places}, {years}. From {sources}.", places=places, years=years, sources=sources)
    sample = fit.all_tables["sample"]
    return tr(
        "{places}, {years}. From {women} aged {first} to {last} in those years, in {clusters}."
        if words.at_ages(fit)
        else "{places}, {years}. From {women} aged {first} to {last} in {clusters}.",
        places=places,
        years=years,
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
    spread = _spread(latest)
    if without_data(fit).all():
        spread = tr("No source tells of single areas, so their estimates are predictions.")
    change = _change(fit) if _comparable(fit) else ""
    return words.sentences(level, change, spread, projection_headline(fit))


def _first(fit: Fit) -> str:
    """The first block that some source reaches back to."""
    start = fit.tables["sources"]["first_year"].min() if "sources" in fit.tables else 0
    return next((str(b) for b in fit.surface.blocks if b.first >= start), period_of(fit))


def _change(fit: Fit) -> str:
    change, since = fit.change(_first(fit), level="national").iloc[0], words.span(_first(fit))
    if change["lower"] <= 0 <= change["upper"]:
        return tr("There is no clear change since {period}.", period=since)
    before = rates(fit, "national", _first(fit))["estimate"].iloc[0]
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
    ends = fit.surface.spans([_first(fit), period_of(fit)], ())
    years, scaled = {year for span in ends for year in span.years}, _benchmarked(fit)
    return _first(fit) != period_of(fit) and (years <= scaled or years.isdisjoint(scaled))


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


def _few_blocks(fit: Fit) -> list[str]:
    """Up to four, spread from the first to the last. The menus of the map have them all."""
    every = blocks(fit)
    return list(dict.fromkeys(every[round(n * (len(every) - 1) / 3)] for n in range(4)))


def _trends(fit: Fit) -> list[Block]:
    periods, over_time = _few_blocks(fit), len(fit.years.years) > 1
    national = fit.tfr("national", periods)
    table = national[["residence", "period", "estimate", "lower", "upper"]]
    title = tr("National TFR{at_ages} by period", at_ages=words.at_ages(fit))
    shown: list[Block] = [
        _PARTLY_BENCHMARKED if set() < _benchmarked(fit) < set(fit.years.years) else None,
        fit_plots.tfr_curves(fit) if over_time else None,
        grid(title, table, fit.options, flagged=national["too_uncertain"]),
        fit_plots.asfr_curves(fit) if over_time else None,
    ]
    if fit.areas.shapes is not None and len(blocks(fit)) > 1:
        shown.append(fit_maps.rate_maps(fit, periods=periods))
    if fit.areas.shapes is not None and _comparable(fit):
        shown.append(fit_maps.change_maps(fit, _first(fit)))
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
        shown.append(fit_maps.gap_maps(fit, level=level, periods=_few_blocks(fit)))
    return shown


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
