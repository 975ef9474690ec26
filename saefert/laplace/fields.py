"""The form in which terms reach the linear algebra."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from saefert.laplace.arrays import Floats, Indices
from saefert.laplace.structures import Shape, Structure, independent

# A product of structures within both sizes is cheaper as dense columns than as a sparse field.
_DENSE_LEVELS = 16
_DENSE_COLUMNS = 128


@dataclass(frozen=True, eq=False)
class Field:
    """Unknowns z, (nodes, columns), that add ``scale * table[pattern] . z[node]`` to each row.

    The columns of z are independent, each with the prior ``structure``. A field of one node is
    global: it lies in the dense border of the precision matrix.
    """

    structure: Structure
    node: Indices  # (rows,)
    pattern: Indices  # (rows,)
    table: Floats  # (patterns, columns)


def global_field(pattern: Indices, table: Floats) -> Field:
    """A field of standard normal coefficients on the columns of ``table``."""
    return Field(independent(1), np.zeros_like(pattern), pattern, table)


@dataclass(frozen=True, eq=False)
class Product:
    """The Kronecker product of structures, with at most one of them kept sparse.

    Writing the others in their eigenbases turns a type IV interaction into a few independent
    copies of the sparse one.
    """

    factors: tuple[Structure | Shape, ...]

    @property
    def _sparse(self) -> tuple[int, Structure] | None:
        options = [(i, f) for i, f in enumerate(self.factors) if isinstance(f, Structure)]
        large = math.prod(factor.rank for factor in self.factors) > _DENSE_COLUMNS
        if not any(large or f.on_graph or f.levels > _DENSE_LEVELS for _, f in options):
            return None
        return max(options, key=lambda option: (option[1].on_graph, option[1].levels))

    def _dense(self) -> tuple[list[int], Floats]:
        """The axes in their eigenbases, and the product of those bases."""
        kept = self._sparse
        axes = [i for i in range(len(self.factors)) if kept is None or i != kept[0]]
        table: Floats = np.ones((1, 1))
        for axis in axes:
            table = np.kron(table, self.factors[axis].basis).astype(float)
        return axes, table

    def field(self, indices: Sequence[Indices]) -> Field:
        """The field for rows at these levels of each factor."""
        axes, table = self._dense()
        pattern = np.zeros_like(indices[0])
        for axis in axes:
            pattern = pattern * self.factors[axis].levels + indices[axis]
        if (kept := self._sparse) is None:
            return global_field(pattern, table)
        return Field(kept[1], indices[kept[0]], pattern, table)

    def expand(self, coefficients: Floats) -> Floats:
        """From (nodes, columns, draws) to the effect, (levels of each factor..., draws)."""
        axes, table = self._dense()
        shape = [self.factors[axis].levels for axis in axes]
        effect = (table @ coefficients).reshape(len(coefficients), *shape, -1)
        return effect[0] if (kept := self._sparse) is None else np.moveaxis(effect, 0, kept[0])

    def innovations(self, draws: int, rng: np.random.Generator) -> Floats | float:
        """Prior draws, (levels of each factor..., draws), of what future levels add to a fit."""
        future = [getattr(factor, "future", None) for factor in self.factors]
        if all(root is None for root in future):
            return 0.0
        roots = [f.basis if r is None else r for f, r in zip(self.factors, future, strict=True)]
        effect = rng.standard_normal((*(root.shape[1] for root in roots), draws))
        for axis, root in enumerate(roots):
            effect = np.moveaxis(np.tensordot(root, effect, (1, axis)), 0, axis)
        return effect
