"""The areas to estimate: their names, regions, neighbours and shapes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.limits import check_limit
from saefert.core.names import match_names
from saefert.core.notes import InputFile, Note, choice, input_files
from saefert.core.text import counted, say, some
from saefert.geography.columns import Columns
from saefert.geography.neighbours import read_neighbours
from saefert.tables.read import Table
from spatial.graph import Graph

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries


@dataclass(frozen=True, eq=False, repr=False)
class Areas:
    """Areas in a fixed order, which ``regions``, ``graph`` and ``shapes`` (WGS84) follow.

    Examples:
        >>> len(areas), areas.names[0], areas.regions[0]
        (8, 'District 1', 'Region 1')
    """

    names: tuple[str, ...]
    regions: tuple[str, ...] | None
    graph: Graph
    shapes: "GeoSeries | None"
    notes: tuple[Note, ...] = ()
    sources: tuple[InputFile, ...] = ()
    #: The file's other columns of names, any of which may hold the regions of some survey.
    columns: Columns = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        regions = f" in {counted(len(set(self.regions)), 'region')}" if self.regions else ""
        pairs = counted(len(self.graph.edges), "pair")
        return f"<Areas: {counted(len(self), 'area')}{regions}, {pairs} of neighbours>"

    def index(self, values: Iterable[object], *, source: str) -> NDArray[np.intp]:
        """The position of each name, in spite of case and accents; ``source`` is for the error.

        For saefert's own use. Not a stable interface.
        """
        against = "the neighbour table" if self.shapes is None else "the boundaries"
        return match_names(list(values), self.names, what="area", source=source, against=against)


def read_areas(
    boundaries: "str | Path | GeoDataFrame | None" = None,
    *,
    area: str | None = None,
    region: str | None = None,
    neighbours: Table | None = None,
    layer: str | None = None,
    crs: str | None = None,
) -> Areas:
    """Read the areas from their boundaries, from a table of neighbours, or from both.

    Args:
        boundaries: A shapefile, a GeoPackage, GeoJSON, a zip of one, or a GeoDataFrame.
        area: The column of the boundaries that names the areas.
        region: The column that names their regions; without boundaries, in ``neighbours``.
        neighbours: A table with columns ``area`` and ``neighbour``, taken as given. Without it,
            areas that touch are neighbours, and an island is linked to its nearest area.
        layer: Which layer to read, if the boundaries have several.
        crs: Their coordinate system, such as "EPSG:32738", if the file states none or a wrong one.

    Returns:
        The areas, with their regions, neighbours and shapes.

    Raises:
        InputError: If the file cannot be read, or lacks a column that is named.

    Examples:
        >>> areas = sf.read_areas(simulation.boundaries, area="district", region="region")
        >>> areas.names[:2]
        ('District 1', 'District 2')
    """
    if boundaries is None:
        if neighbours is None:
            raise InputError("No areas are given. Pass --boundaries, --neighbours or both.")
        names, regions, graph, notes, columns = read_neighbours(neighbours, region=region)
        check_limit("areas", len(names))
        return Areas(
            names, regions, graph, None, notes, input_files("neighbours", neighbours), columns
        )

    from saefert.geography.boundaries import read_boundaries
    from saefert.geography.maps import map_sources

    names, regions, shapes, drawn, columns = read_boundaries(boundaries, area, region, layer, crs)
    check_limit("areas", len(names))
    if neighbours is None:
        graph, notes = _from_shapes(shapes, names)
    else:
        *_, graph, notes, more = read_neighbours(neighbours, names=names)
        columns = more | columns
    sources = map_sources("boundaries", boundaries) + input_files("neighbours", neighbours)
    return Areas(names, regions, graph, shapes, drawn + notes, sources, columns)


def _from_shapes(shapes: "GeoSeries", names: tuple[str, ...]) -> tuple[Graph, tuple[Note, ...]]:
    from spatial.contiguity import SLIVER_KM, contiguity

    found = contiguity(shapes.to_numpy())
    notes = []
    if found.slivers:
        text = say(
            "Areas with an empty gap of under {metres:.0f} m between them were taken as "
            "neighbours ({pairs}).",
            metres=SLIVER_KM * 1000,
            pairs=counted(found.slivers, "pair"),
        )
        notes.append(choice("slivers-bridged", text))
    if found.links:
        links = [
            say("{a} to {b} ({km:,.1f} km)", a=names[a], b=names[b], km=km)
            for a, b, km in found.links
        ]
        text = say(
            "Islands were linked to their nearest areas, by {links}: {shown}.",
            links=counted(len(links), "link"),
            shown=some(links, 20),
        )
        notes.append(choice("islands-linked", text))
    return found.graph, tuple(notes)
