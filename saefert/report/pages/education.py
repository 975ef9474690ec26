"""The report of fertility by education."""

import pandas as pd

from saefert.core.result import Result
from saefert.core.text import counted
from saefert.languages.wording import term, tr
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
    named = latest.replace({"education": {education.ALL: tr("All women")}})
    last = tfr[tfr["period"] == tfr.groupby("country")["period"].transform("last")]
    table = grid(
        tr("Total fertility rate in each country's last period"),
        last.drop(columns="se"),
        result.options,
        digits=2,
        flagged=last["basis"] == "filled",
        caption=tr(
            "Births per woman. An estimate in brackets has no data by education in its period."
        ),
    )
    return Page(
        title=tr("Fertility by education"),
        subtitle=tr(
            "{countries}, {first} to {last}. Model: {model}.",
            countries=counted(len(countries), "country", "countries"),
            first=words.span(periods[0]),
            last=words.span(periods[-1]),
            model=result.meta["model"],
        ),
        headline=_headline(result, latest),
        cards=[
            Card.of(term("education", row.education), row, result.options)
            for row in named.itertuples()
        ],
        sections={
            tr("Regions"): _curves(result, regions) if regions else [],
            tr("Countries"): [table, *_curves(result, None)],
            tr("Biases"): [education.bias_rows(result)] if "biases" in result.all_tables else [],
        },
        more=result.all_tables,
        method=[TFR, posterior_interval(result.options)],
    )


def _headline(result: Result, latest: pd.DataFrame) -> str:
    rates, first = latest.set_index("education")["estimate"], latest.iloc[0]
    least, most = result.meta["levels"][0], result.meta["levels"][-1]
    if alone := "country" in latest:
        place = first["country"]
    else:
        place = tr(
            "{countries} together", countries=counted(first["countries"], "country", "countries")
        )
    text = tr(
        "In {period} the total fertility rate of {place} was {rate:.2f} births per woman: "
        "{low:.2f} at the lowest level ({lowest}) and {high:.2f} at the highest ({highest}).",
        period=words.span(first["period"]),
        place=place,
        rate=rates[education.ALL],
        low=rates[least],
        lowest=term("education", least),
        high=rates[most],
        highest=term("education", most),
    )
    if alone and first["basis"] == "filled":
        text += " " + tr("The model filled this period, which has no data by education.")
    return text


def _curves(result: Result, places: education.Places) -> list[Block]:
    by_age = [education.asfr_curves(result, places, None)] if "asfr" in result.all_tables else []
    return [education.tfr_curves(result, places), *by_age]
