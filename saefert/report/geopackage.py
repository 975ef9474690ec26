"""Small-area estimates as layers for a GIS: one row a shape, one column an estimate."""

import re
import shutil
import tempfile
from pathlib import Path

import geopandas
import pandas as pd
from pyogrio.errors import DataLayerError, DataSourceError

from saefert.core.names import fold
from saefert.estimates.fit import Fit
from saefert.estimates.grounds import is_projected
from saefert.report.charts.fit_data import blocks, period_of
from saefert.report.charts.outlines import dissolve

_SUFFIXES = {"estimate": "", "lower": "_lower", "upper": "_upper", "too_uncertain": "_uncertain"}


def write_geopackage(fit: Fit, path: Path) -> None:
    """Write the layer "areas" and, if there are any, "regions". The fit must have shapes."""
    areas = fit.areas
    assert areas.shapes is not None
    shapes = areas.shapes.to_numpy()
    keys = {"area": areas.names} | ({"region": areas.regions} if areas.regions else {})
    layers = {"area": (pd.DataFrame(keys), list(shapes))}
    if areas.regions:
        regions = dissolve(shapes, areas.regions)
        layers["region"] = (pd.DataFrame({"region": list(regions)}), list(regions.values()))
    # SQLite needs file locks, which the shared drives that results often go to may not give.
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch) / path.name
        for level, (names, geometry) in layers.items():
            table = names.join(_columns(fit, level), on=level)
            layer = geopandas.GeoDataFrame(table, geometry=geometry, crs="EPSG:4326")
            try:
                layer.to_file(
                    draft, layer=f"{level}s", engine="pyogrio", promote_to_multi=True, VERSION="1.2"
                )
            except (DataSourceError, DataLayerError) as error:
                raise OSError(f"{path.name} could not be written ({error})") from error
        shutil.copyfile(draft, path)


def _by_education(fit: Fit, level: str) -> list[pd.DataFrame]:
    """Each level's TFR in the latest block. Its label may be any text, so it is made plain."""
    period, tables = period_of(fit), []
    for number, label in enumerate(fit.surface.educations, 1):
        name = "_".join(
            ["tfr_education", str(number), *re.findall("[a-z0-9]+", fold(label)), period]
        )
        tables.append(fit.tfr(level, period, "all", education=label).assign(column=name))
    return tables


def _columns(fit: Fit, level: str) -> pd.DataFrame:
    """Every TFR, and the rates by age of all women in the latest block, by the shape's name."""
    tfr, asfr = (fit._overall.all_tables[name] for name in ("tfr", "asfr"))
    tfr, asfr = tfr[tfr["level"] == level], asfr[asfr["level"] == level]
    overall = tfr["residence"] == "all"
    periods = [*blocks(fit), *map(str, fit.surface.extra_periods)]
    tfr = tfr[overall | tfr["period"].isin(periods)]
    asfr = asfr[(asfr["residence"] == "all") & (asfr["period"] == period_of(fit))]
    residence = ("_" + tfr["residence"]).replace("_all", "")
    residence += ["_projected" * is_projected(fit, period) for period in tfr["period"]]
    rows = pd.concat(
        [
            tfr.assign(column="tfr" + residence + "_" + tfr["period"]),
            *_by_education(fit, level),
            asfr.assign(column="asfr_" + asfr["age"] + "_" + asfr["period"]),
        ]
    )
    wide = rows.astype({"too_uncertain": "boolean"}).set_index(["area", "column"])
    parts = {suffix: wide[value].unstack() for value, suffix in _SUFFIXES.items()}
    places = tfr[tfr["residence"] == "all"].groupby("area").first()
    columns = dict(places.filter(["clusters", "ages", "not_surveyed", "conflict"]).items())
    for name in rows["column"].unique():
        columns |= {name.replace("-", "_") + suffix: part[name] for suffix, part in parts.items()}
    return pd.DataFrame(columns)
