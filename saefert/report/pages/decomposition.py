"""The report of a decomposition."""

import pandas as pd

from saefert.core.result import Result
from saefert.core.text import counted, say
from saefert.languages.wording import term, tr
from saefert.report import words
from saefert.report.charts.decomposition import decomposition_bars, models, with_group_labels
from saefert.report.grid import Grid, grid
from saefert.report.page import Block, Card, Page, tables_but
from saefert.report.pages.method import TFR

_MEANING = say(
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
        tr("Model {model}", model=model): [
            decomposition_bars(result, model=model),
            _table(result, "components", model, tr("Sums of the effects, in births per woman")),
            _table(result, "decomposition", model, tr("Each effect, in births per woman")),
        ]
        for model in models(result)
    }
    *parts, total = sums.itertuples()
    cards = [Card.of(tr("Whole change"), total, result.options)]
    cards += [
        Card.of(words.capital(term("component", r.component)), r, result.options) for r in parts
    ]
    more = tables_but(result, "decomposition", "components", "groups")
    groups = grid(tr("Rates and shares of women"), result.all_tables["groups"], result.options)
    return Page(
        title=tr("Why fertility changed"),
        subtitle=tr(
            "The change in total fertility, by {groupings}.",
            groupings=words.groupings(result.options["by"]),
        ),
        headline=_headline(result, sums) if countries == 1 else _of_countries(sums),
        cards=cards if countries == 1 else [],
        sections={**sections, tr("The groups"): [groups]},
        more={name: with_group_labels(result, table) for name, table in more.items()},
        method=[TFR, _MEANING],
    )


def _headline(result: Result, sums: pd.DataFrame) -> str:
    parts = sums.set_index("component")
    total, shifts = parts.loc["total"], parts["estimate"].reindex(["composition", "urbanisation"])
    size, ages = abs(total["estimate"]), words.at_ages(result)
    if round(size, 2) == 0:
        change = tr("The total fertility rate{at_ages} hardly changed", at_ages=ages)
    else:
        change = tr(
            "The total fertility rate{at_ages} fell by {size:.2f} births per woman"
            if total["estimate"] < 0
            else "The total fertility rate{at_ages} rose by {size:.2f} births per woman",
            at_ages=ages,
            size=size,
        )
        if total["lower"] <= 0 <= total["upper"]:
            change = tr("{change}, which may be due to chance", change=change)
    return tr(
        "{change}. Changes in fertility within the groups account for {rate}, changes in the "
        "groups' sizes for {composition}, and a residual for {residual} (model {model}).",
        change=change,
        rate=words.number(parts["estimate"]["rate"]),
        composition=words.number(shifts.sum()),
        residual=words.number(parts["estimate"]["residual"]),
        model=models(result)[-1],
    )


def _of_countries(sums: pd.DataFrame) -> str:
    totals = sums[sums["component"] == "total"].sort_values("estimate")
    low, high = totals.iloc[0], totals.iloc[-1]
    return tr(
        "Over {countries}, the change in the total fertility rate ran from {low} ({lowest}) to "
        "{high} ({highest}) births per woman.",
        countries=counted(len(totals), "country", "countries"),
        low=words.number(low["estimate"]),
        lowest=low["country"],
        high=words.number(high["estimate"]),
        highest=high["country"],
    )


def _table(result: Result, name: str, model: int, title: str) -> Grid:
    table = with_group_labels(result, result.all_tables[name])
    table = table[table["model"] == model].drop(columns=["model", "se"])
    flagged = table["flag"].fillna("") != "" if "flag" in table else None
    sampled, ends = table["lower"].notna().any(), table[["share_lower", "share_upper"]].to_numpy()
    table = table.drop(columns=["share_lower", "share_upper", *["lower", "upper"] * (not sampled)])
    if sampled:
        table["its interval (%)"] = [words.between(low, high, 0) for low, high in 100 * ends]
    return grid(
        title,
        table,
        result.options,
        digits=3,
        flagged=flagged,
        folded=name == "decomposition",
        caption=tr("A share has no interval, and means little, where the whole change may be zero.")
        if sampled
        else "",
    )
