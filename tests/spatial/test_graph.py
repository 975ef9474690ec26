import numpy as np
import pytest

from spatial.errors import SpatialError
from spatial.graph import Graph
from tests.laplace import dense

GRAPH = dense.lattice(4, 5, extra=3, pairs=[(20, 21)])


def test_each_part_is_scaled_apart_and_a_lone_area_has_variance_one():
    covariance = np.linalg.pinv(GRAPH.icar.toarray(), hermitian=True, rcond=1e-10)
    np.testing.assert_allclose(covariance, dense.icar(GRAPH), atol=1e-10)
    np.testing.assert_allclose(covariance.diagonal()[20:], 1)
    np.testing.assert_allclose(
        np.sort(GRAPH.icar_variances), np.linalg.eigvalsh(covariance), atol=1e-10
    )


def test_all_the_smooth_shapes_give_the_square_of_the_icar_covariance():
    shapes, square = GRAPH.smooth_shapes(21), dense.icar(GRAPH) @ dense.icar(GRAPH)
    np.testing.assert_allclose(shapes @ shapes.T, square / square.diagonal().mean(), atol=1e-10)


def test_pairs_count_once_in_either_direction():
    assert Graph.from_edges(3, [(1, 0), (0, 1), (2, 2)]).edges.tolist() == [[0, 1]]
    with pytest.raises(SpatialError, match="from 0 to 2"):
        Graph.from_edges(3, [(0, 3)])
