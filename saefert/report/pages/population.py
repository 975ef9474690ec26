"""The report of a population table made from rasters."""

from saefert.core.result import Result
from saefert.core.text import counted
from saefert.report import words
from saefert.report.charts.model import Panel, Rows, Series
from saefert.report.charts.scales import DISTINCT
from saefert.report.grid import grid
from saefert.report.page import Page

_LARGEST = 25
_HUES = {"urban": DISTINCT[0], "rural": DISTINCT[1], "all": DISTINCT[0]}


def population_page(result: Result) -> Page:
    """Each area's total in the last year, urban and rural."""
    table, when = result.all_tables["population"], ""
    who = "women" if "age" in table else "people"
    if "year" in table:
        when = f" in {table['year'].max()}"
        table = table[table["year"] == table["year"].max()]
    wide = table.groupby(["area", "residence"], sort=False)["women"].sum().unstack()
    totals = wide.sum(axis="columns")
    largest = wide.loc[totals.nlargest(_LARGEST).index] / 1000
    bars = [
        Series.of(largest, range(len(largest)), name.title(), hue, "bar", value=name)
        for name, hue in _HUES.items()
        if name in wide
    ]
    chart = Rows(
        title=f"The largest areas{when}",
        unit=f"Thousands of {who}",
        panels=[Panel("", bars, list(largest.index))],
    )
    shown, urban = wide.assign(all=totals).round(), ""
    if "urban" in wide:
        shown["urban_share"] = wide["urban"] / totals
        urban = f", of whom {words.percent(wide['urban'].sum() / totals.sum())} are urban"
    return Page(
        title="Population by area",
        headline=f"The rasters put {totals.sum():,.0f} {who} in {counted(len(wide), 'area')}"
        f"{when}{urban}.",
        sections={"Areas": [chart, grid(f"{who.title()} by area{when}", shown.reset_index(), {})]},
        shown=(),
    )
