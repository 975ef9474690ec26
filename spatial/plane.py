"""A flat map of one country, and on it the area that holds each point or is nearest to it."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike, NDArray

#: An array of shapely geometries.
Shapes = NDArray[np.object_]

_KM_PER_DEGREE = 111.195


@dataclass(frozen=True)
class Plane:
    """Kilometres east and north of a centre, true to scale at the centre's latitude.

    Degrees are only stretched, so borders that meet in the file still meet here. A conformal
    projection would bend long edges away from the vertices that lie on them.
    """

    lon: float
    lat: float

    @classmethod
    def around(cls, shapes: Shapes) -> "Plane":
        """The plane centred on WGS84 shapes, which may lie on both sides of longitude 180."""
        west, south, _, north = shapely.bounds(shapes).T
        lon = np.angle(np.exp(1j * np.radians(west)).mean(), deg=True)
        # A whole degree, so that moving the origin there rounds next to nothing.
        return cls(float(np.round(lon)), float((south + north).mean() / 2))

    def shapes(self, shapes: Shapes) -> Shapes:
        """WGS84 shapes on the plane."""
        return shapely.transform(shapes, self._forward)

    def points(self, lon: ArrayLike, lat: ArrayLike) -> Shapes:
        """WGS84 coordinates as points on the plane."""
        return shapely.points(self._forward(np.column_stack([lon, lat])))

    def km(self, first: Shapes, second: Shapes) -> NDArray[np.float64]:
        """Distances over the ellipsoid between pairs of shapes on the plane."""
        ends = shapely.get_coordinates(shapely.shortest_line(first, second)) / self._scale
        start, end = ends[0::2], ends[1::2]
        *_, metres = pyproj.Geod(ellps="WGS84").inv(*start.T.tolist(), *end.T.tolist())
        return np.asarray(metres, dtype=float) / 1000

    @property
    def _scale(self) -> NDArray[np.float64]:
        return _KM_PER_DEGREE * np.array([np.cos(np.radians(self.lat)), 1.0])

    def _forward(self, degrees: NDArray[np.float64]) -> NDArray[np.float64]:
        east = degrees[:, 0] - self.lon
        east -= 360 * np.round(east / 360)
        return np.column_stack([east, degrees[:, 1]]) * self._scale


def containing(
    shapes: Shapes, lon: NDArray[np.float64], lat: NDArray[np.float64]
) -> NDArray[np.intp]:
    """The WGS84 shape that holds each point, or -1.

    Where shapes overlap the smallest wins, as a town drawn on top of its district should.
    """
    plane = Plane.around(shapes)
    flat = plane.shapes(shapes)
    shape, point = shapely.STRtree(plane.points(lon, lat)).query(flat, predicate="intersects")
    order = np.lexsort([shape, shapely.area(flat)[shape]])
    held, first = np.unique(point[order], return_index=True)
    found = np.full(len(lon), -1, dtype=np.intp)
    found[held] = shape[order][first]
    return found


def nearest(
    shapes: Shapes, lon: NDArray[np.float64], lat: NDArray[np.float64]
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The WGS84 shape nearest to each point, and its distance in km."""
    if not len(lon):
        return np.empty(0, dtype=np.intp), np.empty(0)
    plane = Plane.around(shapes)
    flat, points = plane.shapes(shapes), plane.points(lon, lat)
    _, found = shapely.STRtree(flat).query_nearest(points, all_matches=False)
    return found, plane.km(points, flat[found])
