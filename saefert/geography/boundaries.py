"""Turn a boundary file into one name, one region and one valid shape for each area."""

from collections.abc import Callable, Iterator
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, say, some
from saefert.geography.columns import Columns, columns_by_area
from saefert.geography.maps import choose_layer, find_column, in_degrees, opened
from saefert.geography.namesakes import refuse_namesakes, told_apart
from saefert.tables.read import name_of
from saefert.tables.values import labels
from spatial import polygons
from spatial.layers import WGS84
from spatial.plane import Shapes


def read_boundaries(
    source: str | Path | geopandas.GeoDataFrame,
    area: str | None,
    region: str | None,
    layer: str | None,
    crs: str | None,
) -> tuple[tuple[str, ...], tuple[str, ...] | None, geopandas.GeoSeries, tuple[Note, ...], Columns]:
    """The names, regions and shapes of the areas in column ``area``, with their rows joined."""
    name = name_of(source, "boundaries")
    frame, notes = _open(source, name, layer, area)
    frame, crs_notes = in_degrees(
        frame, name, crs=crs, remedy="Name it with --crs, such as --crs EPSG:32738."
    )
    table = pd.DataFrame(frame.drop(columns=frame.geometry.name)).reset_index(drop=True)
    table.attrs = {"name": name}
    area = _column(table, area, name, "--area-column")
    keys = [area] if region is None else [area, _column(table, region, name, "--region-column")]
    rows = pd.DataFrame(dict(enumerate(labels(table, key) for key in keys)))
    # Accents do tell some areas apart, as in Vietnam.
    for place, alike in zip(rows, (str.casefold, fold), strict=False):
        rows[place], spelling_notes = _one_spelling(rows[place], alike, name)
        notes += spelling_notes
    shapes, kept, shape_notes = _surfaces(frame.geometry.to_numpy(), rows[0].to_numpy(), name)
    table, rows = table[kept], rows[kept]

    group = rows.groupby(list(rows), sort=False).ngroup().to_numpy()
    found = rows.drop_duplicates()
    names = found[0].to_numpy()
    regions = None if region is None else found[1].to_numpy()
    notes += crs_notes + shape_notes
    if len(found) < len(rows):
        refuse_namesakes(table, shapes, group, names, keys, name)
        split = names[np.bincount(group) > 1]
        text = say(
            "{name}: rows with the same name were joined, for {areas} ({shown}).",
            name=name,
            areas=counted(len(split), "area"),
            shown=some(split),
        )
        notes.append(choice("rows-joined", text))
    names, name_notes = told_apart(names, regions, name)
    shapes = polygons.join(shapes, group)
    return (
        tuple(map(str, names)),
        None if regions is None else tuple(map(str, regions)),
        geopandas.GeoSeries(shapes, crs=WGS84),
        (*notes, *name_notes, *_overlaps(shapes, names, name)),
        columns_by_area(table, group, len(names)),
    )


def _open(
    source: object, name: str, layer: str | None, area: str | None
) -> tuple[geopandas.GeoDataFrame, list[Note]]:
    notes: list[Note] = []
    if isinstance(source, str | Path):
        with opened(source) as layers:
            chosen, notes = choose_layer(layers, name, wanted=layer, column=area)
            source = chosen.read()
    if not isinstance(source, geopandas.GeoDataFrame) or source.active_geometry_name is None:
        raise InputError(f"{name}: there are no shapes. Give a map file or a GeoDataFrame.")
    if source.empty:
        raise InputError(f"{name} has no areas. Check that it is the right file.")
    return source, notes


def _column(table: pd.DataFrame, wanted: str | None, name: str, flag: str) -> str:
    found = None if wanted is None else find_column(table.columns, wanted)
    if found is None:
        fault = "the column of names is not given" if wanted is None else f'no column "{wanted}"'
        raise InputError(f"{name}: {fault}. Give {flag} one of: {some(table.columns, 30)}.")
    return found


def _one_spelling(
    names: pd.Series, alike: Callable[[str], str], name: str
) -> tuple[pd.Series, list[Note]]:
    """The names, with the first spelling of those that ``alike`` makes equal."""
    first = names.groupby(names.map(alike)).transform("first")
    pairs = dict.fromkeys((a, b) for a, b in zip(names, first, strict=True) if a != b)
    shown = some(say('"{given}" as "{taken}"', given=a, taken=b) for a, b in pairs)
    note = choice("spellings-joined", "{name}: read {shown}.", name=name, shown=shown)
    return first, [note] if pairs else []


def _overlaps(shapes: Shapes, names: list[str], name: str) -> Iterator[Note]:
    if len(pairs := polygons.overlapping(shapes)):
        yield warning(
            "areas-overlap",
            "{name}: areas lie on top of others ({shown}). The ground that they share "
            "goes to the smaller one. Check that the file holds one level of areas.",
            name=name,
            shown=some(say("{inner} on {outer}", inner=names[a], outer=names[b]) for a, b in pairs),
        )


def _surfaces(
    shapes: Shapes, names: NDArray[np.object_], name: str
) -> tuple[Shapes, NDArray[np.bool_], list[Note]]:
    """The valid polygons, and which rows have one."""
    shapes, mended = polygons.mend(shapes)
    kept = ~shapely.is_missing(shapes)
    if not kept.any():
        raise InputError(f"{name} has no polygons. Give the areas' shapes, not points or lines.")
    if lost := sorted(set(names) - set(names[kept])):
        raise InputError(
            f"{name}: there is no polygon for {counted(len(lost), 'area')} ({some(lost)}). "
            "Draw the missing shapes, or delete their rows."
        )
    notes = []
    if mended.any():
        count, shown = counted(mended.sum(), "invalid shape"), some(names[mended])
        text = say("{name}: {n} had to be repaired ({shown}).", name=name, n=count, shown=shown)
        notes.append(choice("shapes-repaired", text))
    if not kept.all():
        count, shown = counted(np.sum(~kept), "row"), some(names[~kept])
        text = say(
            "{name}: left out {n} with no polygon ({shown}).", name=name, n=count, shown=shown
        )
        notes.append(warning("rows-without-polygon", text))
    return shapes[kept], kept, notes
