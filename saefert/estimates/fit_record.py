"""The draws and the map of a fit, as the arrays and JSON values of a record, and back."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from saefert.core.spans import Span
from saefert.estimates.rates import BlockRates, Rates, YearlyRates
from saefert.estimates.surface import Surface
from saefert.geography.areas import Areas
from saefert.storage.record import ARCHIVE, Record
from spatial.graph import Graph

if TYPE_CHECKING:
    from geopandas import GeoSeries

Arrays = dict[str, NDArray[Any]]

#: The files that every saved fit has.
FILES = ("tfr.csv", "asfr.csv", "sample.csv", "direct_tfr.csv", "direct_asfr.csv", ARCHIVE)

# Boundaries with more points than this are simplified, to about a pixel of a poster.
_POINTS = 100_000
_PIXELS = 5000


def pack(surface: Surface) -> tuple[Arrays, dict[str, Any]]:
    """The arrays and the labels from which ``unpack`` makes the surface again."""
    rates, areas = surface.rates, surface.areas
    arrays: Arrays = {
        "asfr": rates.asfr,
        "women": surface.women,
        "clusters": surface.clusters,
        "neighbours": areas.graph.edges,
    }
    meta: dict[str, Any] = {
        "areas": areas.names,
        "regions": areas.regions,
        "years": str(surface.years),
        "ages": [str(age) for age in surface.ages],
        "extra_periods": [str(period) for period in surface.extra_periods],
        "survey_year": surface.survey_year,
    }
    if isinstance(rates, BlockRates):
        arrays["tfr"] = rates.tfr
        meta["asfr_periods"] = [str(period) for period in rates.periods]
    if areas.shapes is not None:
        arrays |= _pack_shapes(areas.shapes)
    return arrays, meta


def unpack(record: Record) -> Surface:
    """The surface that ``pack`` stored in ``record``."""
    arrays, meta = record.arrays, record.meta
    rates: Rates = YearlyRates(arrays["asfr"])
    if "tfr" in arrays:
        rates = BlockRates(arrays["tfr"], arrays["asfr"], _spans(meta["asfr_periods"]))
    areas = Areas(
        tuple(meta["areas"]),
        tuple(meta["regions"]) if meta["regions"] else None,
        Graph(len(meta["areas"]), arrays["neighbours"]),
        _unpack_shapes(arrays) if "shapes" in arrays else None,
    )
    return Surface(
        rates=rates,
        women=arrays["women"],
        areas=areas,
        years=_spans([meta["years"]])[0],
        ages=_spans(meta["ages"]),
        clusters=arrays["clusters"],
        interval=record.options["interval"],
        extra_periods=_spans(meta["extra_periods"]),
        survey_year=meta.get("survey_year"),
    )


def _spans(texts: list[str]) -> tuple[Span, ...]:
    return tuple(Span(int(ends[0]), int(ends[-1])) for ends in (t.split("-") for t in texts))


def _pack_shapes(series: "GeoSeries") -> Arrays:
    """Each area's well-known binary, end to end, and where each one stops."""
    import shapely

    shapes = series.to_numpy()
    if shapely.get_num_coordinates(shapes).sum() > _POINTS:
        west, south, east, north = shapely.total_bounds(shapes)
        # As a coverage, so that two areas keep the same line for the border that they share.
        simple = shapely.coverage_simplify(shapes, max(east - west, north - south) / _PIXELS)
        shapes = np.where(shapely.is_valid(simple) & ~shapely.is_empty(simple), simple, shapes)
    binary = shapely.to_wkb(shapes)
    return {
        "shapes": np.frombuffer(b"".join(binary), dtype=np.uint8),
        "shape_ends": np.cumsum([len(shape) for shape in binary]),
    }


def _unpack_shapes(arrays: Arrays) -> "GeoSeries":
    from geopandas import GeoSeries

    parts = np.split(arrays["shapes"], arrays["shape_ends"][:-1])
    return GeoSeries.from_wkb([part.tobytes() for part in parts], crs="EPSG:4326")
