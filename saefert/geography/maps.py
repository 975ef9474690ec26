"""Open a file of shapes: choose its layer, find its columns, and bring it to WGS84."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

import geopandas

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.notes import InputFile, Note, choice, input_files
from saefert.core.text import say, some
from saefert.tables.formats.archives import unpacked
from spatial.errors import SpatialError
from spatial.files import local_path
from spatial.layers import WGS84, Layer, fits_degrees, layers_in, to_wgs84, with_crs


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turn a fault that ``spatial`` finds into the user's error, under the name of the file."""
    try:
        yield
    except SpatialError as error:
        raise InputError(f"{name}: {error}") from error


def existing(source: str | Path) -> Path:
    """The absolute path of something on this computer."""
    with blaming(str(source)):
        return local_path(source)


@contextmanager
def opened(source: str | Path) -> Iterator[list[Layer]]:
    """The layers of a file, a folder or a zip, which can be read until the block ends."""
    path = existing(source)
    inside = unpacked(path) if path.suffix.lower() == ".zip" else nullcontext(path)
    with inside as place, blaming(path.name):
        yield layers_in(place)


def choose_layer(
    layers: Sequence[Layer], name: str, *, wanted: str | None, column: str | None
) -> tuple[Layer, list[Note]]:
    """The layer asked for, or else the only one of polygons that has ``column``."""
    listed = some((layer.name for layer in layers), 12)
    if wanted is not None:
        for layer in layers:
            if fold(layer.name) == fold(wanted):
                return layer, []
        raise InputError(f'{name} has no layer "{wanted}". Its layers are: {listed}.')
    if not layers:
        raise InputError(f"{name} holds no map. Give a shapefile, a GeoPackage or GeoJSON.")
    if len(layers) == 1:
        return layers[0], []
    fitting = [
        layer
        for layer in layers
        if "Polygon" in layer.geometry or layer.geometry == "Unknown"
        if column is None or find_column(layer.columns, column)
    ]
    if len(fitting) != 1:
        raise InputError(f"{name} has several layers ({listed}). Choose one with --layer.")
    text = say('{name} has several layers; "{layer}" was used.', name=name, layer=fitting[0].name)
    return fitting[0], [choice("layer-chosen", text)]


def find_column(columns: Iterable[str], *names: str) -> str | None:
    """The column that is the first of ``names`` to be present, in spite of case and accents."""
    present = list(columns)
    for name in names:
        if name in present:
            return name
        for column in present:
            if fold(str(column)) == fold(name):
                return column
    return None


def in_degrees(
    frame: geopandas.GeoDataFrame, name: str, *, crs: str | None, remedy: str
) -> tuple[geopandas.GeoDataFrame, list[Note]]:
    """The shapes in WGS84. ``crs`` overrides the system that the file states."""
    notes = []
    with blaming(name):
        if crs is not None:
            frame = with_crs(frame, crs)
        # GDAL calls every GeoJSON file WGS84, whatever its numbers are.
        if (frame.crs is None or frame.crs.is_geographic) and not fits_degrees(frame):
            raise InputError(
                f"{name}: the coordinates are not degrees, and no projection is stated. {remedy}"
            )
        if frame.crs is not None and frame.crs.is_projected and fits_degrees(frame):
            raise InputError(
                f"{name}: the coordinates seem to be degrees, but are stated to be in "
                f"{frame.crs.name}. Set WGS84 in a GIS or, for boundaries, pass --crs EPSG:4326."
            )
        if frame.crs is None:
            frame = with_crs(frame, WGS84)
            notes.append(taken_as_degrees(name))
        return to_wgs84(frame), notes


def taken_as_degrees(name: str) -> Note:
    """The note on a map or a raster with no coordinate system."""
    text = say("{name} states no coordinate system; it was read as degrees (WGS84).", name=name)
    return choice("crs-assumed", text)


def map_sources(role: str, source: object) -> tuple[InputFile, ...]:
    """The record of a map's file and, for a shapefile, of the table of names beside it."""
    if isinstance(source, str | Path) and Path(source).suffix.lower() == ".shp":
        table = Path(source).with_suffix(".dbf" if Path(source).suffix.islower() else ".DBF")
        return input_files(role, source) + input_files(role, table)
    return input_files(role, source)
