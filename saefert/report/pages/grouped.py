"""The reports of direct estimates and of pooled trends."""

import pandas as pd

from saefert.core.result import Result
from saefert.core.text import counted
from saefert.direct.tables import THIN, VERY_THIN
from saefert.report import words
from saefert.report.charts import grouped
from saefert.report.charts.scales import DISTINCT
from saefert.report.grid import Grid, grid
from saefert.report.page import Card, Page
from saefert.report.pages.method import DIRECT, TFR, design_interval

# More groups than these are left to the tables.
_MOST_CARDS, _MOST_PANELS, _MOST_ROWS = 6, 40, 150
_FLAGS = (
    "An estimate in brackets should not be published without its flag. It is thin if an age group "
    f"has under {THIN} unweighted woman-years; DHS reports withhold one with under {VERY_THIN} "
    "(very thin). One with missing ages is too low."
)
_COUNTS = "Births and woman-years are unweighted."


def direct_page(result: Result) -> Page:
    """The TFRs and the rates by age of one survey."""
    tfr, by = result.all_tables["tfr"], result.options["by"]
    periods, groups = tfr["period"].nunique(), len(tfr) // tfr["period"].nunique()
    over_time = periods > 4 and grouped.dated(result) and groups <= len(DISTINCT)
    chart = grouped.tfr_curves if over_time else grouped.tfr_rows
    by_age = grouped.asfr_over_age(result) if groups <= _MOST_PANELS else None
    latest = tfr[tfr["period"] == tfr["period"].iloc[-1]]
    return Page(
        title="Direct estimates of fertility",
        subtitle=_scope(by, groups, tfr),
        headline=_headline(result, latest),
        cards=_cards(result, latest),
        sections={
            "Total fertility": [
                chart(result) if groups <= _MOST_ROWS else None,
                _table(result, "tfr"),
            ],
            "Fertility by age": [by_age, _table(result, "asfr")],
            "General fertility": [_table(result, "gfr")],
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
    name = "smoothed total fertility rate" if smoothed else "total fertility rate"
    return Page(
        title="Trends in fertility",
        subtitle=f"{counted(surveys, 'survey')}. {_scope(by, groups, tfr)}",
        headline=_headline(result, latest, name),
        cards=_cards(result, latest),
        sections={
            "Total fertility": [grouped.tfr_curves(result) if drawn else None, *tables],
            "The surveys": [grouped.survey_curves(result)] if drawn and surveys > 1 else [],
            "Fertility by age": [grouped.asfr_over_time(result)] if drawn else [],
            "The groups": [grouped.share_bars(result)] if drawn and by else [],
        },
        shown=("tfr", "smoothed_tfr"),
        method=[TFR, DIRECT, design_interval(result.options)],
    )


def _scope(by: list[str], groups: int, tfr: pd.DataFrame) -> str:
    who = f"{counted(groups, 'group')} by {words.listed(by)}" if by else "All women"
    return f"{who}, {counted(tfr['period'].nunique(), 'period')}."


def _when(period: str) -> str:
    if period.endswith("months"):
        return f"the {period} before the interview"
    return f"the {period} the interview" if period.endswith("before") else words.span(period)


def _headline(result: Result, latest: pd.DataFrame, name: str = "total fertility rate") -> str:
    start = f"In {_when(latest['period'].iloc[0])} the {name}{words.at_ages(result)}"
    table = latest.assign(
        name=grouped.group_names(latest, result.options["by"]), doubt=grouped.doubtful(latest)
    ).dropna(subset="estimate")
    if table.empty:
        return f"{start} could not be estimated: the survey has no exposure then."
    low, high = (table.loc[at] for at in (table["estimate"].idxmin(), table["estimate"].idxmax()))
    caution = " Read this with care: see the flags below." if low["doubt"] or high["doubt"] else ""
    if len(table) > 1:
        return (
            f"{start} ran from {low['estimate']:.2f} ({low['name']}) to {high['estimate']:.2f} "
            f"({high['name']}) births per woman.{caution}"
        )
    who = f" for {low['name']}" if result.options["by"] else ""
    interval = words.ranged(low, result.options)
    return f"{start}{who} was {low['estimate']:.2f} births per woman ({interval}).{caution}"


def _cards(result: Result, latest: pd.DataFrame) -> list[Card]:
    if not 1 < len(latest) <= _MOST_CARDS:
        return []
    names, doubts = grouped.group_names(latest, result.options["by"]), grouped.doubtful(latest)
    return [Card.of(names[n], row, result.options, doubts[n]) for n, row in latest.iterrows()]


def _table(result: Result, name: str) -> Grid:
    table, total = result.all_tables[name], name.endswith("tfr")
    unit = (words.PER_WOMAN if total else words.PER_THOUSAND).lower()
    flagged = grouped.doubtful(table)
    unshown = ["se", "deff", "thin", *["flag"] * (not flagged.any())]
    if "ages" in table and table["ages"].nunique() == 1:
        unit += f" aged {words.span(table['ages'].iloc[0])}"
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
        caption=" ".join(caption),
    )
