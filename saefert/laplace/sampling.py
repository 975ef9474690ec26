"""Joint draws from the mixture of Gaussians over a design of hyperparameters."""

import math
from dataclasses import dataclass

import numpy as np

from saefert.laplace.arrays import Floats
from saefert.laplace.hyperparameters import Objective, Point
from saefert.laplace.integration import Mixture
from saefert.laplace.profiles import ROUGH

#: A point's weight is not known when it is first visited, so this many times an equal share is
#: drawn there. Beyond the second limit, drawing in vain costs more than a second visit.
_SPARE, _MOST_IN_ADVANCE = 2.2, 48


@dataclass(frozen=True, eq=False)
class EffectDraws:
    """Draws lie along the last axis. Unknowns are scaled, so they are the effects themselves."""

    latent: Floats  # (unknowns, draws)
    mean: Floats  # (unknowns, 1), free of Monte Carlo error
    theta: Floats  # (hyperparameters, draws)
    seed: int  # of any further draws that go with these


class Sampler:
    """Draws in adjacent mirrored pairs, which takes most of the Monte Carlo error from medians."""

    def __init__(self, objective: Objective, draws: int, generator: np.random.Generator) -> None:
        self._objective, self._draws, self._generator = objective, draws, generator
        self._pairs = (draws + 1) // 2
        self._stock: dict[Point, tuple[Floats, Floats]] = {}

    def _noise(self, point: Point, count: int) -> Floats:
        model = self._objective.model
        normals = self._generator.standard_normal((model.design.size, count))
        return model.workspace.sample(normals).T * point.mode.scale

    def _centre(self, point: Point, variance: Floats | None = None) -> Floats:
        return point.mode.scale * self._objective.model.mean(point.mode, variance)

    def visit(self, point: Point, variance: Floats, points: int) -> None:
        """Draw in advance at one of ``points``, while its factor is at hand."""
        count = min(math.ceil(_SPARE * self._pairs / points) + 1, _MOST_IN_ADVANCE)
        self._stock[point] = self._centre(point, variance), self._noise(point, count)

    def _take(self, point: Point, count: int) -> tuple[Floats, Floats]:
        """The mean at a point, and ``count`` deviations from it."""
        centre, noise = self._stock.pop(point, (None, np.empty((0, len(point.mode.z)))))
        if centre is None or len(noise) < count:
            again = self._objective.at(point.theta, point, ROUGH)
            centre = self._centre(again) if centre is None else centre
            noise = np.vstack([noise, self._noise(again, count - len(noise))])
        return centre, noise[:count]

    def draw(self, design: Mixture) -> EffectDraws:
        """Share the draws among the points by their weights, in random order."""
        model, pairs = self._objective.model, self._pairs
        ends = np.rint(np.cumsum(design.weights) * pairs).astype(int)
        slots = np.split(self._generator.permutation(pairs), ends[:-1])
        latent = np.empty((pairs, 2, model.design.size))
        theta = np.empty((pairs, 2, len(model.priors)))
        mean = np.zeros(model.design.size)
        for point, weight, own in zip(design.points, design.weights, slots, strict=True):
            centre, noise = self._take(point, len(own))
            mean += weight * centre
            latent[own, 0], latent[own, 1] = centre + noise, centre - noise
            theta[own] = point.mode.theta
        return EffectDraws(
            np.ascontiguousarray(latent.reshape(2 * pairs, -1)[: self._draws].T),
            mean[:, None],
            theta.reshape(2 * pairs, len(model.priors))[: self._draws].T,
            int(self._generator.integers(2**62)),
        )
