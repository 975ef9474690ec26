"""The report of a decomposition."""

import pandas as pd

from saefert.core.result import Result
from saefert.core.text import counted
from saefert.report import words
from saefert.report.charts.decomposition import decomposition_bars, models
from saefert.report.grid import Grid, grid
from saefert.report.page import Block, Card, Page
from saefert.report.pages.method import TFR

_MEANING = (
    "Fertility can change because women of a group have more or fewer children (the rate effect), "
    "or because the groups grow and shrink (the composition effect). This is an accounting of the "
    "change; it does not show its causes."
)


def decomposition_page(result: Result) -> Page:
    """The change, and each model's account of it."""
    sums, finest = result.all_tables["components"], models(result)[-1]
    sums = sums[(sums["model"] == finest) & (sums["group"] == "all")]
    countries = sums["country"].nunique() if "country" in sums else 1
    sections: dict[str, list[Block]] = {
        f"Model {model}": [
            decomposition_bars(result, model=model),
            _table(result, "components", model, "Sums of the effects"),
            _table(result, "decomposition", model, "Each effect"),
        ]
        for model in models(result)
    }
    *parts, total = sums.replace({"component": {"total": "Whole change"}}).itertuples()
    groups = grid("Rates and shares of women", result.all_tables["groups"], result.options)
    return Page(
        title="Why fertility changed",
        subtitle=f"The change in total fertility, by {words.listed(result.options['by'])}.",
        headline=_headline(result, sums) if countries == 1 else _of_countries(sums),
        cards=[
            Card.of(words.heading(row.component), row, result.options)
            for row in (total, *parts)
            if countries == 1
        ],
        sections={**sections, "The groups": [groups]},
        shown=("decomposition", "components", "groups"),
        method=[TFR, _MEANING],
    )


def _headline(result: Result, sums: pd.DataFrame) -> str:
    parts = sums.set_index("component")
    total, shifts = parts.loc["total"], parts["estimate"].reindex(["composition", "urbanisation"])
    way = "fell" if total["estimate"] < 0 else "rose"
    name = f"The total fertility rate{words.at_ages(result)}"
    text = f"{name} {way} by {abs(total['estimate']):.2f} births per woman"
    if round(total["estimate"], 2) == 0:
        text = f"{name} hardly changed"
    elif total["lower"] <= 0 <= total["upper"]:
        text += ", which may be due to chance"
    return (
        f"{text}. Changes in fertility within the groups account for "
        f"{words.number(parts['estimate']['rate'])}, changes in the groups' sizes for "
        f"{words.number(shifts.sum())}, and a residual for "
        f"{words.number(parts['estimate']['residual'])} (model {models(result)[-1]})."
    )


def _of_countries(sums: pd.DataFrame) -> str:
    totals = sums[sums["component"] == "total"].sort_values("estimate")
    low, high = totals.iloc[0], totals.iloc[-1]
    return (
        f"Over {counted(len(totals), 'country', 'countries')}, the change in the total fertility "
        f"rate ran from {words.number(low['estimate'])} ({low['country']}) to "
        f"{words.number(high['estimate'])} ({high['country']}) births per woman."
    )


def _table(result: Result, name: str, model: int, title: str) -> Grid:
    table = result.all_tables[name]
    table = table[table["model"] == model].drop(columns=["model", "se"])
    flagged = table["flag"].fillna("") != "" if "flag" in table else None
    sampled, ends = table["lower"].notna().any(), table[["share_lower", "share_upper"]].to_numpy()
    table = table.drop(columns=["share_lower", "share_upper", *["lower", "upper"] * (not sampled)])
    if sampled:
        table["its interval (%)"] = [words.between(low, high, 0) for low, high in 100 * ends]
    return grid(
        f"{title}, in births per woman",
        table,
        result.options,
        digits=3,
        flagged=flagged,
        folded=name == "decomposition",
        caption="A share has no interval, and means little, where the whole change may be zero."
        if sampled
        else "",
    )
