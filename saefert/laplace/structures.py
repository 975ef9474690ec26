"""Prior structures of one index, each in a sparse form and in its eigenbasis."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from saefert.laplace.arrays import Floats, Indices
from spatial.graph import Graph

#: The precision with which a level is tied to its mean: an error of 1% of the field's sd.
_TIE = 1e4


@dataclass(frozen=True, eq=False)
class Structure:
    """A Gaussian vector of covariance R⁺: precision R, held at zero along R's null space."""

    precision: sparse.csr_array  # R, (levels, levels)
    null: Floats  # (constraints, levels), orthonormal rows
    pins: Indices  # a level for each constraint: adding 1 to R there makes it positive definite
    on_graph: bool = False

    @property
    def levels(self) -> int:
        return self.precision.shape[0]

    @property
    def rank(self) -> int:
        return self.levels - len(self.null)

    @cached_property
    def basis(self) -> Floats:
        """T, (levels, rank), with T T' = R⁺."""
        values, vectors = np.linalg.eigh(self.precision.toarray())
        return vectors[:, len(self.null) :] / np.sqrt(values[len(self.null) :])


@dataclass(frozen=True, eq=False)
class Shape:
    """Known shapes over the levels, each times a standard normal coefficient."""

    basis: Floats  # (levels, shapes)
    rank: int
    #: (levels, innovations): a root of the covariance that the shapes leave at future levels.
    future: Floats | None = None

    @property
    def levels(self) -> int:
        return len(self.basis)


def independent(levels: int, on_graph: bool = False, variances: Floats | None = None) -> Structure:
    """Independent normals, standard unless they have ``variances``."""
    precision = sparse.diags_array(np.ones(levels) if variances is None else 1 / variances)
    return Structure(
        sparse.csr_array(precision), np.empty((0, levels)), np.empty(0, np.intp), on_graph
    )


def random_walk(levels: int, order: int) -> Structure:
    """A random walk, scaled so that the geometric mean of its variances is 1.

    With no more levels than its order, the constraints leave nothing: the walk is zero.
    """
    if levels <= order:
        return Structure(sparse.csr_array((levels, levels)), np.eye(levels), np.arange(levels))
    null = np.linalg.qr(np.vander(np.linspace(-1, 1, levels), order))[0].T
    # Summing the innovations gives a root of R⁺ without inverting R, which is ill-conditioned.
    root = np.eye(levels)[:, order:]
    differences = sparse.eye_array(levels, format="csr")
    for _ in range(order):
        root = root.cumsum(axis=0)
        differences = differences[1:] - differences[:-1]
    root -= null.T @ (null @ root)
    scale = np.exp(np.log((root**2).sum(axis=1)).mean())
    precision = sparse.csr_array(scale * differences.T @ differences)
    return Structure(precision, null, np.array([0, levels - 1][:order]))


def icar(graph: Graph) -> Structure:
    """The scaled ICAR of a graph, which sums to zero over each connected part."""
    parts = [part for part in graph.components if len(part) > 1]
    null = np.zeros((len(parts), graph.size))
    for row, part in zip(null, parts, strict=True):
        row[part] = len(part) ** -0.5
    return Structure(graph.icar, null, np.array([part[0] for part in parts], np.intp), True)


@lru_cache(maxsize=4)
def leroux(graph: Graph, dependence: float) -> Structure:
    """The precision (1 - dependence) I + dependence (D - A) of Leroux, Lei and Breslow (2000).

    It is scaled so that an area's difference from the mean of all has a mean variance of 1.
    """
    degree = graph.adjacency.sum(axis=1)
    laplacian = sparse.diags_array(degree) - graph.adjacency
    # A lone area would have the variance of the mean of many. It gets that of an ordinary area.
    own = 1 - dependence + dependence * (degree == 0) * degree.mean() / 2
    precision = sparse.csr_array(sparse.diags_array(own) + dependence * laplacian)
    covariance = np.linalg.inv(precision.toarray())
    scale = covariance.diagonal().mean() - covariance.mean() * (graph.size > 1)
    return Structure(precision * scale, np.empty((0, graph.size)), np.empty(0, np.intp), True)


def with_means(structure: Structure, means: sparse.csr_array | None) -> Structure:
    """With a further level for each row of ``means``, equal to that weighted mean of the levels."""
    if means is None:
        return structure
    extra, levels = means.shape
    ties = means - sparse.eye_array(extra, levels, k=structure.levels)
    own = sparse.block_diag([structure.precision, sparse.csr_array((extra, extra))])
    null = np.pad(structure.null, ((0, 0), (0, extra)))
    return Structure(sparse.csr_array(own + _TIE * ties.T @ ties), null, structure.pins, True)


def components(covariance: Floats, seen: int, share: float) -> Shape:
    """The leading components over the first ``seen`` levels, carried on to the rest by kriging."""
    values, vectors = np.linalg.eigh(covariance[:seen, :seen])
    values, vectors = values[::-1], vectors[:, ::-1]
    kept = (np.cumsum(values) - values < share * values.sum()) & (values > 1e-10)
    basis = covariance[:, :seen] @ (vectors[:, kept] / np.sqrt(values[kept]))
    future = None
    if seen < len(covariance):
        values, vectors = np.linalg.eigh((covariance - basis @ basis.T)[seen:, seen:])
        future = np.pad(vectors * np.sqrt(values.clip(min=0)), ((seen, 0), (0, 0)))
    return Shape(basis, int(kept.sum()), future)
