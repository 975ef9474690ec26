"""Penalised-complexity (Simpson et al. 2017) and log-normal priors, on the engine's scale."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import expit, logit

from saefert.core.errors import InputError
from saefert.laplace.arrays import Floats


class Prior(Protocol):
    """The prior of one hyperparameter, as a density of its unbounded form theta."""

    @property
    def start(self) -> float: ...

    @property
    def bounds(self) -> tuple[float, float]: ...

    def natural(self, theta: Floats) -> Floats:
        """The value as people quote it."""

    def internal(self, value: float) -> float:
        """The inverse of ``natural``."""

    def log_density(self, theta: float) -> tuple[float, float, float]:
        """The log density, its slope, and a positive stand-in for minus its curvature."""


@dataclass(frozen=True)
class PCPrior:
    """An exponential prior on a standard deviation: P(sd > upper) = probability.

    Raises:
        InputError: Unless ``upper`` is above 0, and ``probability`` is between 0 and 1.

    Examples:
        >>> term = laplace.IID("area", area, prior=laplace.PCPrior(upper=0.5, probability=0.05))
    """

    upper: float = 1.0
    probability: float = 0.01

    def __post_init__(self) -> None:
        if not (0 < self.upper < math.inf and 0 < self.probability < 1):
            raise InputError("PCPrior needs upper above 0 and a probability between 0 and 1.")

    @property
    def rate(self) -> float:
        return -math.log(self.probability) / self.upper

    @property
    def start(self) -> float:
        return math.log(0.4 / self.rate)

    @property
    def bounds(self) -> tuple[float, float]:
        return -14 - math.log(self.rate), 9 - math.log(self.rate)

    def natural(self, theta: Floats) -> Floats:
        return np.exp(theta)

    def internal(self, value: float) -> float:
        return _log_sd(value)

    def log_density(self, theta: float) -> tuple[float, float, float]:
        scaled = self.rate * math.exp(theta)
        return math.log(scaled) - scaled, 1 - scaled, scaled


@dataclass(frozen=True)
class LogNormalPrior:
    """A standard deviation whose logarithm is N(log median, spread²).

    Raises:
        InputError: Unless both numbers are above 0.

    Examples:
        >>> term = laplace.IID("area", area, prior=laplace.LogNormalPrior(median=0.15, spread=0.4))
    """

    median: float
    spread: float = 0.5

    def __post_init__(self) -> None:
        if not (0 < self.median < math.inf and 0 < self.spread < math.inf):
            raise InputError("LogNormalPrior needs a median and a spread above 0.")

    @property
    def start(self) -> float:
        return math.log(self.median)

    @property
    def bounds(self) -> tuple[float, float]:
        return self.start - 12, self.start + 8

    def natural(self, theta: Floats) -> Floats:
        return np.exp(theta)

    def internal(self, value: float) -> float:
        return _log_sd(value)

    def log_density(self, theta: float) -> tuple[float, float, float]:
        z = (theta - self.start) / self.spread
        constant = math.log(self.spread * math.sqrt(2 * math.pi))
        return -z * z / 2 - constant, -z / self.spread, self.spread**-2


def _log_sd(value: float) -> float:
    if not 0 < value < math.inf:
        raise InputError(f"A standard deviation must be above 0, not {value}.")
    return math.log(value)


@dataclass(frozen=True, eq=False)
class MixingPrior:
    """The prior of BYM2's spatial share (Riebler et al. 2016), with P(phi < 0.5) = 2/3.

    The distance from the iid model is d = sqrt(sum(phi a - log(1 + phi a))), where a + 1 runs over
    the eigenvalues of the structure's generalised inverse. d is exponential; theta is logit(phi).
    """

    variances: Floats
    start: float = 0.0
    bounds: tuple[float, float] = (-12.0, 12.0)

    def _distance(self, phi: float) -> float:
        stretch = phi * (self.variances - 1)
        return math.sqrt(np.sum(stretch - np.log1p(stretch)))

    @cached_property
    def _rate(self) -> float:
        return math.log(3) / self._distance(0.5)

    @cached_property
    def _log_mass(self) -> float:
        low, high = (math.exp(-self._rate * self._distance(expit(b))) for b in self.bounds)
        return math.log(low - high)

    def natural(self, theta: Floats) -> Floats:
        return expit(theta)

    def internal(self, value: float) -> float:
        if not 0 <= value <= 1:
            raise InputError(f"A spatial share must lie between 0 and 1, not {value}.")
        return float(np.clip(logit(value), *self.bounds))

    def log_density(self, theta: float) -> tuple[float, float, float]:
        phi, a = float(expit(theta)), self.variances - 1
        spread = phi * (1 - phi)
        distance = self._distance(phi)
        first = phi * float(np.sum(a**2 / (1 + phi * a)))  # derivatives of d² in phi
        second = float(np.sum((a / (1 + phi * a)) ** 2))
        growth = first / (2 * distance)
        value = math.log(self._rate * growth * spread) - self._rate * distance - self._log_mass
        slope = (second / first - growth * (self._rate + 1 / distance)) * spread + 1 - 2 * phi
        return value, slope, 2 * spread + 0.02
