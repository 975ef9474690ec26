"""The neighbour graph of a set of areas, and its scaled ICAR structure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.csgraph import connected_components

from spatial.errors import SpatialError


@dataclass(frozen=True, eq=False)
class Graph:
    """Areas ``0 .. size - 1``, and the pairs of them that are neighbours.

    Examples:
        >>> areas.graph.adjacency.shape
        (8, 8)
    """

    size: int
    edges: NDArray[np.intp]  # (pairs, 2): each pair once, the lower index first

    @classmethod
    def from_edges(cls, size: int, pairs: ArrayLike) -> "Graph":
        """A graph from pairs of indices, given in either direction or both.

        Returns:
            A graph of ``size`` areas, with each of the ``pairs`` once.

        Raises:
            ValueError: If an index is below 0, or is ``size`` or more.

        Examples:
            >>> sf.laplace.Graph.from_edges(3, [(1, 0), (0, 1), (1, 2)]).edges.tolist()
            [[0, 1], [1, 2]]
        """
        edges = np.sort(np.asarray(pairs, dtype=np.intp).reshape(-1, 2), axis=1)
        if edges.size and (edges.min() < 0 or edges.max() >= size):
            raise SpatialError(f"Neighbours must be numbered from 0 to {size - 1}.")
        return cls(size, np.unique(edges[edges[:, 0] != edges[:, 1]], axis=0))

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """The symmetric 0/1 matrix of neighbours."""
        upper = sparse.coo_array(
            (np.ones(len(self.edges)), tuple(self.edges.T)), shape=(self.size, self.size)
        )
        return sparse.csr_array(upper + upper.T)

    @cached_property
    def components(self) -> list[NDArray[np.intp]]:
        """The areas of each connected part; a lone area is a part of its own."""
        count, label = connected_components(self.adjacency, directed=False)
        return [np.flatnonzero(label == part) for part in range(count)]

    @cached_property
    def icar(self) -> sparse.csr_array:
        """The ICAR structure R, scaled as in Freni-Sterrantino, Ventrucci and Rue (2018).

        In each connected part, the geometric mean of diag(R⁺) is 1. A lone area is N(0, 1).
        """
        degree = self.adjacency.sum(axis=1)
        laplacian = sparse.csr_array(sparse.diags_array(degree) - self.adjacency)
        scale = np.ones(self.size)
        for part in self.components:
            if len(part) > 1:
                # With J the matrix of 1/n, R⁺ = (R + J)⁻¹ - J.
                mean = 1 / len(part)
                variance = np.diag(np.linalg.inv(laplacian[part][:, part].toarray() + mean)) - mean
                scale[part] = np.exp(np.log(variance).mean())
        lone = sparse.diags_array((degree == 0).astype(float))
        return sparse.csr_array(sparse.diags_array(scale) @ laplacian + lone)

    @cached_property
    def icar_variances(self) -> NDArray[np.float64]:
        """All eigenvalues of R⁺, with a zero for each part that sums to zero."""
        values = np.linalg.eigvalsh(self.icar.toarray())
        null = sum(len(part) > 1 for part in self.components)
        return np.concatenate([np.zeros(null), 1 / values[null:]])

    def smooth_shapes(self, count: int) -> NDArray[np.float64]:
        """T, (areas, count): the broadest patterns on the graph, for a field smoother than ICAR.

        T T' is the leading part of (R⁺)², scaled to a mean variance of 1. It is to ICAR what a
        random walk of order 2 is to one of order 1.

        Returns:
            A column for each of the ``count`` shapes.

        Raises:
            ValueError: If the graph has fewer shapes than that.

        Examples:
            >>> areas.graph.smooth_shapes(2).shape
            (8, 2)
        """
        null = sum(len(part) > 1 for part in self.components)
        values, vectors = eigh(self.icar.toarray(), subset_by_index=(null, null + count - 1))
        shapes = vectors / values
        return shapes / np.sqrt((shapes**2).sum() / self.size)
