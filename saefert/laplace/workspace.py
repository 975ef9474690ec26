"""The Gaussian approximation: precision H = Q + B'WB, under the fields' linear constraints.

H alone may be singular along a constraint, so 1 is added to its diagonal at one pinned node for
each. With that matrix factorised as L L', a low-rank term imposes the constraints and takes the
pins out again, exactly:  S = L⁻ᵀ (I + U diag(g) U') L⁻¹.
"""

import os
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from saefert.core.errors import InputError
from saefert.laplace.arrays import Floats, Indices
from saefert.laplace.cholesky.factor import Factor
from saefert.laplace.cholesky.lapack import LapackFactor
from saefert.laplace.cholesky.layout import Layout
from saefert.laplace.design import Design
from saefert.laplace.fields import Field


def backend_of(name: str | None) -> tuple[str, type[Factor]]:
    name = name or os.environ.get("SAEFERT_BACKEND") or "lapack"
    if name == "lapack":
        return name, LapackFactor
    if name != "cholmod":
        raise InputError(f'The back end is "lapack" or "cholmod", not "{name}".')
    try:
        from saefert.laplace.cholesky.cholmod import CholmodFactor
    except ImportError as error:
        raise InputError(
            'The back end "cholmod" needs scikit-sparse. '
            'Install the extra [cholmod], or use "lapack".'
        ) from error
    return name, CholmodFactor


def _prior_precision(fields: Sequence[Field], design: Design) -> sparse.coo_array:
    rows, columns, values = [], [], []
    for field, unknowns in zip(fields, design.unknowns, strict=True):
        structure = field.structure.precision.tocoo()
        rows.append(unknowns[structure.row].ravel())
        columns.append(unknowns[structure.col].ravel())
        values.append(np.repeat(structure.data, unknowns.shape[1]))
    entries = (np.concatenate(rows), np.concatenate(columns))
    return sparse.coo_array((np.concatenate(values), entries), (design.size, design.size))


def _constraints(fields: Sequence[Field], design: Design) -> tuple[Floats, Indices]:
    """The constraints as columns, (unknowns, count), and the unknown pinned for each."""
    each = [
        (unknowns, null, unknowns[pin])
        for field, layout in zip(fields, design.unknowns, strict=True)
        for null, pin in zip(field.structure.null, field.structure.pins, strict=True)
        for unknowns in layout.T
    ]
    constraints = np.zeros((design.size, len(each)))
    for column, (unknowns, null, _) in enumerate(each):
        constraints[unknowns, column] = null
    return constraints, np.array([pin for *_, pin in each], np.intp)


class Workspace:
    """Owns the analysis and the factor. Each ``factorise`` replaces the last."""

    def __init__(self, fields: Sequence[Field], design: Design, backend: str | None) -> None:
        self.backend, factor = backend_of(backend)
        self._entries = _prior_precision(fields, design)
        self.prior = self._entries.tocsr()
        rows, columns = np.hstack([design.entries, self._entries.coords])
        self._layout = Layout(rows, columns, design.node)
        self._factor = factor(self._layout)
        self._gram_places = self._layout.locate(*design.entries)
        self._prior_places = self._layout.locate(*self._entries.coords)
        constraints, pins = _constraints(fields, design)
        self._pin_places = self._layout.locate(pins, pins)
        pinned = np.zeros_like(constraints)
        pinned[pins, np.arange(len(pins))] = 1
        self._low_rank = np.hstack([constraints, pinned])[self._layout.order]
        self.constraints, self.factorisations = len(pins), 0

    def factorise(self, gram: Floats | float) -> float:
        """Take B'WB at the design's entries, and return log det H within the constraints."""
        self.factorisations += 1
        matrix, count = self._factor.matrix, self.constraints
        matrix.fill(0)
        # An entry and its mirror image share a place; both write the same sum to it.
        matrix[self._gram_places] = gram
        matrix[self._prior_places] += self._entries.data
        matrix[self._pin_places] += 1
        log_determinant = self._factor.factorise()
        whitened = self._factor.forward(self._low_rank)
        products = whitened.T @ whitened
        root = np.linalg.cholesky(products[:count, :count])
        normalise = np.linalg.inv(root).T
        overlap = normalise.T @ products[:count, count:]
        lost, rotate = np.linalg.eigh(products[count:, count:] - overlap.T @ overlap)
        if count and lost[-1] >= 1:
            raise np.linalg.LinAlgError("The matrix is singular within its constraints.")
        mix = np.block(
            [[normalise, -normalise @ overlap @ rotate], [np.zeros((count, count)), rotate]]
        )
        self._vectors = whitened @ mix
        kept = np.sqrt(1 - lost)
        self._weights = np.concatenate([-np.ones(count), 1 / kept**2])
        self._root_weights = np.concatenate([-np.ones(count), 1 / (kept * (1 + kept))])
        return log_determinant + 2 * float(np.log(root.diagonal() * kept).sum())

    def _back(self, whitened: Floats, weights: Floats) -> Floats:
        whitened = whitened + self._vectors @ (weights[:, None] * (self._vectors.T @ whitened))
        return self._factor.backward(whitened)[self._layout.position]

    def solve(self, b: Floats) -> Floats:
        """S b, for one vector or for columns."""
        whitened = self._factor.forward(b.reshape(len(b), -1)[self._layout.order])
        return self._back(whitened, self._weights).reshape(b.shape)

    def sample(self, normals: Floats) -> Floats:
        """Turn standard normals, (unknowns, draws), into draws from N(0, S)."""
        return self._back(normals, self._root_weights)

    def selected_inverse(self) -> tuple[Floats, Floats]:
        """S at the design's entries, and diag(Q S)."""
        inverse = self._factor.selected_inverse(self._factor.backward(self._vectors), self._weights)
        products = inverse[self._prior_places] * self._entries.data
        traces = np.bincount(self._entries.row, products, self.prior.shape[0])
        return inverse[self._gram_places], traces.astype(float)
