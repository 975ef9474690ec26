"""Which areas are neighbours, from their shapes."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from spatial.graph import Graph
from spatial.plane import Plane, Shapes
from spatial.pysal import intersecting

#: The widest gap that is taken for careless drawing, in km and as a share of an area's width.
SLIVER_KM = 0.5
SLIVER_SHARE = 0.05


class Link(NamedTuple):
    """An island, or the nearest member of a group of them, and the area that it was linked to."""

    island: int
    nearest: int
    km: float


class Contiguity(NamedTuple):
    """A connected graph, with what was added to the pairs that touch."""

    graph: Graph
    slivers: int  # pairs that only a sliver parts
    links: tuple[Link, ...]


def contiguity(shapes: Shapes) -> Contiguity:
    """Queen contiguity of valid WGS84 polygons, across slivers, and with islands linked."""
    plane = Plane.around(shapes)
    flat = plane.shapes(shapes)
    touching = Graph.from_edges(len(shapes), intersecting(shapes))
    parted = _across_slivers(flat, touching)
    graph = Graph.from_edges(len(shapes), np.vstack([touching.edges, parted]))
    links = []
    while len(graph.components) > 1:
        link = _nearest_outside(_smallest_part(graph, flat), flat, plane)
        links.append(link)
        graph = Graph.from_edges(graph.size, np.vstack([graph.edges, [link.island, link.nearest]]))
    return Contiguity(graph, len(parted), tuple(links))


def _across_slivers(flat: Shapes, touching: Graph) -> NDArray[np.intp]:
    """The pairs (n, 2) that do not touch, and have only a narrow, empty gap between them."""
    tree = shapely.STRtree(flat)
    reach = np.minimum(SLIVER_KM, SLIVER_SHARE * np.sqrt(shapely.area(flat)))
    boxes = shapely.box(*(shapely.bounds(flat) + np.outer(reach, [-1, -1, 1, 1])).T)
    pairs = tree.query(boxes).T
    key = [touching.size, 1]
    pairs = pairs[(pairs[:, 0] < pairs[:, 1]) & ~np.isin(pairs @ key, touching.edges @ key)]
    shapely.prepare(flat)
    pairs = pairs[shapely.dwithin(*flat[pairs.T], reach[pairs].min(axis=1))]
    # Two areas that nearly meet at a corner have others between them, and are not neighbours.
    gaps = shapely.shortest_line(*flat[pairs.T])
    pair, area = tree.query(shapely.centroid(gaps), predicate="dwithin", distance=1e-6)
    filled = (area[:, None] != pairs[pair]).all(axis=1) & (shapely.length(gaps)[pair] > 1e-3)
    return np.delete(pairs, pair[filled], axis=0)


def _smallest_part(graph: Graph, flat: Shapes) -> NDArray[np.intp]:
    return min(graph.components, key=lambda part: (len(part), shapely.area(flat[part]).sum()))


def _nearest_outside(part: NDArray[np.intp], flat: Shapes, plane: Plane) -> Link:
    others = np.setdiff1d(np.arange(len(flat)), part)
    (inner, outer), distance = shapely.STRtree(flat[others]).query_nearest(
        flat[part], return_distance=True
    )
    best = distance.argmin()
    island, nearest = int(part[inner[best]]), int(others[outer[best]])
    return Link(island, nearest, float(plane.km(flat[[island]], flat[[nearest]])[0]))
