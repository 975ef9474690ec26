"""The hyperparameters of the paper's model: their mode, and draws around it.

Their density is skewed, so they are drawn from slices of it through the mode. With few reports
the precisions of the reports move together in a way that no slice shows, and a short Markov chain
takes over; the model is then small, so that costs little.
"""

import numpy as np
from scipy.optimize import minimize

from saefert.education.total.published.benchmark import TotalBenchmark
from saefert.education.total.published.latent import Conditional, Pull
from saefert.education.total.published.structure import PaperStructure

_BOUND = 12.0
_ROUNDS, _SWEEPS = 12, 8
# Distances from the mode, in the approximation's sds, at which each slice is evaluated.
_SLICE = np.array([-7, -4.5, -3, -2, -1, 0, 1, 2, 3, 4.5, 7])
# In the smallest class of recall, for slices to do.
_FEWEST_REPORTS = 20
_WARM_UP, _LEAPS, _STEP_SIZES = 20, 6, (0.2, 0.7)


def find_mode(
    structure: PaperStructure, benchmark: TotalBenchmark
) -> tuple[Conditional, np.ndarray, bool]:
    """Alternate between the hyperparameters and the benchmark's pull until neither moves."""

    def descent(theta: np.ndarray, pull: Pull) -> tuple[float, np.ndarray]:
        fit = Conditional(structure, theta, pull)
        return -fit.log_density(), -fit.gradient()

    theta, pull = structure.start(), benchmark.pull()
    for _ in range(_ROUNDS):
        theta = minimize(
            descent, theta, (pull,), "L-BFGS-B", jac=True, bounds=[(-_BOUND, _BOUND)] * len(theta),
            options={"gtol": 2e-3, "ftol": 1e-12, "maxcor": 30},
        ).x  # fmt: skip
        fit = before = Conditional(structure, theta, pull)
        pull, chances = benchmark.refine(fit)
        if pull is fit.pull:
            return fit, chances, True
        for _ in range(_SWEEPS):
            fit = Conditional(structure, theta, pull)
            pull, chances = benchmark.refine(fit)
        if np.abs(fit.rates - before.rates).max() < 1e-3:
            return fit, chances, True
    return fit, chances, False


def _at(mode: Conditional, step: np.ndarray) -> Conditional:
    return Conditional(mode.structure, np.clip(mode.theta + step, -_BOUND, _BOUND), mode.pull)


def axes_at(mode: Conditional) -> tuple[np.ndarray, bool]:
    """A square root (theta, axis) of the covariance at the mode, and whether that is a peak.

    It is the root whose axes lie closest to the hyperparameters' own, since each has its own skew.
    """
    gradient = mode.gradient()
    curvature = np.array([gradient - _at(mode, h).gradient() for h in 1e-3 * np.eye(len(gradient))])
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2e-3)
    covariance = vectors / np.maximum(values, 0.05) @ vectors.T
    sds = np.sqrt(np.diag(covariance))
    spread, turn = np.linalg.eigh(covariance / np.outer(sds, sds))
    return sds[:, None] * (turn * np.sqrt(spread) @ turn.T), bool(values[0] > 0)


def stratified(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Uniform numbers that cover (0, 1) evenly along the last axis, in random order."""
    return (rng.random(shape).argsort(-1) + rng.random(shape)) / shape[-1]


def draw_sets(
    mode: Conditional, axes: np.ndarray, sets: int, rng: np.random.Generator
) -> tuple[np.ndarray, float | None]:
    """(set, theta) draws, and the share of moves accepted if they come from a Markov chain."""
    if np.bincount(mode.structure.recall).min() >= _FEWEST_REPORTS:
        return _from_slices(mode, axes, sets, rng), None
    return _from_chain(mode, axes, sets, rng)


def _from_chain(
    mode: Conditional, axes: np.ndarray, sets: int, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Hamiltonian Monte Carlo, with ``axes`` as its metric."""
    here, density, slope = mode, mode.log_density(), mode.gradient() @ axes
    thetas, accepted = [], 0
    for _ in range(_WARM_UP + sets):
        size, push = rng.uniform(*_STEP_SIZES), rng.standard_normal(len(axes))
        there, momentum, new_slope = here, push + size / 2 * slope, slope
        for _ in range(_LEAPS):
            theta = there.theta + size * axes @ momentum
            if np.abs(theta).max() > _BOUND:
                break
            there = Conditional(mode.structure, theta, mode.pull)
            new_slope = there.gradient() @ axes
            momentum = momentum + size * new_slope
        else:
            momentum, new_density = momentum - size / 2 * new_slope, there.log_density()
            gain = new_density - density - (momentum @ momentum - push @ push) / 2
            if gain > -rng.standard_exponential():
                here, density, slope, accepted = there, new_density, new_slope, accepted + 1
        thetas.append(here.theta)
    return np.array(thetas[_WARM_UP:]), accepted / len(thetas)


def _from_slices(
    mode: Conditional, axes: np.ndarray, sets: int, rng: np.random.Generator
) -> np.ndarray:
    """(set, theta): along each axis, from the density's own slice."""
    fine, peak = np.linspace(_SLICE[0], _SLICE[-1], 561), mode.log_density()
    positions, lean = np.empty((len(axes), sets)), np.empty(axes.shape)
    for j, levels in enumerate(stratified(positions.shape, rng)):
        fits = {z: _at(mode, z * axes[:, j]) for z in _SLICE if z}
        # The fall from the peak, over the Gaussian's, changes slowly enough to interpolate.
        steepness = [2 * (peak - fit.log_density()) / z**2 for z, fit in fits.items()]
        log_density = -0.5 * fine**2 * np.interp(fine, list(fits), steepness)
        density = np.exp(log_density - log_density.max())
        positions[j] = np.interp(levels, (density.cumsum() - density / 2) / density.sum(), fine)
        lean[j] = (fits[1].gradient() + fits[-1].gradient()) @ axes / 2
    # Spread along one axis moves the mean along the others, which no slice can see.
    shift = np.clip(lean.sum(0) - np.diag(lean), -1, 1)
    return np.clip(mode.theta + (positions.T + shift) @ axes.T, -_BOUND, _BOUND)
