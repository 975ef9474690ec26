"""Bars of the parts of a change in fertility."""

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.text import some
from saefert.report import words
from saefert.report.charts.model import Panel, Rows, Series, positions
from saefert.report.charts.scales import DISTINCT, INK, MISSING
from saefert.storage.record_ages import ages_of
from saefert.storage.results import Saveable

_HUES = {
    "rate": DISTINCT[0],
    "composition": DISTINCT[4],
    "urbanisation": DISTINCT[2],
    "residual": MISSING,
}
_ALL = "All women"


def models(record: Saveable) -> list[int]:
    """The numbers of the models that the result has."""
    return [int(model) for model in record.all_tables["decomposition"]["model"].unique()]


def model_name(record: Saveable, model: int) -> str:
    """What a model divides women by."""
    first, *others = record.options["by"]
    by = {1: first, 2: words.listed([first, *others])}
    return f"Model {model}: by {by.get(model) or f'{words.listed(others)} within {first}'}"


def effect_bars(record: Saveable, model: int | None) -> Rows:
    """Each group's effects, and their sums, in a panel for each country."""
    known = models(record)
    model = known[-1] if model is None else model
    if model not in known:
        raise InputError(f"The result has no model {model}. Choose from {some(known)}.")
    effects, sums = (
        table[table["model"] == model].assign(country=table.get("country", ""))
        for table in (record.all_tables["decomposition"], record.all_tables["components"])
    )
    effects, sums = effects[effects["group"] != "all"], sums[sums["group"] == "all"]
    table = pd.concat([effects, sums.assign(group=_ALL)], ignore_index=True)
    errors = f", with its {words.interval_name(record.options)}" * sums["se"].notna().any().item()
    return Rows(
        title=model_name(record, model),
        unit=f"Effect on the TFR{words.at_ages(ages_of(record))}, in births per woman",
        panels=[_panel(str(c), rows) for c, rows in table.groupby("country", sort=False)],
        reference=0,
        caption=f"Bars to the left lowered fertility. The point is the whole change{errors}.",
    )


def _panel(title: str, table: pd.DataFrame) -> Panel:
    names = [*(name for name in table["group"].unique() if name != _ALL), _ALL]
    series = []
    for component, rows in table.groupby("component", sort=False):
        at, hue = positions(rows["group"], names), _HUES.get(str(component))
        if hue is None:
            series.append(Series.of(rows, at, "Whole change", INK, "points"))
        else:
            series.append(Series.of(rows[["estimate"]], at, words.heading(component), hue, "bar"))
    return Panel(title, sorted(series, key=lambda each: each.mark != "bar"), names)
