"""Read the clusters' coordinates from a DHS GPS file, any map of points, or a table."""

from dataclasses import dataclass
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.notes import InputFile, Note
from saefert.core.text import counted, some
from saefert.geography.maps import existing, find_column, in_degrees, map_sources, opened
from saefert.tables.origin import notes_of
from saefert.tables.read import Table, name_of, read_table
from saefert.tables.values import labels, numbers, residence_of
from spatial.layers import SUFFIXES

_WHAT = "GPS table"
_COLUMNS = {
    "DHSCLUST": ["cluster", "v001", "hv001", "HH1", "cluster_id", "psu"],
    "LATNUM": ["latitude", "lat", "y"],
    "LONGNUM": ["longitude", "lon", "long", "lng", "x"],
}
_RESIDENCE = ("URBAN_RURA", "residence", "urban_rural", "v025", "HH6")


@dataclass(frozen=True, eq=False)
class Points:
    """One row a cluster. ``lon`` and ``lat`` are WGS84, and NaN where the place is unknown."""

    name: str
    cluster: NDArray[np.object_]  # as cluster_key spells it
    lon: NDArray[np.float64]
    lat: NDArray[np.float64]
    residence: NDArray[np.object_]  # "urban", "rural", or "" where the file does not say
    year: int | None  # of the survey, as a DHS file states it
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]


def cluster_key(label: object) -> str:
    """One spelling for a cluster's number, so that 7, 7.0 and "007" join."""
    whole, _, fraction = str(label).strip().replace(",", ".").partition(".")
    return str(int(whole)) if whole.isdecimal() and not fraction.strip("0") else fold(label)


def read_gps(source: Table) -> Points:
    """The place of each cluster. Blank coordinates, 0, 0 and SOURCE = MIS all mean unknown."""
    name = name_of(source, _WHAT)
    shapes = _point_layer(source, name)
    notes: list[Note] = []
    if shapes is None:
        table = read_table(source, what=_WHAT, required=list(_COLUMNS), aliases=_COLUMNS)
        lon, lat = (numbers(table, axis, missing_ok=True) for axis in ("LONGNUM", "LATNUM"))
    else:
        table = pd.DataFrame(shapes.drop(columns=shapes.geometry.name))
        table.attrs = {"name": name}
        lon, lat, notes = _coordinates(shapes, name)
    column = find_column(table.columns, "DHSCLUST", *_COLUMNS["DHSCLUST"])
    if column is None:
        raise InputError(
            f"{name} has no column of cluster numbers among {some(table.columns, 12)}. "
            'Call it "DHSCLUST" or "cluster".'
        )
    cluster = np.array([cluster_key(label) for label in labels(table, column)], dtype=object)
    unknown = np.isnan(lon) | np.isnan(lat) | _at_origin(lon, lat)
    if origin := find_column(table.columns, "SOURCE"):
        unknown |= table[origin].astype(str).str.strip().str.upper().eq("MIS").to_numpy()
    lon, lat = np.where(unknown, np.nan, lon), np.where(unknown, np.nan, lat)
    _check_degrees(lon, lat, cluster, name)
    kept = _once_each(cluster, lon, lat, name)
    return Points(
        name,
        cluster[kept],
        lon[kept],
        lat[kept],
        _residences(table)[kept],
        _year(table),
        (*notes_of(table), *notes),
        map_sources("gps", source),
    )


def _residences(table: pd.DataFrame) -> NDArray[np.object_]:
    column = find_column(table.columns, *_RESIDENCE)
    if column is None:
        return np.full(len(table), "", dtype=object)
    codes, cells = pd.factorize(labels(table, column, missing_ok=True))
    # Among the codes 0 and 1, a 1 may be either.
    coded = {} if "0" in cells else {"1": "urban", "2": "rural"}
    return np.array([coded.get(c) or residence_of(c) or "" for c in cells], dtype=object)[codes]


def _year(table: pd.DataFrame) -> int | None:
    column = find_column(table.columns, "DHSYEAR")
    years = pd.to_numeric(table[column], errors="coerce").dropna() if column else ()
    return int(np.median(years)) if len(years) else None


def _point_layer(source: Table, name: str) -> geopandas.GeoDataFrame | None:
    """The points of a map, or None if the source is a plain table."""
    if isinstance(source, geopandas.GeoDataFrame) and source.active_geometry_name is not None:
        return source
    if not isinstance(source, str | Path):
        return None
    path = existing(source)
    if path.suffix.lower() not in (*SUFFIXES, ".zip") and not path.is_dir():
        return None
    with opened(path) as layers:
        if not layers:
            return None
        points = [layer for layer in layers if "Point" in layer.geometry] or layers
        if len(points) > 1:
            raise InputError(
                f"{name} has several layers ({some(layer.name for layer in points)}). "
                "Give the clusters' points as a file of their own."
            )
        return points[0].read()


def _coordinates(
    frame: geopandas.GeoDataFrame, name: str
) -> tuple[NDArray[np.float64], NDArray[np.float64], list[Note]]:
    shapes = frame.geometry.to_numpy()
    if frame.empty or (shapely.get_num_coordinates(shapes) > 1).any():
        raise InputError(f"{name} is not a map of points. Give one point for each cluster.")
    moved, notes = in_degrees(
        frame, name, crs=None, remedy="Keep the .prj file beside it, or give a table of degrees."
    )
    lon, lat = shapely.bounds(moved.geometry.to_numpy())[:, :2].T
    # In a projected file, 0, 0 has by now become a place on the map.
    return np.where(_at_origin(*shapely.bounds(shapes)[:, :2].T), np.nan, lon), lat, notes


def _at_origin(x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.bool_]:
    # The zeros of a DHS shapefile can be off by a rounding error.
    return np.hypot(x, y) < 1e-6


def _check_degrees(
    lon: NDArray[np.float64], lat: NDArray[np.float64], cluster: NDArray[np.object_], name: str
) -> None:
    wrong = np.flatnonzero((np.abs(lat) > 90) | (lon < -180) | (lon > 360))
    if wrong.size:
        row = wrong[0]
        swapped = abs(lon[row]) <= 90 and abs(lat[row]) <= 180
        raise InputError(
            f"{name}: cluster {cluster[row]} is at latitude {lat[row]:g}, longitude {lon[row]:g}, "
            "which is not on Earth. "
            + ("Are the two columns swapped?" if swapped else "Give decimal degrees (WGS84).")
        )


def _once_each(
    cluster: NDArray[np.object_], lon: NDArray[np.float64], lat: NDArray[np.float64], name: str
) -> NDArray[np.bool_]:
    """The first row of each cluster, whose other rows must give the same place."""
    places = pd.DataFrame({"cluster": cluster, "lon": lon, "lat": lat}).drop_duplicates()
    if len(twice := places["cluster"][places["cluster"].duplicated()].unique()):
        raise InputError(
            f"{name} gives more than one place for {counted(len(twice), 'cluster')} "
            f"({some(twice)}). Keep one row for each cluster of this survey."
        )
    return ~pd.Series(cluster).duplicated().to_numpy()
