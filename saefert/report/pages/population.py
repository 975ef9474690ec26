"""The report of a population table made from rasters."""

from saefert.core.result import Result
from saefert.core.text import counted
from saefert.languages.wording import tr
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
    women = "age" in table
    if "year" in table:
        when = " " + tr("in {year}", year=table["year"].max())
        table = table[table["year"] == table["year"].max()]
    wide = table.groupby(["area", "residence"], sort=False)["women"].sum().unstack()
    totals = wide.sum(axis="columns")
    largest = wide.loc[totals.nlargest(_LARGEST).index] / 1000
    bars = [
        Series.of(largest, range(len(largest)), words.heading(name), hue, "bar", value=name)
        for name, hue in _HUES.items()
        if name in wide
    ]
    chart = Rows(
        title=tr("The largest areas") + when,
        unit=tr("Thousands of women") if women else tr("Thousands of people"),
        panels=[Panel("", bars, list(largest.index))],
    )
    shown, urban = wide.assign(all=totals).round(), ""
    if "urban" in wide:
        shown["urban_share"] = wide["urban"] / totals
        urban = ", " + tr(
            "of whom {share} are urban", share=words.percent(wide["urban"].sum() / totals.sum())
        )
    count = round(totals.sum())
    people = counted(count, "woman", "women") if women else counted(count, "person", "people")
    title = tr("Women by area") if women else tr("People by area")
    return Page(
        title=tr("Population by area"),
        headline=tr(
            "The rasters put {people} in {areas}{in_year}{of_whom}.",
            people=people,
            areas=counted(len(wide), "area"),
            in_year=when,
            of_whom=urban,
        ),
        sections={tr("Areas"): [chart, grid(title + when, shown.reset_index(), {})]},
        more=result.all_tables,
    )
