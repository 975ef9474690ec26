"""Random effects over the levels of one index, and their interactions."""

import itertools

import numpy as np
from numpy.typing import ArrayLike

from saefert.core.errors import InputError
from saefert.laplace import structures
from saefert.laplace.arrays import finite, positions
from saefert.laplace.fields import Product
from saefert.laplace.priors import Prior
from saefert.laplace.terms.base import DEFAULT_PRIOR, Random


class IID(Random):
    """Independent N(0, sd²) effects, one for each level; or N(0, sd² ``variances[level]``).

    Raises:
        InputError: If ``index`` is not of levels counted from 0, or a variance is not above 0.

    Examples:
        >>> term = laplace.IID("area", area)
    """

    def __init__(
        self,
        name: str,
        index: ArrayLike,
        *,
        levels: int | None = None,
        variances: ArrayLike | None = None,
        prior: Prior = DEFAULT_PRIOR,
    ) -> None:
        what = f'Term "{name}"'
        spread = None if variances is None else finite(variances, what)
        if spread is not None and (spread.ndim != 1 or (spread <= 0).any()):
            raise InputError(f"{what} needs a variance above 0 for each level.")
        index, levels = positions(index, levels if spread is None else len(spread), what)
        structure = structures.independent(levels, variances=spread)
        super().__init__(name, [index], [Product((structure,))], prior)


class RandomWalk(Random):
    """A random walk over evenly spaced levels. Order 1 has no mean; order 2 has no slope either.

    Raises:
        InputError: If ``index`` is not of levels counted from 0, or the order is not 1 or 2.

    Examples:
        >>> term = laplace.RandomWalk("time", year, order=2)
    """

    def __init__(
        self,
        name: str,
        index: ArrayLike,
        *,
        order: int = 1,
        levels: int | None = None,
        prior: Prior = DEFAULT_PRIOR,
    ) -> None:
        if order not in (1, 2):
            raise InputError(f'Term "{name}": the order must be 1 or 2, not {order}.')
        index, levels = positions(index, levels, f'Term "{name}"')
        super().__init__(name, [index], [Product((structures.random_walk(levels, order),))], prior)


class Linear(Random):
    """N(0, sd²) coefficients on ``values[index]``, which is one column or several.

    In an interaction, it gives the other factors' slopes.

    Raises:
        InputError: If ``index`` is not of rows of ``values``, or a value is not finite.

    Examples:
        >>> slope = laplace.Linear("", year, [-1.0, 0.0, 1.0])
        >>> term = laplace.Interaction("own_slope", laplace.IID("", area), slope)
    """

    def __init__(
        self, name: str, index: ArrayLike, values: ArrayLike, *, prior: Prior = DEFAULT_PRIOR
    ) -> None:
        basis = np.atleast_1d(finite(values, f'Term "{name}"'))
        basis = basis[:, None] if basis.ndim == 1 else basis
        index, _ = positions(index, len(basis), f'Term "{name}"')
        shape = structures.Shape(basis, rank=basis.shape[1] * bool(basis.any()))
        super().__init__(name, [index], [Product((shape,))], prior)


class Process(Random):
    """N(0, sd² ``covariance``), by the leading components that hold ``share`` of its variance.

    Only the first ``seen`` levels may have observations. The later ones are forecast from them, so
    adding more changes nothing in the fit.

    Raises:
        InputError: If ``index`` is not of rows of ``covariance``, or a value is not finite.

    Examples:
        >>> lag = abs(np.subtract.outer(range(3), range(3)))
        >>> term = laplace.Process("time", year, 0.8**lag)
    """

    def __init__(
        self,
        name: str,
        index: ArrayLike,
        covariance: ArrayLike,
        *,
        seen: int | None = None,
        share: float = 1.0,
        prior: Prior = DEFAULT_PRIOR,
    ) -> None:
        matrix = finite(covariance, f'Term "{name}"')
        index, levels = positions(index, len(matrix), f'Term "{name}"')
        shape = structures.components(matrix, seen or levels, share)
        super().__init__(name, [index], [Product((shape,))], prior)


class Interaction(Random):
    """The product of the factors' structures, under one sd of its own (Knorr-Held 2000).

    Two structured factors make a type IV interaction. The factors' names and priors are not used.

    Raises:
        InputError: For under two factors, a ``Fixed`` one, or a BYM2 beside another BYM2 or a
            ``Process``.

    Examples:
        >>> space, time = laplace.ICAR("", area, areas.graph), laplace.RandomWalk("", year)
        >>> term = laplace.Interaction("space_time", space, time)
    """

    def __init__(self, name: str, *factors: Random, prior: Prior = DEFAULT_PRIOR) -> None:
        if len(factors) < 2 or not all(isinstance(factor, Random) for factor in factors):
            raise InputError(f'Term "{name}" needs two or more factors, none of them Fixed.')
        mixings = [factor.mixing for factor in factors if factor.mixing is not None]
        if len(mixings) > 1:
            raise InputError(f'Term "{name}" can have one BYM2 factor at most.')
        if mixings and any(isinstance(factor, Process) for factor in factors):
            raise InputError(f'Term "{name}" cannot have both a BYM2 and a Process. Use Leroux.')
        products = [
            Product(tuple(structure for part in parts for structure in part.factors))
            for parts in itertools.product(*(factor.products for factor in factors))
        ]
        indices = [index for factor in factors for index in factor.indices]
        super().__init__(name, indices, products, prior, mixings[0] if mixings else None)
