"""A Gaussian vector for the world, each region and each country, each around its parent's.

A state is ``(x, b)``. At each step down, x gains independent deviations of known variance, while
b is the same everywhere. The data speak of countries only, so elimination runs up the tree and
substitution down it, and the cost grows in step with the count of countries.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg
from scipy.linalg import lapack


def inverse_root(matrix: np.ndarray) -> np.ndarray:
    """The lower triangular R for which R'R is the inverse of a positive definite matrix."""
    return lapack.dtrtri(linalg.cholesky(matrix, lower=True, check_finite=False), lower=True)[0]


class _Node:
    """Given its parent's state s and the data below, x is N(gain s + R'R h, R'R)."""

    def __init__(
        self, tier: int, variance: np.ndarray, information: np.ndarray, children: list["_Node"]
    ) -> None:
        self.tier, self.children, self.precision = tier, children, 1 / variance
        n = self.size = len(variance)
        self.root = inverse_root(information[:n, :n] + np.diag(self.precision))
        covariance = self.root.T @ self.root
        self.gain = np.hstack([covariance * self.precision, -covariance @ information[:n, n:]])
        #: What the data below say of the parent's state.
        self.message = information.copy()
        self.message[:n] = -self.precision[:, None] * self.gain
        self.message[:n, :n] += np.diag(self.precision)
        self.message[n:, :n] = self.message[:n, n:].T
        self.message[n:, n:] += information[n:, :n] @ self.gain[:, n:]


class Hierarchy:
    """The posterior of the states, for data with log likelihood ``h's - s' information s / 2``.

    Args:
        variances: of the world's whole state, of a region's deviations if there are several
            regions, and of a country's deviations.
        information: a matrix for each country.
        regions: a code for each country, from zero.
    """

    def __init__(
        self,
        variances: Sequence[np.ndarray],
        information: Sequence[np.ndarray],
        regions: np.ndarray,
    ) -> None:
        def parent(tier: int, children: list[_Node]) -> _Node:
            total = sum((child.message for child in children), np.zeros_like(information[0]))
            return _Node(tier, variances[tier], total, children)

        self._variances = variances
        last = len(variances) - 1
        tops = self._countries = [_Node(last, variances[last], each, []) for each in information]
        if last == 2:
            members = [np.flatnonzero(regions == code) for code in np.unique(regions)]
            tops = [parent(1, [self._countries[c] for c in each]) for each in members]
        self._world = parent(0, tops)

    def _descend(self, node: _Node | None = None) -> Iterator[tuple[_Node, _Node]]:
        """Every pair of parent and child, parents first."""
        node = node or self._world
        for child in node.children:
            yield node, child
            yield from self._descend(child)

    def _means(self, scores: Sequence[np.ndarray]) -> dict[_Node, np.ndarray]:
        pairs = list(self._descend())
        pull = {parent: np.zeros_like(scores[0]) for parent, _ in pairs}
        pull |= zip(self._countries, scores, strict=True)
        for parent, node in reversed(pairs):
            pull[parent] += node.gain.T @ pull[node][: node.size]
            pull[parent][node.size :] += pull[node][node.size :]
        means = {self._world: self._world.root.T @ (self._world.root @ pull[self._world])}
        for parent, node in pairs:
            own = node.root.T @ (node.root @ pull[node][: node.size])
            means[node] = _child(node, means[parent], own)
        return means

    def means(self, scores: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Each country's mean state, given each country's h: a vector, or several as columns."""
        means = self._means(scores)
        return [means[node] for node in self._countries]

    def covariances(self) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """The covariance of each country's state; and for each tier, summed over its members,
        the share of each deviation's prior variance that the data remove."""
        world = self._world
        full = {world: world.root.T @ world.root}
        learnt = [np.zeros_like(variance) for variance in self._variances]
        learnt[0] = 1 - world.precision * full[world].diagonal()
        for parent, node in self._descend():
            n, above = node.size, full[parent]
            cross = node.gain @ above
            own = full[node] = above.copy()
            own[:n, :n] = node.root.T @ node.root + cross @ node.gain.T
            own[:n, n:], own[n:, :n] = cross[:, n:], cross[:, n:].T
            deviation = (own.diagonal() + above.diagonal())[:n] - 2 * cross.diagonal()
            learnt[node.tier] += 1 - node.precision * deviation
        return [full[node] for node in self._countries], learnt

    def deviations(self, scores: Sequence[np.ndarray]) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """For each tier, the mean deviation that each country inherits from it (country, state);
        and the squares of the mean deviations, summed over the tier's members."""
        means = self._means(scores)
        lineage = {self._world: [means[self._world]]}
        squares = [np.zeros_like(variance) for variance in self._variances]
        squares[0] = means[self._world] ** 2
        for parent, node in self._descend():
            step = means[node] - means[parent]
            lineage[node] = [*lineage[parent], step]
            squares[node.tier] += step[: node.size] ** 2
        return list(np.stack([lineage[node] for node in self._countries], 1)), squares

    def noise(self, draws: int, rng: np.random.Generator) -> Iterator[tuple[int, np.ndarray]]:
        """Each country's position, and joint draws (state, draw) of its state less its mean."""
        place = {node: c for c, node in enumerate(self._countries)}

        def own(node: _Node) -> np.ndarray:
            return node.root.T @ rng.standard_normal((node.size, draws))

        parents = {self._world: own(self._world)}
        for parent, node in self._descend():
            state = _child(node, parents[parent], own(node))
            if node.children:
                parents[node] = state
            else:
                yield place[node], state


def _child(node: _Node, parent: np.ndarray, own: np.ndarray) -> np.ndarray:
    return np.concatenate([node.gain @ parent + own, parent[node.size :]])
