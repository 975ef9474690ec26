"""The part of a fit's report that looks past the data."""

import pandas as pd

from saefert.estimates.fit import Fit
from saefert.languages.wording import tr
from saefert.report import words
from saefert.report.charts import fit_maps
from saefert.report.charts.fit_data import rates
from saefert.report.grid import grid
from saefert.report.page import Block


def projection_headline(fit: Fit) -> str:
    """The nation's rate in the last year, if that is projected."""
    if not fit.surface.ahead:
        return ""
    nation = _nation(fit).iloc[-1]
    return tr(
        "The national projection for {year} is {rate:.2f} ({interval}).",
        year=str(fit.years.last),
        rate=nation["estimate"],
        interval=words.ranged(nation, fit.options),
    )


def projection_section(fit: Fit) -> list[Block]:
    """The nation in each projected year, and the areas in the last."""
    if not fit.surface.ahead:
        return []
    last, year, nation = str(fit.observed_years.last), str(fit.years.last), _nation(fit)
    areas = rates(fit, "area", year)
    text = tr(
        "The data end in {last}. The later years were not observed. Their rates are what follows "
        "if the recent trend goes on and fades. Areas whose TFR for {year} is too uncertain to "
        "publish: {areas}.",
        last=last,
        year=year,
        areas=words.out_of(areas["too_uncertain"].sum(), len(areas)),
    )
    title = tr("Projected national TFR{at_ages}", at_ages=words.at_ages(fit))
    table = nation.rename(columns={"period": "year"})[["year", "estimate", "lower", "upper", "cv"]]
    return [
        text,
        grid(title, table, fit.options, digits=2, flagged=nation["too_uncertain"]),
        None if fit.areas.shapes is None else fit_maps.rate_maps(fit, periods=[last, year]),
    ]


def _nation(fit: Fit) -> pd.DataFrame:
    return fit.tfr("national", fit.years.years[-fit.surface.ahead :], "all")
