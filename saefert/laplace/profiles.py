"""A skewed approximation to the posterior of the hyperparameters.

Log standard deviations are far from Gaussian. So the posterior is probed on each side of the mode
along each axis, and the profiles are joined by a Gaussian copula.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from saefert.core.errors import ConvergenceError
from saefert.laplace.arrays import Floats
from saefert.laplace.hyperparameters import Objective, Peak

#: Probes go this many standard deviations out, and are moved until the log density has fallen by
#: an amount within these limits.
_REACH = 1.9
_FALL = (0.9, 6.0)
_TRIES = 5
#: The error in eta that is allowed away from the peak, where log densities need two decimals.
ROUGH = 5e-3
_GRID = 200


@dataclass(frozen=True, eq=False)
class _Probe:
    offset: float
    value: float
    gradient: Floats
    variance: Floats  # of eta


@dataclass(frozen=True, eq=False)
class Profile:
    """The density along one axis, as a map from standard normal scores."""

    theta: Floats  # a grid
    log_density: Floats
    scores: Floats
    #: Where the axis was probed, and there var(eta) over its value at the mode, (probes, rows).
    probed: Floats
    stretches: NDArray[np.float32]

    def stretch(self, theta: float) -> NDArray[np.float32]:
        """That ratio at theta. A variance is near linear in the square of an sd."""
        knots = np.exp(2 * self.probed)
        left = np.clip(np.searchsorted(knots, np.exp(2 * theta)) - 1, 0, len(knots) - 2)
        share = (np.exp(2 * theta) - knots[left]) / (knots[left + 1] - knots[left])
        low, high = self.stretches[left : left + 2]
        return low + np.float32(min(share, 1)) * (high - low)


@dataclass(frozen=True, eq=False)
class Approximation:
    """theta[j] = profile j at u[j], where u is Gaussian with unit conditional variances."""

    profiles: list[Profile]
    root: Floats  # the symmetric root of u's covariance

    def map(self, normals: Floats) -> tuple[Floats, Floats]:
        """From standard normals, (points, axes), to theta and its log density."""
        u = normals @ self.root
        theta = np.empty_like(u)
        log_density = ((u**2 - normals**2) / 2).sum(axis=1) - np.linalg.slogdet(self.root)[1]
        for axis, profile in enumerate(self.profiles):
            theta[:, axis] = np.interp(u[:, axis], profile.scores, profile.theta)
            log_density += np.interp(theta[:, axis], profile.theta, profile.log_density)
        return theta, log_density

    def stretch(self, theta: Floats) -> Floats:
        """Roughly var(eta) at theta, over its value at the mode."""
        pairs = zip(self.profiles, theta, strict=True)
        return np.maximum(1 + sum(profile.stretch(value) - 1 for profile, value in pairs), 0.05)

    def quantiles(self, axis: int, probabilities: Floats) -> Floats:
        """Marginal quantiles of one hyperparameter."""
        scores, profile = ndtri(probabilities), self.profiles[axis]
        return np.interp(scores * np.linalg.norm(self.root[axis]), profile.scores, profile.theta)


def _probe_side(objective: Objective, peak: Peak, axis: int, limit: float) -> list[_Probe]:
    """Probes from the mode towards one bound, the last of them at a useful distance."""
    centre, probes = peak.point, []
    room = limit - centre.theta[axis]
    distance = min(_REACH / np.sqrt(peak.slopes.information[axis, axis]), 3.0)
    for _ in range(_TRIES if abs(room) > 1e-6 else 0):
        offset = np.sign(room) * min(distance, abs(room))
        theta = centre.theta + offset * np.eye(len(centre.theta))[axis]
        try:
            point = objective.at(theta, centre, ROUGH, peak.slopes.variance)
        except ConvergenceError:
            distance /= 2
            continue
        fall = centre.value - point.value
        slopes = objective.slopes(point)
        probes.append(_Probe(offset, -fall, slopes.gradient, slopes.variance))
        if fall > _FALL[1]:
            distance = abs(offset) * max(np.sqrt(2 / fall), 0.3)
        elif fall < _FALL[0] and distance < abs(room) and all(p.value > -_FALL[0] for p in probes):
            distance *= 1.9
        else:
            break
    return probes


def _between(left: _Probe, right: _Probe, axis: int) -> tuple[Floats, Floats, tuple[float, float]]:
    """The cubic through two probes' values and slopes, and its curvature at each end."""
    width = right.offset - left.offset
    secant = (right.value - left.value) / width
    a, b = left.gradient[axis], right.gradient[axis]
    second, third = (3 * secant - 2 * a - b) / width, (a + b - 2 * secant) / width**2
    x = np.linspace(0, width, _GRID, endpoint=False)
    values = left.value + x * (a + x * (second + x * third))
    # A cubic can swing far above a cliff; a density with one mode stays near its ends.
    values = values.clip(max=max(left.value, right.value) + 0.25)
    return left.offset + x, values, (2 * second, 2 * second + 6 * third * width)


def _tail(end: _Probe, axis: int, curvature: float, limit: float, span: float) -> list[Floats]:
    """The parabola beyond the last probe, which never turns upwards."""
    x = np.linspace(0, np.clip(limit - end.offset, -4 * span, 4 * span), _GRID)
    values = end.value + np.minimum(x * end.gradient[axis], 0) + min(curvature, 0) * x**2 / 2
    return [end.offset + x, values]


def _profile(probes: list[_Probe], axis: int, centre: float, bounds: Floats) -> Profile:
    pieces = [_between(a, b, axis) for a, b in itertools.pairwise(probes)]
    span, (low, high) = probes[-1].offset - probes[0].offset, bounds - centre
    left = _tail(probes[0], axis, pieces[0][2][0], low, span)
    right = _tail(probes[-1], axis, pieces[-1][2][1], high, span)
    x = np.concatenate([left[0][::-1], *(piece[0] for piece in pieces), right[0]])
    values = np.concatenate([left[1][::-1], *(piece[1] for piece in pieces), right[1]])
    density = np.exp(values - values.max())
    mass = np.concatenate([[0], np.cumsum(np.diff(x) * (density[1:] + density[:-1]) / 2)])
    share = mass / mass[-1]
    inside = (share > ndtr(-5)) & (share < ndtr(5))
    log_density = values - values.max() - np.log(mass[-1])
    probed = centre + np.array([probe.offset for probe in probes])
    base = next(probe.variance for probe in probes if probe.offset == 0).clip(min=1e-300)
    stretches = np.array([probe.variance / base for probe in probes], np.float32)
    return Profile(centre + x[inside], log_density[inside], ndtri(share[inside]), probed, stretches)


def approximate(objective: Objective, peak: Peak) -> Approximation:
    """Probe every axis. The probes' gradients also give the correlations between axes."""
    profiles, curvature = [], []
    for axis, centre in enumerate(peak.point.theta):
        bounds = np.array([objective.lower[axis], objective.upper[axis]])
        middle = _Probe(0.0, 0.0, peak.slopes.gradient, peak.slopes.variance)
        low, high = (_probe_side(objective, peak, axis, limit) for limit in bounds)
        if not low and not high:
            name = list(objective.priors)[axis]
            raise ConvergenceError(f"The model cannot be evaluated around the mode of {name}.")
        probes = sorted([*low, middle, *high], key=lambda probe: probe.offset)
        profiles.append(_profile(probes, axis, centre, bounds))
        left, right = (low or [middle])[-1], (high or [middle])[-1]
        curvature.append((left.gradient - right.gradient) / (right.offset - left.offset))
    information = np.array(curvature)
    spread = np.sqrt(np.maximum(information.diagonal(), peak.slopes.information.diagonal() / 10))
    partial = (information + information.T) / (2 * np.outer(spread, spread))
    np.fill_diagonal(partial, 1)
    # Wide differences on a curved ridge can overstate a correlation past what is possible.
    values, vectors = np.linalg.eigh(partial)
    return Approximation(profiles, (vectors / np.sqrt(values.clip(min=0.1))) @ vectors.T)
