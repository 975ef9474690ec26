"""Curves of fertility by education."""

from collections.abc import Sequence

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import match_names
from saefert.report import words
from saefert.report.charts.model import Curves, Panel, Rows, Series, midpoints, positions
from saefert.report.charts.scales import INK, palette
from saefert.storage.results import Saveable

KINDS = ("education-asfr", "education-tfr")
ALL = "All"

Places = str | Sequence[str] | None


def tfr_curves(record: Saveable, places: Places) -> Curves:
    """Each level's TFR over time, in a panel for each country or region."""
    return Curves(
        title="Total fertility rate by education",
        unit=words.PER_WOMAN,
        across="Year",
        panels=_panels(record, _rows(record, "tfr", places), "period"),
        caption=_caption(record),
    )


def asfr_curves(record: Saveable, places: Places, period: object) -> Curves:
    """Each level's rates by age in one period, by default the last."""
    if "asfr" not in record.all_tables:
        raise InputError("This result holds total rates only. Use tfr_curves.")
    when = record.meta["periods"][-1]
    if period is not None:
        (when,) = _among([str(period)], record.meta["periods"], "period")
    table = _rows(record, "asfr", places)
    return Curves(
        title=f"Fertility by age and education, {words.span(when)}",
        unit=words.PER_THOUSAND,
        across="Age",
        panels=_panels(record, table[table["period"] == when], "age"),
        caption=_caption(record),
    )


def bias_rows(record: Saveable) -> Rows:
    """The surveys' estimated biases, by how far back they look and by their quality."""
    table = record.all_tables["biases"]
    rows = table["recall"].map("{:g} years back".format)
    names, classes = list(rows.unique()), table.groupby("quality", sort=False)
    points = [
        Series.of(part, positions(rows[part.index], names), quality, hue, "points")
        for (quality, part), hue in zip(classes, palette(len(classes)), strict=True)
    ]
    return Rows(
        title="Bias of the surveys' rates, by recall and quality",
        unit=words.PER_WOMAN,
        panels=[Panel("", points, names)],
        reference=0,
        caption=f"Lines are {words.interval_name(record.options)}s. Above zero, a survey's rate "
        "is too high.",
    )


def _rows(record: Saveable, measure: str, places: Places) -> pd.DataFrame:
    """The rows of the countries or regions asked for; by default, of every country."""
    countries = record.all_tables[measure].rename(columns={"country": "place"})
    if places is None:
        return countries
    regions = record.all_tables[f"regional_{measure}"].rename(columns={"region": "place"})
    asked = [places] if isinstance(places, str) else places
    # A name that is both a country's and a region's is the region's only in a list of them all.
    if list(asked) == list(regions["place"].unique()):
        return regions.assign(basis="")
    table = pd.concat([countries, regions[~regions["place"].isin(countries["place"])]])
    chosen = _among(asked, list(table["place"].unique()), "country or region")
    return table.set_index("place").loc[list(dict.fromkeys(chosen))].reset_index()


def _among(asked: Sequence[str], known: Sequence[str], what: str) -> list[str]:
    found = match_names(asked, known, what=what, source="The figure", against="the result")
    return [known[position] for position in found]


def _panels(record: Saveable, table: pd.DataFrame, along: str) -> list[Panel]:
    levels = record.meta["levels"]
    hues = dict(zip(levels, palette(len(levels), ordered=True), strict=True))
    table = table.assign(at=midpoints(table[along]), hollow=table["basis"] == "filled")
    found: dict[str, list[Series]] = {}
    for (place, level), rows in table.groupby(["place", "education"], sort=False):
        if level in hues:
            line = Series.of(rows, rows["at"], level, hues[level])
        else:
            line = Series.of(rows[["estimate", "hollow"]], rows["at"], "All women", INK, "dashed")
        found.setdefault(place, []).append(line)
    return [Panel(place, series) for place, series in found.items()]


def _caption(record: Saveable) -> str:
    return (
        f"Bands are {words.interval_name(record.options)}s. A ring marks a period with no data by "
        "education, which the model filled."
    )
