"""A linear mixed model on a ``Hierarchy``, and a Newton step for the logs of its sds.

With V the covariance of all observations y, P its inverse and V_k the part that sd k scales, the
gradient in log sd k is y'P V_k P y - tr(P V_k). The curvature is the average information of
Gilmour, Thompson and Cullis (1995), 2 (V_j P y)' P (V_k P y), which takes one more solve.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from saefert.education.by_age.smooth.hierarchy import Hierarchy, inverse_root


@dataclass(frozen=True, eq=False)
class ErrorBlock:
    """Observations of one country's state whose errors are correlated with each other only."""

    country: int
    #: (observation, state)
    design: np.ndarray
    values: np.ndarray
    #: The known variance of each observation.
    variance: np.ndarray
    #: The positions of some sds, and (sd, observation, observation) the covariance at an sd of 1.
    sds: np.ndarray
    kernels: np.ndarray


class MixedModel:
    """The posterior at one value of the sds.

    ``spectra`` has, for each tier, the variance (sd, state) that an sd of 1 gives each deviation.
    """

    def __init__(
        self,
        groups: Sequence[ErrorBlock],
        spectra: Sequence[np.ndarray],
        regions: np.ndarray,
        sds: np.ndarray,
    ) -> None:
        self._groups, self._spectra, self._squares = groups, spectra, sds**2
        self._regions = regions
        self._variances = [self._squares @ spectrum for spectrum in spectra]
        self._shape = len(regions), len(self._variances[0])
        self._roots = [
            inverse_root(np.diag(g.variance) + np.tensordot(self._squares[g.sds], g.kernels, 1))
            for g in groups
        ]
        self._white = [root @ g.design for root, g in zip(self._roots, groups, strict=True)]
        information = np.zeros((*self._shape, self._shape[1]))
        for group, white in zip(groups, self._white, strict=True):
            information[group.country] += white.T @ white
        self.hierarchy = Hierarchy(self._variances, list(information), regions)
        #: The mean state of each country, and for each group its rows of P y.
        self.states, self.residuals = self._solve([group.values for group in groups])

    def at(self, sds: np.ndarray) -> "MixedModel":
        """The posterior of the same observations at other sds."""
        return MixedModel(self._groups, self._spectra, self._regions, sds)

    def _scores(self, values: Sequence[np.ndarray]) -> list[np.ndarray]:
        scores = np.zeros(self._shape + values[0].shape[1:])
        for g, white, root, y in zip(self._groups, self._white, self._roots, values, strict=True):
            scores[g.country] += white.T @ (root @ y)
        return list(scores)

    def _solve(self, values: Sequence[np.ndarray]) -> tuple[list[np.ndarray], list[np.ndarray]]:
        states = self.hierarchy.means(self._scores(values))
        return states, [
            root.T @ (root @ (y - group.design @ states[group.country]))
            for group, root, y in zip(self._groups, self._roots, values, strict=True)
        ]

    def derivatives(self) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """The gradient of the log likelihood in the log sds, its average information, and for
        each group the diagonal of P."""
        covariances, learnt = self.hierarchy.covariances()
        inherited, squares = self.hierarchy.deviations(
            self._scores([group.values for group in self._groups])
        )
        gradient = np.zeros_like(self._squares)
        moves = np.zeros((*self._shape, len(gradient)))
        for tier, variance in enumerate(self._variances):
            shares, n = self._squares[:, None] * self._spectra[tier] / variance, len(variance)
            gradient += shares @ (squares[tier] / variance - learnt[tier])
            moves[:, :n] += inherited[tier][:, :n, None] * shares.T
        directions, diagonals = [], []
        parts = zip(self._groups, self._roots, self._white, self.residuals, strict=True)
        for group, root, white, residual in parts:
            explained = white @ covariances[group.country] @ white.T
            inverse = root.T @ (root - explained @ root)
            pulled = group.kernels @ residual
            traces = np.tensordot(group.kernels, inverse, 2)
            gradient[group.sds] += self._squares[group.sds] * (pulled @ residual - traces)
            direction = group.design @ moves[group.country]
            direction[:, group.sds] += pulled.T * self._squares[group.sds]
            directions.append(direction)
            diagonals.append(inverse.diagonal().copy())
        information = 2 * np.vstack(directions).T @ np.vstack(self._solve(directions)[1])
        return gradient, information, diagonals


def newton_step(
    sds: np.ndarray, rates: np.ndarray, gradient: np.ndarray, information: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The step to the mode of the log sds under exponential priors, and the curvature there."""
    # The log scale adds -2 * gradient to the curvature. Where that would flatten it, it is dropped.
    curvature = information + np.diag(rates * sds + np.maximum(-2 * gradient, 0))
    return np.linalg.solve(curvature, gradient + 1 - rates * sds), curvature
