"""An urban map, and the kind that the user supplies as a raster or as polygons."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, choice
from saefert.core.text import say, some
from saefert.geography.maps import blaming, in_degrees, map_sources, opened
from saefert.population.rasters.stack import Stack, Tile
from saefert.tables.read import name_of
from spatial.polygons import mend
from spatial.rasters import SUFFIXES, open_raster
from spatial.zones import burn

Shares = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class UrbanMap:
    """``share(tile)`` is the urban share of each piece of ``tile.cover``; NaN where unknown."""

    method: str
    description: str  # in plain words, for the report
    share: Callable[[Tile], Shares]
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    diagnostics: dict[str, float] = field(default_factory=dict)


def supplied(
    source: str | Path | geopandas.GeoDataFrame,
    values: Sequence[float] | None,
    stack: Stack,
    closing: ExitStack,
) -> UrbanMap:
    """The user's map, on any grid. A raster stays open until ``closing`` ends."""
    name = name_of(source, "urban map")
    if isinstance(source, str | Path) and Path(source).suffix.lower() in SUFFIXES:
        share = _from_raster(source, name, values, stack, closing)
        text = say("A place is urban where {name} marks it so.", name=name)
        if values:
            shown = some(f"{value:g}" for value in values)
            text = say("A place is urban where {name} has the value {v}.", name=name, v=shown)
        notes = [choice("urban-by-raster", text)]
    elif values:
        raise InputError(f"{name} is not a raster, so --urban-value has no use. Leave it out.")
    else:
        share, notes = _from_polygons(source, name, stack)
    description = say("The places that count as urban are those of {name}.", name=name)
    return UrbanMap("supplied", description, share, tuple(notes), map_sources("urban map", source))


def _from_raster(
    source: str | Path, name: str, values: Sequence[float] | None, stack: Stack, closing: ExitStack
) -> Callable[[Tile], Shares]:
    with blaming(name):
        raster = closing.enter_context(open_raster(source))
    # Many masks call their zeros "no data", and then no data means rural.
    blank_is_rural = raster.file.nodata == 0
    split = 1 if raster.grid.matches(stack.grid) else stack.split

    def share(tile: Tile) -> Shares:
        with blaming(name):
            sampled = raster.sample(stack.grid, tile.window, split)
        known = ~np.isnan(sampled) | blank_is_rural
        if values:
            urban = np.isin(sampled, np.array(values, dtype=np.float32))
        elif (odd := sampled[(sampled < 0) | (sampled > 1)]).size:
            raise InputError(
                f"{name} has values other than 0 to 1 ({some(f'{v:g}' for v in np.unique(odd))}). "
                "Say which of them are urban with --urban-value."
            )
        else:
            urban = np.nan_to_num(sampled)
        if split == 1:
            return np.where(known, urban, np.nan).ravel()[tile.drawn.cell].astype(float)
        total, count = tile.drawn.count(urban), tile.drawn.count(known)
        return np.divide(total, count, out=np.full(len(total), np.nan), where=count > 0)

    return share


def _from_polygons(
    source: str | Path | geopandas.GeoDataFrame, name: str, stack: Stack
) -> tuple[Callable[[Tile], Shares], list[Note]]:
    frame = source
    if isinstance(source, str | Path):
        with opened(source) as layers:
            frame = layers[0].read() if len(layers) == 1 else None
    if not isinstance(frame, geopandas.GeoDataFrame):
        raise InputError(f"{name}: give a GeoTIFF, or a map with one layer of the towns' outlines.")
    frame, notes = in_degrees(frame, name, crs=None, remedy="Set it in a GIS.")
    towns, _ = mend(frame.geometry.to_numpy())
    if not len(towns) or shapely.is_missing(towns).any():
        raise InputError(f"{name}: not every row is a polygon. Give the outlines of the towns.")
    towns = stack.grid.on_grid(towns)

    def share(tile: Tile) -> Shares:
        inside = tile.drawn.count(burn(towns, tile.window, stack.split) > 0)
        return inside / (tile.drawn.share * stack.split**2)

    text = say("A place is urban if it is inside a polygon of {name}.", name=name)
    return share, [*notes, choice("urban-by-polygons", text)]
