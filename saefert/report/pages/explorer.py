"""The numbers behind the map and table on which the reader chooses what to see."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from saefert.estimates.domains import level_members, levels_of
from saefert.estimates.fit import Fit
from saefert.estimates.grounds import without_data
from saefert.estimates.questions import CV_LIMIT
from saefert.languages.wording import term, tr
from saefert.report import words
from saefert.report.charts import fit_maps
from saefert.report.charts.fit_data import blocks, period_of, rates
from saefert.report.charts.scales import DOUBT, RATES, Scale
from saefert.report.grid import Grid, grid
from saefert.report.page import Explorer

# Beyond this many rates by age, single years are left out, to keep the page at a few megabytes.
_MOST_RATES = 100_000


def explorer(fit: Fit) -> Explorer:
    """Every reported rate, opening on the areas' TFR in the latest block."""
    areas, tfr, asfr = fit.areas, fit.all_tables["tfr"], fit.all_tables["asfr"]
    if len(asfr) > _MOST_RATES:
        asfr = asfr[asfr["period"].isin([*blocks(fit), *_asked(fit)])]
    names = {level: list(level_members(areas, level)) for level in levels_of(areas)}
    measures = [_measure(fit, tfr, None, names)]
    measures += [
        _measure(fit, rows, str(age), names) for age, rows in asfr.groupby("age", sort=False)
    ]
    counts = tfr.drop_duplicates(["level", "area", "residence"]).set_index("area")
    unsurveyed = counts[counts["not_surveyed"]] if "not_surveyed" in counts else counts[:0]
    data = {
        "names": names,
        "regions": areas.regions,
        "clusters": {
            f"{level} {residence}": rows["clusters"].reindex(names[level], fill_value=0).tolist()
            for (level, residence), rows in counts.groupby(["level", "residence"], sort=False)
        },
        "sampled": bool(fit.surface.clusters.any()),
        "predicted": np.flatnonzero(without_data(fit)).tolist(),
        "sources": "sources" in fit.tables,
        "conflicts": [areas.names.index(name) for name in fit.surface.in_conflict],
        "observed": fit.observed_years.last,
        "unsurveyed": {n: list(unsurveyed.index[unsurveyed["level"] == n]) for n in names},
        "residences": {
            name: [words.capital(term("residence", name)), words.of_women(name)]
            for name in fit.surface.residences
        },
        "levels": {level: term("level", level) for level in names},
        "period": period_of(fit),
        "interval": words.interval_name(fit.options),
        "measures": measures,
    }
    maps = None
    if areas.shapes is not None:
        maps = fit_maps.rate_maps(fit, periods=period_of(fit))
        title = f"{maps.title}, {words.span(period_of(fit))}"
        maps = replace(maps, title=title, panels=[replace(maps.panels[0], title="")])
    return Explorer(data, maps, _first_table(fit))


def _asked(fit: Fit) -> list[str]:
    """The periods that were asked for by name, and the last projected year."""
    last = [fit.years.last] if fit.surface.ahead else []
    return list(map(str, [*fit.surface.extra_periods, *last]))


def _measure(
    fit: Fit, table: pd.DataFrame, age: str | None, names: dict[str, list[str]]
) -> dict[str, Any]:
    """``rates[level residence][period][place]`` is the estimate, its bounds, its CV and its flag.

    They are whole numbers, rounded here, so that the page cannot round them in another way.
    """
    name, unit = words.measure(fit, age)
    digits = 2 if age is None else 1
    periods, cells, scales = list(table["period"].unique()), {}, {}
    whole = table[["estimate", "lower", "upper"]].astype(float) * 10**digits
    whole = whole.assign(cv=1000 * table["cv"].fillna(0).astype(float), flag=table["too_uncertain"])
    keys = zip(*(table[k].tolist() for k in ("level", "residence", "period", "area")), strict=True)
    found = dict(zip(keys, whole.round().astype(int).to_numpy().tolist(), strict=True))
    for level, rows in table.groupby("level", sort=False):
        for residence in rows["residence"].unique():
            cells[f"{level} {residence}"] = [
                [found.get((level, residence, period, place)) for place in names[level]]
                for period in periods
            ]
        # One scale for every period and residence, so that a change of colour is a change of rate.
        rate = Scale.over(rows["estimate"], unit, RATES)
        doubt = Scale.over(100 * rows["cv"], tr("Coefficient of variation (%)"), DOUBT)
        scales[level] = {"estimate": asdict(rate), "cv": asdict(doubt)}
    return {
        "label": name if age is None else words.aged(age),
        "name": name,
        "unit": words.small(unit),
        "digits": digits,
        "periods": periods,
        "rates": cells,
        "scales": scales,
    }


def _first_table(fit: Fit) -> Grid:
    areas, table = fit.areas, rates(fit, "area", period_of(fit))
    shown = table[["area", "estimate", "lower", "upper", "cv", "clusters"]].copy()
    if areas.regions:
        region_of = dict(zip(areas.names, areas.regions, strict=True))
        shown.insert(len(shown.columns), "region", shown["area"].map(region_of))
    caption = tr(
        "An estimate in brackets is too uncertain to publish: its CV is over {limit:.0%}.",
        limit=CV_LIMIT,
    )
    if "sources" not in fit.tables:
        caption += " " + tr("An area with no cluster is predicted from the other areas.")
    if "conflict" in table:
        shown.loc[table["conflict"], "area"] += " \N{DAGGER}"
        caption += " \N{DAGGER} " + tr("The births in its sample are far from its estimate.")
    if "not_surveyed" in table:
        shown = shown.astype({"clusters": str})
        shown.loc[table["not_surveyed"], "clusters"] = tr("not surveyed")
        caption += " " + tr("A place that was not surveyed is in brackets whatever its CV.")
    return grid(
        f"{words.by_level(words.measure(fit)[0], 'area')}, {words.span(period_of(fit))}",
        shown if fit.surface.clusters.any() else shown.drop(columns="clusters"),
        fit.options,
        digits=2,
        flagged=table["too_uncertain"],
        caption=caption,
        most=len(shown),
    )
