"""The report of fertility by education."""

import pandas as pd

from saefert.core.text import counted
from saefert.report import words
from saefert.report.charts import education
from saefert.report.grid import grid
from saefert.report.page import Block, Card, Page, Section
from saefert.report.pages.generic import other_tables
from saefert.report.pages.method import NOT_CONVERGED, TFR, posterior_interval
from saefert.storage.results import Saveable


def education_page(record: Saveable) -> Page:
    """The regions, then the countries."""
    tfr, regional = record.all_tables["tfr"], record.all_tables["regional_tfr"]
    countries, periods = list(tfr["country"].unique()), record.meta["periods"]
    regions = list(regional["region"].unique()) if len(countries) > 1 else []
    widest = regional[regional["region"] == regions[-1]] if regions else tfr
    latest = widest[widest["period"] == widest["period"].iloc[-1]]
    last = tfr[tfr["period"] == tfr.groupby("country")["period"].transform("last")]
    table = grid(
        "Total fertility rate in each country's last period",
        last.drop(columns="se"),
        record.options,
        digits=2,
        flagged=last["basis"] == "filled",
        caption="Births per woman. An estimate in brackets has no data by education in its period.",
    )
    return Page(
        title="Fertility by education",
        subtitle=f"{counted(len(countries), 'country', 'countries')}, {words.span(periods[0])} to "
        f"{words.span(periods[-1])}. Model: {record.meta['model']}.",
        headline=_headline(record, latest),
        cards=[
            Card.of(
                "All women" if row.education == education.ALL else row.education,
                row,
                record.options,
            )
            for row in latest.itertuples()
        ],
        alarm="" if record.diagnostics.get("converged", True) else NOT_CONVERGED,
        sections=[
            Section("Regions", _curves(record, regions) if regions else []),
            Section("Countries", [table, *_curves(record, None)]),
            Section(
                "Biases", [education.bias_rows(record)] if "biases" in record.all_tables else []
            ),
            other_tables(record, ()),
        ],
        method=[TFR, posterior_interval(record.options)],
    )


def _headline(record: Saveable, latest: pd.DataFrame) -> str:
    rates, first = latest.set_index("education")["estimate"], latest.iloc[0]
    least, most = record.meta["levels"][0], record.meta["levels"][-1]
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


def _curves(record: Saveable, places: education.Places) -> list[Block]:
    by_age = [education.asfr_curves(record, places, None)] if "asfr" in record.all_tables else []
    return [education.tfr_curves(record, places), *by_age]
