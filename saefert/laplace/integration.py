"""A small deterministic design over the hyperparameters, and its weights."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtri, softmax

from saefert.core.errors import ConvergenceError
from saefert.laplace.arrays import Floats
from saefert.laplace.hyperparameters import Objective, Peak, Point
from saefert.laplace.profiles import ROUGH, Approximation

#: The weights are flattened until the design is worth this share of its points.
_EFFICIENCY = 0.7


@dataclass(frozen=True, eq=False)
class Mixture:
    """The posterior of the hyperparameters as weighted points."""

    points: list[Point]
    weights: Floats
    log_evidence: float
    #: The power on the importance ratios: 1 where the approximation is close.
    power: float = 1.0


def normal_design(axes: int) -> Floats:
    """Points, (count, axes), that stand for a standard normal.

    They come in mirrored pairs, lie near its quantiles on each axis, and have its covariance.
    """
    half = max(16, axes + 2)
    quantiles = ndtri(0.5 + (np.arange(half) + 0.5) / (2 * half))
    generator = np.random.Generator(np.random.PCG64(0))  # the same design for every seed
    points = generator.random((half, axes)) - 0.5
    for _ in range(30):
        points = np.sign(points) * quantiles[np.abs(points).argsort(axis=0).argsort(axis=0)]
        left, _, right = np.linalg.svd(points, full_matrices=False)
        points = np.sqrt(half) * left @ right
    return np.vstack([points, -points])


def _tempered(log_ratios: Floats) -> tuple[Floats, float]:
    """Importance weights, raised to the highest power that keeps the design efficient.

    In many dimensions, plain ratios rest on a few points and do more harm than good.
    """
    for power in np.linspace(1, 0, 51):
        weights = softmax(power * log_ratios)
        if 1 / (weights @ weights) >= _EFFICIENCY * len(weights):
            break
    return weights, float(power)


def mixture(
    objective: Objective,
    peak: Peak,
    approximation: Approximation,
    visit: Callable[[Point, Floats, int], None],
) -> Mixture:
    """Carry the design through the approximation, and correct it by the true density.

    ``visit`` is given each point as it is evaluated, var(eta) there, and the count of points.
    """
    thetas, log_densities = approximation.map(normal_design(len(peak.point.theta)))
    points, ratios = [], []
    for theta, log_density in zip(thetas, log_densities, strict=True):
        variance = peak.slopes.variance * approximation.stretch(theta)
        try:
            points.append(objective.at(theta, peak.point, ROUGH, variance))
        except ConvergenceError:  # far out in a tail, where the weight would be nil
            continue
        visit(points[-1], variance, len(thetas))
        ratios.append(points[-1].value - log_density)
    if len(points) < _EFFICIENCY * len(thetas):
        raise ConvergenceError("The model cannot be evaluated over much of its posterior.")
    weights, power = _tempered(np.array(ratios))
    return Mixture(points, weights, float(logsumexp(ratios) - np.log(len(thetas))), power)
