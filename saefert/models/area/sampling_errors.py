"""The sampling errors of an area's log direct estimates, made fit for a Gaussian likelihood.

The log of a thin estimate is biased, has no value at zero, and has a jackknife variance that is
small just when the estimate is high. So a cell enters instead by the tangent of the log at its
expected rate m, as ``log m + (rate - m) / m``, with a variance that is taken at m too.
"""

from dataclasses import dataclass

import numpy as np

from saefert.direct.replicates import ratio
from saefert.laplace.arrays import Floats
from saefert.models.area.totals import DirectEstimates
from saefert.models.covariates.shares import POOLED_FREEDOM

#: The paper's treatment needs this many expected births, and this many clusters.
ENOUGH_BIRTHS, ENOUGH_CLUSTERS = 10, 8
# Limits on the pooled pattern, which keep it positive definite when the survey is small.
_LEAST_EFFECT, _MOST_CORRELATION = 0.5, 0.45


@dataclass(frozen=True)
class Pattern:
    """The sampling covariance that all areas share, in three numbers."""

    #: The variance within clusters, over that of Poisson births.
    design_effect: float = 1.0
    #: The correlation within clusters of one year with the next: negative, as births are spaced.
    next_year: float = 0.0
    #: The variance between clusters' log rates, which moves all of an area's cells together.
    cluster_variance: float = 0.0


@dataclass(frozen=True, eq=False)
class LogRates:
    """Log rates, (area, cell), and their known covariances, (area, cell, cell)."""

    value: Floats
    covariance: Floats
    #: Where the plain log and its delta-method variance were kept.
    plain: np.ndarray
    pattern: Pattern


def mean_design_effect(cells: DirectEstimates) -> float:
    """The jackknife variances over the Poisson ones, across all cells."""
    weight = cells.design.freedom[:, None] * cells.size
    variance = _diagonal(cells.covariance) / cells.design.inflation[:, None]
    jackknife, poisson = np.sum(weight * cells.size * variance), np.sum(weight * cells.rate)
    return max(float(jackknife / poisson), _LEAST_EFFECT) if poisson else 1.0


def observe(
    cells: DirectEstimates,
    log_rate: Floats,
    rate: Floats,
    *,
    yearly: bool,
    paper: bool,
    multivariate: bool,
) -> LogRates:
    """The data of the likelihood, given a pilot fit's mean of each cell's log rate and rate."""
    births = rate * cells.size
    pattern, pooled = _pooled(cells, rate, yearly)
    freedom = np.minimum(cells.design.freedom[:, None], births)
    freedom *= (cells.rate > 0) & (cells.clusters > 1)
    # A jackknife variance rises with its own estimate, so it is carried to the expected rate.
    shared = pattern.cluster_variance * cells.design.concentration[:, None]
    at_estimate = pattern.design_effect * cells.poisson + shared * cells.rate**2
    own = _scaled(cells.covariance, np.sqrt(ratio(_diagonal(pooled), at_estimate, 0.0)))
    own /= cells.design.inflation[:, None, None]

    def mixed(pooled_freedom: float) -> Floats:
        weight = freedom / (freedom + pooled_freedom)
        return _scaled(own, np.sqrt(weight)) + _scaled(pooled, np.sqrt(1 - weight))

    value = log_rate + (cells.rate - rate) / rate
    variance = ratio(_diagonal(mixed(POOLED_FREEDOM)), births, 1.0)
    plain = np.zeros(value.shape, bool)
    if paper:
        delta = ratio(_diagonal(cells.covariance), cells.rate**2, 0.0)
        # Chosen by expected births: choosing by those observed would keep the lucky cells.
        plain = (births >= ENOUGH_BIRTHS) & (cells.clusters >= ENOUGH_CLUSTERS) & (delta > 1e-12)
        value[plain], variance[plain] = np.log(cells.rate[plain]), delta[plain]

    count = value.shape[1]
    if multivariate:
        # The noise in a covariance matrix grows with its size, and its inverse magnifies it.
        shape = mixed(POOLED_FREEDOM + 2 * count)
    else:
        shape = np.broadcast_to(np.eye(count), pooled.shape) if paper else pooled
    return LogRates(value, _scaled(shape, np.sqrt(variance / _diagonal(shape))), plain, pattern)


def _pooled(cells: DirectEstimates, rate: Floats, yearly: bool) -> tuple[Pattern, Floats]:
    """Fit the pattern to all jackknife covariances, and give it for each area.

    Both are in units of the Poisson variance at the expected rates, in which the pattern is
    ``design_effect (I + next_year J) + cluster_variance concentration sqrt(b b')``. J marks
    adjacent years and b holds expected births.
    """
    design, births, count = cells.design, rate * cells.size, rate.shape[1]
    seen = _scaled(cells.covariance, np.sqrt(cells.size / rate)) / design.inflation[:, None, None]
    adjacent = (np.eye(count, k=1) + np.eye(count, k=-1)) * yearly
    shared = _scaled(design.concentration[:, None, None], np.sqrt(births))
    basis = np.stack(np.broadcast_arrays(np.eye(count), adjacent, shared))
    pattern, pooled = Pattern(), basis[0]
    for _ in range(3):
        precision = births / (1 + births) / _diagonal(pooled) * (cells.clusters > 1)
        weighted = basis * _scaled(design.freedom[:, None, None], precision)
        normal = np.tensordot(weighted, basis, ((1, 2, 3),) * 2)
        right = np.tensordot(weighted, seen, 3)
        if not normal[0, 0]:
            break
        numbers = np.linalg.lstsq(normal, right)[0]
        if numbers[2] < 0:
            numbers = np.r_[np.linalg.lstsq(normal[:2, :2], right[:2])[0], 0]
        effect = max(numbers[0], _LEAST_EFFECT)
        correlation = np.clip(numbers[1] / effect, -_MOST_CORRELATION, _MOST_CORRELATION)
        pattern = Pattern(float(effect), float(correlation), float(numbers[2]))
        pooled = np.tensordot([effect, effect * correlation, numbers[2]], basis, 1)
    return pattern, pooled


def _diagonal(matrices: Floats) -> Floats:
    return np.diagonal(matrices, axis1=1, axis2=2)


def _scaled(matrices: Floats, factors: Floats) -> Floats:
    """D M D for each area, with D the diagonal matrix of its ``factors``."""
    return matrices * factors[:, :, None] * factors[:, None, :]
