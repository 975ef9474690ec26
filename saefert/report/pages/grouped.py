"""The reports of direct estimates and of pooled trends."""

import pandas as pd

from saefert.core.text import counted
from saefert.direct.tables import THIN, VERY_THIN
from saefert.report import words
from saefert.report.charts import grouped
from saefert.report.charts.scales import DISTINCT
from saefert.report.grid import Grid, grid
from saefert.report.page import Card, Page, Section
from saefert.report.pages.generic import other_tables
from saefert.report.pages.method import DIRECT, TFR, design_interval
from saefert.storage.record_ages import ages_of
from saefert.storage.results import Saveable

# More groups than these are left to the tables.
_MOST_CARDS, _MOST_PANELS, _MOST_ROWS = 6, 40, 150
_FLAGS = (
    "An estimate in brackets should not be published without its flag. It is thin if an age group "
    f"has under {THIN} unweighted woman-years; DHS reports withhold one with under {VERY_THIN} "
    "(very thin). One with missing ages is too low."
)
_COUNTS = "Births and woman-years are unweighted."


def direct_page(record: Saveable) -> Page:
    """The TFRs and the rates by age of one survey."""
    tfr, by = record.all_tables["tfr"], record.options["by"]
    periods, groups = tfr["period"].nunique(), len(tfr) // tfr["period"].nunique()
    over_time = periods > 4 and grouped.dated(record) and groups <= len(DISTINCT)
    chart = grouped.tfr_curves if over_time else grouped.tfr_rows
    latest = tfr[tfr["period"] == tfr["period"].iloc[-1]]
    return Page(
        title="Direct estimates of fertility",
        subtitle=_scope(by, groups, tfr),
        headline=_headline(record, latest),
        cards=_cards(record, latest),
        sections=[
            Section(
                "Total fertility",
                [chart(record) if groups <= _MOST_ROWS else None, _table(record, "tfr")],
            ),
            Section(
                "Fertility by age",
                [
                    grouped.asfr_over_age(record) if groups <= _MOST_PANELS else None,
                    _table(record, "asfr"),
                ],
            ),
            Section("General fertility", [_table(record, "gfr")]),
        ],
        method=[TFR, design_interval(record.options)],
    )


def trends_page(record: Saveable) -> Page:
    """The series of several surveys, together and apart."""
    tfr, by = record.all_tables["tfr"], record.options["by"]
    groups = len(tfr.drop_duplicates(by)) if by else 1
    drawn = groups <= _MOST_PANELS
    smoothed = "smoothed_tfr" in record.all_tables
    best = record.all_tables["smoothed_tfr" if smoothed else "tfr"]
    latest = best[best["period"] == best["period"].iloc[-1]]
    surveys = record.all_tables["shares"]["survey"].nunique()
    name = "smoothed total fertility rate" if smoothed else "total fertility rate"
    return Page(
        title="Trends in fertility",
        subtitle=f"{counted(surveys, 'survey')}. {_scope(by, groups, tfr)}",
        headline=_headline(record, latest, name),
        cards=_cards(record, latest),
        sections=[
            Section(
                "Total fertility",
                [
                    grouped.tfr_curves(record) if drawn else None,
                    _table(record, "smoothed_tfr") if smoothed else None,
                    _table(record, "tfr"),
                ],
            ),
            Section(
                "The surveys", [grouped.survey_curves(record)] if drawn and surveys > 1 else []
            ),
            Section("Fertility by age", [grouped.asfr_over_time(record)] if drawn else []),
            Section("The groups", [grouped.share_bars(record)] if drawn and by else []),
            other_tables(record, ("tfr", "smoothed_tfr")),
        ],
        method=[TFR, DIRECT, design_interval(record.options)],
    )


def _scope(by: list[str], groups: int, tfr: pd.DataFrame) -> str:
    who = f"{counted(groups, 'group')} by {words.listed(by)}" if by else "All women"
    return f"{who}, {counted(tfr['period'].nunique(), 'period')}."


def _when(period: str) -> str:
    if period.endswith("months"):
        return f"the {period} before the interview"
    return f"the {period} the interview" if period.endswith("before") else words.span(period)


def _headline(record: Saveable, latest: pd.DataFrame, name: str = "total fertility rate") -> str:
    start = f"In {_when(latest['period'].iloc[0])} the {name}{words.at_ages(ages_of(record))}"
    table = latest.assign(
        name=grouped.group_names(latest, record.options["by"]), doubt=grouped.doubtful(latest)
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
    who = f" for {low['name']}" if record.options["by"] else ""
    return (
        f"{start}{who} was {low['estimate']:.2f} births per woman ({_range(record, low)}).{caution}"
    )


def _range(record: Saveable, row: pd.Series) -> str:
    if pd.isna(row["lower"]):
        return "no interval"
    return f"{words.interval_name(record.options)} {words.between(row['lower'], row['upper'])}"


def _cards(record: Saveable, latest: pd.DataFrame) -> list[Card]:
    if not 1 < len(latest) <= _MOST_CARDS:
        return []
    names, doubts = grouped.group_names(latest, record.options["by"]), grouped.doubtful(latest)
    return [Card.of(names[n], row, record.options, doubts[n]) for n, row in latest.iterrows()]


def _table(record: Saveable, name: str) -> Grid:
    table, total = record.all_tables[name], name.endswith("tfr")
    unit = (words.PER_WOMAN if total else words.PER_THOUSAND).lower()
    flagged = grouped.doubtful(table)
    unshown = ["se", "deff", "thin", *["flag"] * (not flagged.any())]
    if "ages" in table and table["ages"].nunique() == 1:
        unit += f" aged {words.span(table['ages'].iloc[0])}"
        unshown.append("ages")
    elif total or name == "gfr":
        unit += words.at_ages(ages_of(record))
    caption = [_FLAGS] * bool(flagged.any()) + [_COUNTS] * ("births" in table)
    return grid(
        f"{words.heading(name)} ({unit})",
        table.drop(columns=unshown, errors="ignore"),
        record.options,
        digits=2 if total else 1,
        flagged=flagged,
        caption=" ".join(caption),
    )
