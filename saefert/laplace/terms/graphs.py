"""Random effects over the areas of a graph.

``means`` adds levels after the areas, each a weighted mean of earlier levels: a row of weights for
each, over all the levels. An observation of a whole region can then lie at one level.
"""

from numpy.typing import ArrayLike
from scipy import sparse

from saefert.laplace import structures
from saefert.laplace.arrays import positions
from saefert.laplace.fields import Product
from saefert.laplace.priors import MixingPrior, Prior
from saefert.laplace.terms.base import DEFAULT_PRIOR, Random
from spatial.graph import Graph


class ICAR(Random):
    """An intrinsic autoregression on a graph, summing to zero over each connected part.

    Raises:
        InputError: If ``index`` is not of positions in the graph, counted from 0.

    Examples:
        >>> term = laplace.ICAR("space", area, areas.graph)
    """

    def __init__(
        self, name: str, index: ArrayLike, graph: Graph, *, prior: Prior = DEFAULT_PRIOR
    ) -> None:
        index, _ = positions(index, graph.size, f'Term "{name}"')
        super().__init__(name, [index], [Product((structures.icar(graph),))], prior)


class BYM2(Random):
    """sd (sqrt(1 - phi) iid + sqrt(phi) ICAR). On a graph without edges, it is iid alone.

    Raises:
        InputError: If ``index`` is not of positions in the graph, counted from 0.

    Examples:
        >>> list(laplace.BYM2("space", area, areas.graph).priors)
        ['space.sd', 'space.phi']
    """

    def __init__(
        self,
        name: str,
        index: ArrayLike,
        graph: Graph,
        *,
        means: sparse.csr_array | None = None,
        prior: Prior = DEFAULT_PRIOR,
    ) -> None:
        parts = [structures.independent(graph.size, on_graph=True)]
        parts += [structures.icar(graph)] * bool(len(graph.edges))
        products = [Product((structures.with_means(part, means),)) for part in parts]
        index, _ = positions(index, products[0].factors[0].levels, f'Term "{name}"')
        mixing = MixingPrior(graph.icar_variances) if len(graph.edges) else None
        super().__init__(name, [index], products, prior, mixing)


class Leroux(Random):
    """Between iid (``dependence`` 0) and ICAR (near 1), with half of the unknowns of a BYM2.

    Raises:
        InputError: If ``index`` is not of positions in the graph, counted from 0.

    Examples:
        >>> term = laplace.Leroux("space", area, areas.graph, dependence=0.9)
    """

    def __init__(
        self,
        name: str,
        index: ArrayLike,
        graph: Graph,
        *,
        dependence: float,
        means: sparse.csr_array | None = None,
        prior: Prior = DEFAULT_PRIOR,
    ) -> None:
        structure = structures.with_means(structures.leroux(graph, dependence), means)
        index, _ = positions(index, structure.levels, f'Term "{name}"')
        super().__init__(name, [index], [Product((structure,))], prior)
