"""Bars of the parts of a change in fertility."""

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.result import Result
from saefert.core.text import some
from saefert.languages.wording import term, tr
from saefert.report import words
from saefert.report.charts.model import Panel, Rows, Series, positions
from saefert.report.charts.scales import DISTINCT, INK, MISSING

_HUES = {
    "rate": DISTINCT[0],
    "composition": DISTINCT[4],
    "urbanisation": DISTINCT[2],
    "residual": MISSING,
}


def models(result: Result) -> list[int]:
    """The numbers of the models that the result has."""
    return [int(model) for model in result.all_tables["decomposition"]["model"].unique()]


def decomposition_bars(result: Result, *, model: int | None = None) -> Rows:
    """Each group's effects on the change in TFR, by default in the last of the models.

    Examples:
        >>> figure = sf.figures.decomposition_bars(decomposition)
    """
    known = models(result)
    model = known[-1] if model is None else model
    if model not in known:
        raise InputError(f"The result has no model {model}. Choose from {some(known)}.")
    effects, sums = (
        table[table["model"] == model].assign(country=table.get("country", ""))
        for table in (result.all_tables["decomposition"], result.all_tables["components"])
    )
    effects, sums = effects[effects["group"] != "all"], sums[sums["group"] == "all"]
    effects = with_group_labels(result, effects)
    table = pd.concat([effects, sums.assign(group=tr("All women"))], ignore_index=True)
    first, *others = names = result.options["by"]
    by = words.groupings(names[: 1 if model == 1 else None])
    if model == 3:
        by = tr(
            "{inner} within {outer}", inner=words.groupings(others), outer=words.groupings([first])
        )
    caption = tr("Bars to the left lowered fertility. The point is the whole change.")
    if sums["se"].notna().any():
        caption = tr(
            "Bars to the left lowered fertility. The point is the whole change, with its "
            "{interval}.",
            interval=words.interval_name(result.options),
        )
    return Rows(
        title=tr("Model {model}: by {groupings}", model=model, groupings=by),
        unit=tr("Effect on the TFR{at_ages}, in births per woman", at_ages=words.at_ages(result)),
        panels=[_panel(str(c), rows) for c, rows in table.groupby("country", sort=False)],
        reference=0,
        caption=caption,
    )


def with_group_labels(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    """With words for groups such as "urban, primary", which have a label for each grouping."""
    by = result.options["by"]
    labels = {
        group: ", ".join(map(words.value, by, group.split(", ", len(by) - 1)))
        for group in table["group"].unique()
    }
    return table.assign(group=table["group"].map(labels | {"all": term("residence", "all")}))


def _panel(title: str, table: pd.DataFrame) -> Panel:
    names = list(table["group"].unique())
    series = []
    for component, rows in table.groupby("component", sort=False):
        at, hue = positions(rows["group"], names), _HUES.get(str(component))
        if hue is None:
            series.append(Series.of(rows, at, tr("Whole change"), INK, "points"))
        else:
            series.append(
                Series.of(rows, at, words.capital(words.value("component", component)), hue, "bar")
            )
    return Panel(title, sorted(series, key=lambda each: each.mark != "bar"), names)
