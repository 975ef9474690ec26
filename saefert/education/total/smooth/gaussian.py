"""Normal effects u, given that y = Z u exactly. The errors of y are among the effects.

With prior variances v, y has covariance K = Z diag(v) Z'. That is one block for each country plus
the few columns X that countries share, so it is inverted by Woodbury's identity.
"""

import numpy as np
from scipy import sparse

# Keeps a block invertible where an error's sd is drawn near zero.
_JITTER = 1e-9


class Observed:
    """Z, cut into its blocks. ``rows`` and ``columns`` hold the country, or -1 if shared."""

    def __init__(self, z: sparse.csr_array, rows: np.ndarray, columns: np.ndarray) -> None:
        self.z, self.shared = z, columns < 0
        self.x = z[:, self.shared].toarray()
        places = [
            (np.flatnonzero(rows == c), np.flatnonzero(columns == c)) for c in np.unique(rows)
        ]
        self.blocks = [(own, effects, z[own].toarray()[:, effects]) for own, effects in places]


class Conditioned:
    """The distribution of the effects given y, for one set of prior ``variances``."""

    def __init__(self, observed: Observed, variances: np.ndarray) -> None:
        self.observed, self.variances = observed, variances
        self._inverses = [
            np.linalg.inv(z * variances[effects] @ z.T + _JITTER * np.eye(len(z)))
            for _, effects, z in observed.blocks
        ]
        self._lean = self._by_block(observed.x)
        precision = np.diag(1 / variances[observed.shared]) + observed.x.T @ self._lean
        self._shared = np.linalg.inv(precision)

    def _by_block(self, y: np.ndarray) -> np.ndarray:
        solved = np.empty(y.shape)
        for (rows, _, _), inverse in zip(self.observed.blocks, self._inverses, strict=True):
            solved[rows] = inverse @ y[rows]
        return solved

    def solve(self, y: np.ndarray) -> np.ndarray:
        """inv(K) y, for y (row, ...)."""
        return self._by_block(y) - self._lean @ (self._shared @ (self._lean.T @ y))

    def mean(self, y: np.ndarray) -> np.ndarray:
        """(effect, ...) means."""
        return (self.variances * (self.observed.z.T @ self.solve(y)).T).T

    def variance(self) -> np.ndarray:
        """(effect,) variances: v - v² diag(Z' inv(K) Z)."""
        left = self.variances.copy()
        for (rows, effects, z), inverse in zip(self.observed.blocks, self._inverses, strict=True):
            through = self._lean[rows].T @ z
            told = (z * (inverse @ z)).sum(0) - (through * (self._shared @ through)).sum(0)
            left[effects] -= self.variances[effects] ** 2 * told
        left[self.observed.shared] = np.diag(self._shared)
        return left

    def draw(self, y: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
        """(effect, draw): draws from the prior, moved by the mean of what they leave of y."""
        prior = np.sqrt(self.variances)[:, None] * rng.standard_normal((len(self.variances), size))
        return prior + self.mean(y[:, None] - self.observed.z @ prior)
