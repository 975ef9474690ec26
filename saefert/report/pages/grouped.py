"""The reports of direct estimates and of pooled trends."""

import pandas as pd

from saefert.core.result import Result
from saefert.core.text import counted, say
from saefert.direct.tables import THIN, VERY_THIN
from saefert.languages.wording import tr
from saefert.report import words
from saefert.report.charts import grouped
from saefert.report.charts.scales import DISTINCT
from saefert.report.grid import Grid, grid
from saefert.report.page import Card, Page, tables_but
from saefert.report.pages.method import DIRECT, TFR, design_interval

# More groups than these are left to the tables.
_MOST_CARDS, _MOST_PANELS, _MOST_ROWS = 6, 40, 150
_FLAGS = say(
    "An estimate in brackets should not be published without its flag. It is thin if an age group "
    "has under {thin} unweighted woman-years; DHS reports withhold one with under {very_thin} "
    "(very thin). One with missing ages is too low.",
    thin=THIN,
    very_thin=VERY_THIN,
)
_COUNTS = say("Births and woman-years are unweighted.")


def direct_page(result: Result) -> Page:
    """The TFRs and the rates by age of one survey."""
    tfr, by = result.all_tables["tfr"], result.options["by"]
    periods, groups = tfr["period"].nunique(), len(tfr) // tfr["period"].nunique()
    over_time = periods > 4 and grouped.dated(result) and groups <= len(DISTINCT)
    chart = grouped.tfr_curves if over_time else grouped.tfr_rows
    by_age = grouped.asfr_over_age(result) if groups <= _MOST_PANELS else None
    latest = tfr[tfr["period"] == tfr["period"].iloc[-1]]
    return Page(
        title=tr("Direct estimates of fertility"),
        subtitle=_scope(by, groups, tfr),
        headline=_headline(result, latest, tr("the total fertility rate")),
        cards=_cards(result, latest),
        sections={
            tr("Total fertility"): [
                chart(result) if groups <= _MOST_ROWS else None,
                _table(result, "tfr"),
            ],
            tr("Fertility by age"): [by_age, _table(result, "asfr")],
            tr("General fertility"): [_table(result, "gfr")],
        },
        method=[TFR, design_interval(result.options)],
    )


def trends_page(result: Result) -> Page:
    """The series of several surveys, together and apart."""
    tfr, by = result.all_tables["tfr"], result.options["by"]
    groups = len(tfr.drop_duplicates(by)) if by else 1
    drawn = groups <= _MOST_PANELS
    smoothed = "smoothed_tfr" in result.all_tables
    best = result.all_tables["smoothed_tfr" if smoothed else "tfr"]
    latest = best[best["period"] == best["period"].iloc[-1]]
    surveys = result.all_tables["shares"]["survey"].nunique()
    tables = [_table(result, name) for name in ["smoothed_tfr"] * smoothed + ["tfr"]]
    name = tr("the smoothed total fertility rate" if smoothed else "the total fertility rate")
    return Page(
        title=tr("Trends in fertility"),
        subtitle=counted(surveys, "survey") + ". " + _scope(by, groups, tfr),
        headline=_headline(result, latest, name),
        cards=_cards(result, latest),
        sections={
            tr("Total fertility"): [grouped.tfr_curves(result) if drawn else None, *tables],
            tr("The surveys"): [grouped.survey_curves(result)] if drawn and surveys > 1 else [],
            tr("Fertility by age"): [grouped.asfr_over_time(result)] if drawn else [],
            tr("The groups"): [grouped.share_bars(result)] if drawn and by else [],
        },
        more=tables_but(result, "tfr", "smoothed_tfr"),
        method=[TFR, DIRECT, design_interval(result.options)],
    )


def _scope(by: list[str], groups: int, tfr: pd.DataFrame) -> str:
    who = tr("All women")
    if by:
        who = tr(
            "{groups} by {groupings}",
            groups=counted(groups, "group"),
            groupings=words.groupings(by),
        )
    return tr("{who}, {periods}.", who=who, periods=counted(tfr["period"].nunique(), "period"))


def _headline(result: Result, latest: pd.DataFrame, name: str) -> str:
    when, name = words.during(latest["period"].iloc[0]), name + words.at_ages(result)
    table = latest.assign(
        name=grouped.group_names(latest, result.options["by"]), doubt=grouped.doubtful(latest)
    ).dropna(subset="estimate")
    if table.empty:
        return tr(
            "{when} {the_rate} could not be estimated: the survey has no exposure then.",
            when=when,
            the_rate=name,
        )
    low, high = (table.loc[at] for at in (table["estimate"].idxmin(), table["estimate"].idxmax()))
    if len(table) > 1:
        text = tr(
            "{when} {the_rate} ran from {low:.2f} ({lowest}) to {high:.2f} ({highest}) births per "
            "woman.",
            when=when,
            the_rate=name,
            low=low["estimate"],
            lowest=low["name"],
            high=high["estimate"],
            highest=high["name"],
        )
    else:
        if result.options["by"]:
            name = tr("{the_rate} for {group}", the_rate=name, group=low["name"])
        text = tr(
            "{when} {the_rate} was {rate:.2f} births per woman ({interval}).",
            when=when,
            the_rate=name,
            rate=low["estimate"],
            interval=words.ranged(low, result.options),
        )
    if low["doubt"] or high["doubt"]:
        text += " " + tr("Read this with care: see the flags below.")
    return text


def _cards(result: Result, latest: pd.DataFrame) -> list[Card]:
    if not 1 < len(latest) <= _MOST_CARDS:
        return []
    names, doubts = grouped.group_names(latest, result.options["by"]), grouped.doubtful(latest)
    return [Card.of(names[n], row, result.options, doubts[n]) for n, row in latest.iterrows()]


def _table(result: Result, name: str) -> Grid:
    table, total = result.all_tables[name], name.endswith("tfr")
    unit = words.small(words.PER_WOMAN if total else words.PER_THOUSAND)
    flagged = grouped.doubtful(table)
    unshown = ["se", "deff", "thin", *["flag"] * (not flagged.any())]
    if "ages" in table and table["ages"].nunique() == 1:
        unit = tr("{unit} aged {ages}", unit=unit, ages=words.span(table["ages"].iloc[0]))
        unshown.append("ages")
    elif total or name == "gfr":
        unit += words.at_ages(result)
    caption = [_FLAGS] * bool(flagged.any()) + [_COUNTS] * ("births" in table)
    return grid(
        f"{words.heading(name)} ({unit})",
        table.drop(columns=unshown, errors="ignore"),
        result.options,
        digits=2 if total else 1,
        flagged=flagged,
        caption=words.sentences(*caption),
    )
