"""Bars of the parts of a change in fertility."""

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.result import Result
from saefert.core.text import some
from saefert.report import words
from saefert.report.charts.model import Panel, Rows, Series, positions
from saefert.report.charts.scales import DISTINCT, INK, MISSING

_HUES = {
    "rate": DISTINCT[0],
    "composition": DISTINCT[4],
    "urbanisation": DISTINCT[2],
    "residual": MISSING,
}
_ALL = "All women"


def models(result: Result) -> list[int]:
    """The numbers of the models that the result has."""
    return [int(model) for model in result.all_tables["decomposition"]["model"].unique()]


def decomposition_bars(result: Result, *, model: int | None = None) -> Rows:
    """Each group's effects on the change in TFR, by default in the last of the models."""
    known = models(result)
    model = known[-1] if model is None else model
    if model not in known:
        raise InputError(f"The result has no model {model}. Choose from {some(known)}.")
    effects, sums = (
        table[table["model"] == model].assign(country=table.get("country", ""))
        for table in (result.all_tables["decomposition"], result.all_tables["components"])
    )
    effects, sums = effects[effects["group"] != "all"], sums[sums["group"] == "all"]
    table = pd.concat([effects, sums.assign(group=_ALL)], ignore_index=True)
    errors = f", with its {words.interval_name(result.options)}" * sums["se"].notna().any().item()
    first, *others = names = result.options["by"]
    by = words.listed(names[: 1 if model == 1 else None])
    by = f"{words.listed(others)} within {first}" if model == 3 else by
    return Rows(
        title=f"Model {model}: by {by}",
        unit=f"Effect on the TFR{words.at_ages(result)}, in births per woman",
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
            series.append(Series.of(rows, at, words.heading(component), hue, "bar"))
    return Panel(title, sorted(series, key=lambda each: each.mark != "bar"), names)
