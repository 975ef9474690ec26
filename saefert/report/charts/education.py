"""Curves of fertility by education."""

from collections.abc import Sequence

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import match_names
from saefert.core.result import Result
from saefert.languages.wording import term, tr
from saefert.report import words
from saefert.report.charts.model import Curves, Panel, Rows, Series, midpoints
from saefert.report.charts.scales import INK, palette

KINDS = ("education-asfr", "education-tfr")
ALL = "All"

Places = str | Sequence[str] | None


def tfr_curves(result: Result, places: Places) -> Curves:
    """Each level's TFR over time, in a panel for each country or region."""
    return Curves(
        title=tr("Total fertility rate by education"),
        panels=_panels(result, _rows(result, "tfr", places), "period"),
        caption=_caption(result),
    )


def asfr_curves(result: Result, places: Places, period: object) -> Curves:
    """Each level's rates by age in one period, by default the last."""
    if "asfr" not in result.all_tables:
        raise InputError("This result holds total rates only. Use tfr_curves.")
    when = result.meta["periods"][-1]
    if period is not None:
        (when,) = _among([str(period)], result.meta["periods"], "period")
    table = _rows(result, "asfr", places)
    return Curves(
        title=tr("Fertility by age and education, {period}", period=words.span(when)),
        unit=words.PER_THOUSAND,
        across=tr("Age"),
        panels=_panels(result, table[table["period"] == when], "age"),
        caption=_caption(result),
    )


def bias_rows(result: Result) -> Rows:
    """The surveys' estimated biases, by how far back they look and by their quality."""
    table = result.all_tables["biases"]
    back = [tr("{years:g} years back", years=years) for years in table["recall"]]
    table = table.assign(row=back, quality=[term("quality", name) for name in table["quality"]])
    return Rows(
        title=tr("Bias of the surveys' rates, by recall and quality"),
        panels=[Panel.of_rows(table, "row", "quality", "points")],
        reference=0,
        caption=tr(
            "Lines are {intervals}. Above zero, a survey's rate is too high.",
            intervals=words.intervals(result.options),
        ),
    )


def _rows(result: Result, measure: str, places: Places) -> pd.DataFrame:
    """The rows of the countries or regions asked for; by default, of every country."""
    countries = result.all_tables[measure].rename(columns={"country": "place"})
    if places is None:
        return countries
    regions = result.all_tables[f"regional_{measure}"].rename(columns={"region": "place"})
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


def _panels(result: Result, table: pd.DataFrame, along: str) -> list[Panel]:
    levels = result.meta["levels"]
    hues = dict(zip(levels, palette(len(levels), ordered=True), strict=True))
    table = table.assign(at=midpoints(table[along]), hollow=table["basis"] == "filled")
    found: dict[str, list[Series]] = {}
    for (place, level), rows in table.groupby(["place", "education"], sort=False):
        if level in hues:
            line = Series.of(rows, rows["at"], term("education", level), hues[level])
        else:
            line = Series.of(
                rows[["estimate", "hollow"]], rows["at"], tr("All women"), INK, "dashed"
            )
        found.setdefault(place, []).append(line)
    return [Panel(term("region", place), series) for place, series in found.items()]


def _caption(result: Result) -> str:
    return tr(
        "Bands are {intervals}. A ring marks a period with no data by education, which the model "
        "filled.",
        intervals=words.intervals(result.options),
    )
