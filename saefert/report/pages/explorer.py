"""The numbers behind the map and table on which the reader chooses what to see."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from saefert.estimates.domains import level_members, levels_of
from saefert.estimates.questions import CV_LIMIT
from saefert.report import words
from saefert.report.charts import fit_maps
from saefert.report.charts.fitted import Fitted
from saefert.report.charts.scales import DOUBT, RATES, Scale
from saefert.report.grid import Grid, grid
from saefert.report.page import Explorer

# Beyond this many rates by age, single years are left out, to keep the page at a few megabytes.
_MOST_RATES = 100_000
_BRACKETS = f"An estimate in brackets is too uncertain to publish: its CV is over {CV_LIMIT:.0%}."


def explorer(fitted: Fitted) -> Explorer:
    """Every reported rate, opening on the areas' TFR in the latest block."""
    areas, tfr, asfr = (
        fitted.fit.areas,
        *(fitted.record.all_tables[name] for name in ("tfr", "asfr")),
    )
    if len(asfr) > _MOST_RATES:
        asfr = asfr[asfr["period"].isin(fitted.blocks)]
    names = {level: list(level_members(areas, level)) for level in levels_of(areas)}
    measures = [_measure(fitted, tfr, None, names)]
    measures += [
        _measure(fitted, rows, str(age), names) for age, rows in asfr.groupby("age", sort=False)
    ]
    counts = tfr.drop_duplicates(["level", "area", "residence"])
    data = {
        "names": names,
        "regions": areas.regions,
        "clusters": {
            f"{level} {residence}": _aligned(rows, names[level])
            for (level, residence), rows in counts.groupby(["level", "residence"], sort=False)
        },
        "unsurveyed": {level: _unsurveyed(fitted, level) for level in names},
        "residences": fitted.surface.residences,
        "period": fitted.latest,
        "interval": fitted.interval,
        "measures": measures,
    }
    maps = None
    if areas.shapes is not None:
        maps = fit_maps.rates(fitted, "area", fitted.latest)
        title = f"{maps.title}, {words.span(fitted.latest)}"
        maps = replace(maps, title=title, panels=[replace(maps.panels[0], title="")])
    return Explorer(data, maps, _first_table(fitted))


def _unsurveyed(fitted: Fitted, level: str) -> list[str]:
    """The places of a level whose rows are marked as not surveyed."""
    table = fitted.rates(level, fitted.latest)
    return list(table["area"][table["not_surveyed"]]) if "not_surveyed" in table else []


def _aligned(rows: pd.DataFrame, names: list[str]) -> list[int]:
    return rows.set_index("area")["clusters"].reindex(names, fill_value=0).tolist()


def _measure(
    fitted: Fitted, table: pd.DataFrame, age: str | None, names: dict[str, list[str]]
) -> dict[str, Any]:
    """``rates[level residence][period][place]`` is the estimate, its bounds, its CV and its flag.

    They are whole numbers, rounded here, so that the page cannot round them in another way.
    """
    name, unit = fitted.measure_name(age)
    digits = 2 if age is None else 1
    periods = pd.Index(table["period"].unique())
    rates, scales = {}, {}
    for level, rows in table.groupby("level", sort=False):
        for residence, part in rows.groupby("residence", sort=False):
            values = np.column_stack(
                [
                    part[["estimate", "lower", "upper"]].to_numpy(dtype=float) * 10**digits,
                    1000 * part["cv"].fillna(0).to_numpy(dtype=float),
                    part["too_uncertain"],
                ]
            )
            cells: list[list[Any]] = [[None] * len(names[level]) for _ in periods]
            places = pd.Index(names[level]).get_indexer(part["area"])
            for period, place, cell in zip(
                periods.get_indexer(part["period"]).tolist(),
                places.tolist(),
                values.round().astype(np.int64).tolist(),
                strict=True,
            ):
                cells[period][place] = cell
            rates[f"{level} {residence}"] = cells
        # One scale for every period and residence, so that a change of colour is a change of rate.
        scales[level] = {
            "estimate": _scale(Scale.over(rows["estimate"], unit, RATES)),
            "cv": _scale(Scale.over(100 * rows["cv"], "Coefficient of variation (%)", DOUBT)),
        }
    return {
        "label": name if age is None else f"Ages {words.span(age)}",
        "name": name,
        "unit": unit,
        "digits": digits,
        "periods": list(periods),
        "rates": rates,
        "scales": scales,
    }


def _scale(scale: Scale) -> dict[str, Any]:
    return {name: getattr(scale, name) for name in ("unit", "breaks", "labels", "colours")}


def _first_table(fitted: Fitted) -> Grid:
    areas, table = fitted.fit.areas, fitted.rates("area", fitted.latest)
    shown = table[["area", "estimate", "lower", "upper", "cv", "clusters"]].copy()
    if areas.regions:
        region_of = dict(zip(areas.names, areas.regions, strict=True))
        shown.insert(len(shown.columns), "region", shown["area"].map(region_of))
    caption = f"{_BRACKETS} An area with no cluster is predicted from the other areas."
    if "not_surveyed" in table:
        shown["clusters"] = (
            shown["clusters"].astype(str).mask(table["not_surveyed"], "not surveyed")
        )
        caption += " A place that was not surveyed is in brackets whatever its CV."
    return grid(
        f"Total fertility rate{fitted.at_ages} by area, {words.span(fitted.latest)}",
        shown,
        fitted.fit.options,
        digits=2,
        flagged=table["too_uncertain"],
        caption=caption,
        most=len(shown),
    )
