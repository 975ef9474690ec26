"""The report of a decomposition."""

import pandas as pd

from saefert.core.text import counted
from saefert.report import words
from saefert.report.charts.decomposition import effect_bars, models
from saefert.report.grid import Grid, grid
from saefert.report.page import Card, Page, Section
from saefert.report.pages.generic import other_tables
from saefert.report.pages.method import TFR
from saefert.storage.record_ages import ages_of
from saefert.storage.results import Saveable

_MEANING = (
    "Fertility can change because women of a group have more or fewer children (the rate effect), "
    "or because the groups grow and shrink (the composition effect). This is an accounting of the "
    "change; it does not show its causes."
)


def decomposition_page(record: Saveable) -> Page:
    """The change, and each model's account of it."""
    sums, finest = record.all_tables["components"], models(record)[-1]
    sums = sums[(sums["model"] == finest) & (sums["group"] == "all")]
    countries = sums["country"].nunique() if "country" in sums else 1
    sections = [
        Section(
            f"Model {model}",
            [
                effect_bars(record, model),
                _table(record, "components", model, "Sums of the effects"),
                _table(record, "decomposition", model, "Each effect"),
            ],
        )
        for model in models(record)
    ]
    groups = grid("Rates and shares of women", record.all_tables["groups"], record.options)
    return Page(
        title="Why fertility changed",
        subtitle=f"The change in total fertility, by {words.listed(record.options['by'])}.",
        headline=_headline(record, sums) if countries == 1 else _of_countries(sums),
        cards=_cards(record, sums) if countries == 1 else [],
        sections=[
            *sections,
            Section("The groups", [groups]),
            other_tables(record, ("decomposition", "components", "groups")),
        ],
        method=[TFR, _MEANING],
    )


def _headline(record: Saveable, sums: pd.DataFrame) -> str:
    parts = sums.set_index("component")
    total, shifts = parts.loc["total"], parts["estimate"].reindex(["composition", "urbanisation"])
    way = "fell" if total["estimate"] < 0 else "rose"
    name = f"The total fertility rate{words.at_ages(ages_of(record))}"
    text = f"{name} {way} by {abs(total['estimate']):.2f} births per woman"
    if round(total["estimate"], 2) == 0:
        text = f"{name} hardly changed"
    elif total["lower"] <= 0 <= total["upper"]:
        text += ", which may be due to chance"
    return (
        f"{text}. Changes in fertility within the groups account for "
        f"{words.number(parts['estimate']['rate'])}, changes in the groups' sizes for "
        f"{words.number(shifts.sum())}, and a residual for "
        f"{words.number(parts['estimate']['residual'])} (model {models(record)[-1]})."
    )


def _of_countries(sums: pd.DataFrame) -> str:
    totals = sums[sums["component"] == "total"].sort_values("estimate")
    low, high = totals.iloc[0], totals.iloc[-1]
    return (
        f"Over {counted(len(totals), 'country', 'countries')}, the change in the total fertility "
        f"rate ran from {words.number(low['estimate'])} ({low['country']}) to "
        f"{words.number(high['estimate'])} ({high['country']}) births per woman."
    )


def _cards(record: Saveable, sums: pd.DataFrame) -> list[Card]:
    *parts, total = sums.itertuples()
    cards = [Card.of(words.heading(row.component), row, record.options) for row in parts]
    return [Card.of("Whole change", total, record.options), *cards]


def _table(record: Saveable, name: str, model: int, title: str) -> Grid:
    table = record.all_tables[name]
    table = table[table["model"] == model].drop(columns=["model", "se"])
    flagged = table["flag"].fillna("") != "" if "flag" in table else None
    sampled, ends = table["lower"].notna().any(), table[["share_lower", "share_upper"]].to_numpy()
    table = table.drop(columns=["share_lower", "share_upper", *["lower", "upper"] * (not sampled)])
    if sampled:
        table["its interval (%)"] = [words.between(low, high, 0) for low, high in 100 * ends]
    return grid(
        f"{title}, in births per woman",
        table,
        record.options,
        digits=3,
        flagged=flagged,
        folded=name == "decomposition",
        caption="A share has no interval, and means little, where the whole change may be zero."
        if sampled
        else "",
    )
