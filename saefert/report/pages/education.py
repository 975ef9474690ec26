"""The report of fertility by education."""

import pandas as pd

from saefert.core.result import Result
from saefert.core.text import counted
from saefert.report import words
from saefert.report.charts import education
from saefert.report.grid import grid
from saefert.report.page import Block, Card, Page
from saefert.report.pages.method import TFR, posterior_interval


def education_page(result: Result) -> Page:
    """The regions, then the countries."""
    tfr, regional = result.all_tables["tfr"], result.all_tables["regional_tfr"]
    countries, periods = list(tfr["country"].unique()), result.meta["periods"]
    regions = list(regional["region"].unique()) if len(countries) > 1 else []
    widest = regional[regional["region"] == regions[-1]] if regions else tfr
    latest = widest[widest["period"] == widest["period"].iloc[-1]]
    named = latest.replace({"education": {education.ALL: "All women"}})
    last = tfr[tfr["period"] == tfr.groupby("country")["period"].transform("last")]
    table = grid(
        "Total fertility rate in each country's last period",
        last.drop(columns="se"),
        result.options,
        digits=2,
        flagged=last["basis"] == "filled",
        caption="Births per woman. An estimate in brackets has no data by education in its period.",
    )
    return Page(
        title="Fertility by education",
        subtitle=f"{counted(len(countries), 'country', 'countries')}, {words.span(periods[0])} to "
        f"{words.span(periods[-1])}. Model: {result.meta['model']}.",
        headline=_headline(result, latest),
        cards=[Card.of(row.education, row, result.options) for row in named.itertuples()],
        sections={
            "Regions": _curves(result, regions) if regions else [],
            "Countries": [table, *_curves(result, None)],
            "Biases": [education.bias_rows(result)] if "biases" in result.all_tables else [],
        },
        shown=(),
        method=[TFR, posterior_interval(result.options)],
    )


def _headline(result: Result, latest: pd.DataFrame) -> str:
    rates, first = latest.set_index("education")["estimate"], latest.iloc[0]
    least, most = result.meta["levels"][0], result.meta["levels"][-1]
    if "country" in latest:
        place = first["country"]
        filled = " The model filled this period, which has no data by education."
        filled *= first["basis"] == "filled"
    else:
        place, filled = f"{counted(first['countries'], 'country', 'countries')} together", ""
    return (
        f"In {words.span(first['period'])} the total fertility rate of {place} was "
        f"{rates[education.ALL]:.2f} births per woman: {rates[least]:.2f} at the lowest level "
        f"({least}) and {rates[most]:.2f} at the highest ({most}).{filled}"
    )


def _curves(result: Result, places: education.Places) -> list[Block]:
    by_age = [education.asfr_curves(result, places, None)] if "asfr" in result.all_tables else []
    return [education.tfr_curves(result, places), *by_age]
