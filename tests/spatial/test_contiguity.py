"""Neighbours from shapes, and points in shapes."""

import subprocess
import sys

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from shapely import box

from spatial import pysal
from spatial.contiguity import contiguity
from spatial.plane import containing, nearest
from tests.spatial.maps import GEOD, squares


def pairs(shapes):
    return set(map(tuple, contiguity(np.array(shapes)).graph.edges.tolist()))


def voronoi(seed, count=25):
    seats = np.random.default_rng(seed).uniform((30, -12), (33, -10), (count, 2))
    frame = box(30, -12, 33, -10)
    cells = shapely.voronoi_polygons(shapely.multipoints(seats), extend_to=frame, ordered=True)
    return seats, shapely.intersection(shapely.get_parts(cells), frame)


def queens(columns, rows):
    places = np.array([(c, r) for r in range(rows) for c in range(columns)])
    steps = np.abs(places[:, None] - places).max(axis=2)
    return {(a, b) for a, b in np.argwhere(steps == 1).tolist() if a < b}


@given(st.integers(0, 10_000))
def test_tidy_neighbours_are_the_areas_that_share_a_vertex(seed):
    _, cells = voronoi(seed)
    corners = [set(map(tuple, shapely.get_coordinates(cell).round(9))) for cell in cells]
    expected = {(a, b) for b in range(len(cells)) for a in range(b) if corners[a] & corners[b]}
    assert pairs(cells) == expected


def test_a_border_without_common_vertices_counts():
    assert pairs([box(30, 0, 31, 3), box(31, 1, 32, 2), box(32, 0.5, 33, 4)]) == {(0, 1), (1, 2)}


@pytest.mark.parametrize("margin", [-1e-7, -0.001, 0.001])
def test_slivers_and_overlaps_leave_the_lattice_as_it_is(margin):
    shapes = shapely.buffer(squares(4, 3).geometry.to_numpy(), margin, join_style="mitre")
    found = contiguity(shapes)
    assert pairs(shapes) == queens(4, 3)
    assert (found.slivers, found.links) == (len(queens(4, 3)) * (margin < 0), ())


def test_a_narrow_area_parts_those_on_its_sides():
    strips = [box(30, 0, 31, 1), box(31, 0, 31.001, 1), box(31.001, 0, 32, 1)]
    assert pairs(strips) == {(0, 1), (1, 2)}


def test_islands_join_the_nearest_shore_and_not_the_nearest_centre():
    mainland = [box(30, 0, 38, 1), box(38, -1, 38.5, 0)]
    islands = [box(38.1, 0.5, 38.2, 0.6), box(29, 0, 29.1, 1), box(29.1, 0, 29.5, 1)]
    found = contiguity(np.array(mainland + islands))
    assert [(link.island, link.nearest) for link in found.links] == [(2, 0), (4, 0)]
    assert found.links[0].km == pytest.approx(GEOD.inv(38, 0.5, 38.1, 0.5)[2] / 1000, rel=1e-3)
    assert len(found.graph.components) == 1


def test_areas_meet_across_longitude_180():
    shapes = np.array([box(178, -17, 179, -16), box(179, -17, 180, -16), box(-180, -17, -179, -16)])
    assert pairs(shapes) == {(0, 1), (1, 2)}
    assert not contiguity(shapes).links
    assert list(containing(shapes, np.array([180.5, -179.5]), np.array([-16.5, -16.5]))) == [2, 2]


def test_the_public_libpysal_gives_the_same_pairs(monkeypatch):
    shapes = np.append(voronoi(1)[1], box(40, 0, 41, 1))
    quick = set(map(tuple, pysal.intersecting(shapes)))
    monkeypatch.setattr(pysal, "_contiguity_module", object)
    assert set(map(tuple, pysal.intersecting(shapes))) == quick


def test_the_whole_of_libpysal_is_neither_loaded_nor_hidden():
    script = (
        "import sys, numpy, shapely; from spatial.pysal import intersecting\n"
        "print(len(intersecting(shapely.box([0, 1], 0, [1, 2], 1))))\n"
        "print([name for name in sys.modules if name.startswith(('libpysal', 'scipy.stats'))])"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["2", "[]"]


@given(st.integers(0, 10_000))
def test_a_point_is_in_the_cell_of_its_nearest_seat(seed):
    seats, cells = voronoi(seed)
    points = np.random.default_rng(seed + 1).uniform((30, -12), (33, -10), (200, 2))
    np.testing.assert_array_equal(containing(cells, *points.T), KDTree(seats).query(points)[1])


def test_a_town_drawn_on_its_district_takes_its_points():
    shapes = np.array([box(30, 0, 31, 1), box(30.4, 0.4, 30.6, 0.6)])
    assert list(containing(shapes, np.array([30.5, 30.1, 35]), np.full(3, 0.5))) == [1, 0, -1]


def test_nearness_is_in_kilometres_and_not_in_degrees():
    # At 60° north, 0.15° to the west is less than 0.1° to the north.
    shapes = np.array([box(9, 60.1, 11, 61), box(9, 59, 9.85, 60.05)])
    found, km = nearest(shapes, np.array([10.0]), np.array([60.0]))
    point = geopandas.GeoSeries.from_xy([10], [60], crs=4326).to_crs(32632)[0]
    shore = geopandas.GeoSeries([shapely.segmentize(shapes[1], 0.01)], crs=4326).to_crs(32632)[0]
    assert list(found) == [1]
    assert km[0] == pytest.approx(point.distance(shore) / 1000, rel=2e-3)
