"""Likelihoods, with the derivatives in the linear predictor eta that the engine needs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import betaln, digamma, expit, gammaln

from saefert.core.errors import InputError
from saefert.laplace.arrays import Floats, Indices, finite
from saefert.laplace.priors import PCPrior, Prior

_DEFAULT_PRIOR = PCPrior()
_LOG_ROOT_2PI = np.log(2 * np.pi) / 2


@dataclass(frozen=True)
class Sensitivity:
    """Derivatives in the likelihood's own hyperparameter, row by row."""

    value: Floats  # of the log likelihood l
    score: Floats  # of l'
    weight: Floats  # of -l''


class Likelihood(ABC):
    """The law of the observations given eta. Its methods serve the engine and may change."""

    rows: int
    priors: dict[str, Prior]
    quadratic = False
    #: The pairs of rows that ``weights`` refers to, where they are not just the diagonal.
    pairs: tuple[Indices, Indices] | None = None

    @abstractmethod
    def pointwise(self, eta: Floats, theta: Floats) -> Floats:
        """The log likelihood of each row."""

    @abstractmethod
    def score(self, eta: Floats, theta: Floats) -> Floats:
        """l', the derivative in eta."""

    @abstractmethod
    def weights(self, eta: Floats, theta: Floats) -> Floats:
        """-l''."""

    def third(self, eta: Floats, theta: Floats) -> Floats:
        """l'''."""
        return np.zeros(self.rows)

    def sensitivities(self, eta: Floats, theta: Floats) -> list[Sensitivity]:
        """One for each of ``priors``."""
        return []

    def _observe(self, values: ArrayLike, what: str) -> Floats:
        array = finite(values, what)
        if array.ndim != 1 or not array.size:
            raise InputError(f"{what} must be a list of one or more numbers.")
        self.rows, self.priors = len(array), {}
        return array

    def _positive(self, values: ArrayLike, what: str) -> Floats:
        array = finite(values, what)
        if array.shape not in ((), (self.rows,)):
            raise InputError(f"{what} has shape {array.shape}, for {self.rows} observations.")
        if (array <= 0).any():
            raise InputError(f"{what} must be above 0. Leave out the rows where it is not.")
        return np.broadcast_to(array, self.rows)

    def _count(self, values: ArrayLike, what: str) -> Floats:
        counts = self._observe(values, what)
        if (counts < 0).any():
            raise InputError(f"{what} must not be negative.")
        return counts


class Gaussian(Likelihood):
    """y ~ N(eta, variance). Without a variance, one sd is learnt, as ``noise.sd``.

    Raises:
        InputError: If a value is not finite, or a variance is not above 0.

    Examples:
        >>> likelihood = laplace.Gaussian(np.log(births / exposure), variance=1 / births)
    """

    quadratic = True

    def __init__(
        self, y: ArrayLike, variance: ArrayLike | None = None, *, prior: Prior = _DEFAULT_PRIOR
    ) -> None:
        self._y = self._observe(y, "Gaussian y")
        self._variance = self._positive(1.0 if variance is None else variance, "The variance")
        if variance is None:
            self.priors = {"noise.sd": prior}

    def pointwise(self, eta: Floats, theta: Floats) -> Floats:
        precision = self.weights(eta, theta)
        return (np.log(precision) - precision * (self._y - eta) ** 2) / 2 - _LOG_ROOT_2PI

    def score(self, eta: Floats, theta: Floats) -> Floats:
        return self.weights(eta, theta) * (self._y - eta)

    def weights(self, eta: Floats, theta: Floats) -> Floats:
        return np.exp(-2 * theta.sum()) / self._variance

    def sensitivities(self, eta: Floats, theta: Floats) -> list[Sensitivity]:
        if not self.priors:
            return []
        score = self.score(eta, theta)
        return [Sensitivity(score * (self._y - eta) - 1, -2 * score, -2 * self.weights(eta, theta))]


class MultivariateGaussian(Likelihood):
    """y ~ N(eta, V), where V is block-diagonal: each covariance covers the next run of rows.

    Raises:
        InputError: If the covariances do not cover the rows, or one is not positive definite.

    Examples:
        >>> likelihood = laplace.MultivariateGaussian([0.1, 0.3], [[[1.0, 0.5], [0.5, 1.0]]])
    """

    quadratic = True

    def __init__(self, y: ArrayLike, covariances: Sequence[ArrayLike]) -> None:
        self._y = self._observe(y, "Gaussian y")
        blocks = [np.atleast_2d(finite(block, "A covariance")) for block in covariances]
        if sum(map(len, blocks)) != self.rows:
            raise InputError(f"The covariances must cover the {self.rows} observations exactly.")
        roots = []
        for number, block in enumerate(blocks):
            square = block.shape == block.T.shape
            if not (square and np.allclose(block, block.T) and np.linalg.eigvalsh(block)[0] > 0):
                raise InputError(f"Covariance {number} is not symmetric and positive definite.")
            roots.append(np.linalg.inv(np.linalg.cholesky(block)))
        self._whiten = sparse.csr_array(sparse.block_diag(roots))
        self._constant = np.log(self._whiten.diagonal()) - _LOG_ROOT_2PI
        self._precision = sparse.coo_array(self._whiten.T @ self._whiten)
        self.pairs = (self._precision.row.astype(np.intp), self._precision.col.astype(np.intp))

    def pointwise(self, eta: Floats, theta: Floats) -> Floats:
        """Each row given the rows before it."""
        return self._constant - (self._whiten @ (self._y - eta)) ** 2 / 2

    def score(self, eta: Floats, theta: Floats) -> Floats:
        return np.atleast_1d(self._precision @ (self._y - eta))

    def weights(self, eta: Floats, theta: Floats) -> Floats:
        return self._precision.data


class Poisson(Likelihood):
    """counts ~ Poisson(exposure exp(eta)).

    Raises:
        InputError: If a count is negative, or an exposure is not above 0.

    Examples:
        >>> likelihood = laplace.Poisson(births, exposure)
    """

    def __init__(self, counts: ArrayLike, exposure: ArrayLike = 1.0) -> None:
        self._y = self._count(counts, "Poisson counts")
        self._exposure = self._positive(exposure, "The exposure")
        self._constant = self._y * np.log(self._exposure) - gammaln(self._y + 1)

    def pointwise(self, eta: Floats, theta: Floats) -> Floats:
        return self._constant + self._y * eta - self.weights(eta, theta)

    def score(self, eta: Floats, theta: Floats) -> Floats:
        return self._y - self.weights(eta, theta)

    def weights(self, eta: Floats, theta: Floats) -> Floats:
        return self._exposure * np.exp(eta)

    def third(self, eta: Floats, theta: Floats) -> Floats:
        return -self.weights(eta, theta)


class Binomial(Likelihood):
    """successes ~ Binomial(trials, expit(eta)).

    Raises:
        InputError: If the successes are negative, or exceed the trials.

    Examples:
        >>> likelihood = laplace.Binomial([3, 0, 7], trials=10)
    """

    def __init__(self, successes: ArrayLike, trials: ArrayLike = 1.0) -> None:
        self._y = self._count(successes, "Binomial successes")
        self._trials = self._positive(trials, "The count of trials")
        if (self._y > self._trials).any():
            raise InputError("Binomial successes must not exceed the trials.")
        self._constant = -betaln(self._y + 1, self._trials - self._y + 1) - np.log1p(self._trials)

    def pointwise(self, eta: Floats, theta: Floats) -> Floats:
        return self._constant + self._y * eta - self._trials * np.logaddexp(0, eta)

    def score(self, eta: Floats, theta: Floats) -> Floats:
        return self._y - self._trials * expit(eta)

    def weights(self, eta: Floats, theta: Floats) -> Floats:
        return self._trials * expit(eta) * expit(-eta)

    def third(self, eta: Floats, theta: Floats) -> Floats:
        return self.weights(eta, theta) * np.tanh(eta / 2)


class NegativeBinomial(Likelihood):
    """Counts of mean mu = exposure exp(eta) and variance mu (1 + mu / d).

    The hyperparameter ``overdispersion`` is 1 / sqrt(d). Below, r stands for mu / d.

    Raises:
        InputError: If a count is negative, or an exposure is not above 0.

    Examples:
        >>> likelihood = laplace.NegativeBinomial(births, exposure, prior=laplace.PCPrior(0.5))
    """

    def __init__(
        self, counts: ArrayLike, exposure: ArrayLike = 1.0, *, prior: Prior = _DEFAULT_PRIOR
    ) -> None:
        self._y = self._count(counts, "Negative binomial counts")
        self._log_exposure = np.log(self._positive(exposure, "The exposure"))
        # The gamma functions are slow, and few counts are distinct.
        self._distinct, self._which = np.unique(self._y, return_inverse=True)
        self.priors = {"overdispersion": prior}

    def _parts(self, eta: Floats, theta: Floats) -> tuple[float, Floats]:
        """d and log r. Beyond d = 1e7 the law is Poisson, and rounding would swamp the rest."""
        log_size = min(-2 * theta[0], 16.0)
        return np.exp(log_size), eta + (self._log_exposure - log_size)

    def pointwise(self, eta: Floats, theta: Floats) -> Floats:
        d, log_r = self._parts(eta, theta)
        constant = -betaln(self._distinct + 1, d) - np.log(self._distinct + d)
        return constant[self._which] + self._y * log_r - (self._y + d) * np.log1p(np.exp(log_r))

    def score(self, eta: Floats, theta: Floats) -> Floats:
        d, log_r = self._parts(eta, theta)
        r = np.exp(log_r)
        return (self._y - d * r) / (1 + r)

    def weights(self, eta: Floats, theta: Floats) -> Floats:
        d, log_r = self._parts(eta, theta)
        r = np.exp(log_r)
        return (self._y + d) * r / (1 + r) ** 2

    def third(self, eta: Floats, theta: Floats) -> Floats:
        r = np.exp(self._parts(eta, theta)[1])
        return self.weights(eta, theta) * (r - 1) / (r + 1)

    def sensitivities(self, eta: Floats, theta: Floats) -> list[Sensitivity]:
        d, log_r = self._parts(eta, theta)
        r = np.exp(log_r)
        share = r / (1 + r)
        score = (self._y - d * r) / (1 + r)
        gammas = (digamma(self._distinct + d) - digamma(d))[self._which]
        # Each is a derivative in log d = -2 theta.
        value = d * (gammas - np.log1p(r)) - score
        weight = share * (2 * d * r + self._y * (r - 1)) / (1 + r) ** 2
        return [Sensitivity(-2 * value, -2 * score * share, -2 * weight)]
