"""The posterior of the free hyperparameters, and the search for its mode."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from saefert.core.errors import ConvergenceError, InputError
from saefert.core.text import some
from saefert.laplace.arrays import Floats
from saefert.laplace.model import Mode, Model, Slopes

_STEPS = 100
_LONGEST_STEP = 1.5
_REMEMBERED = 6
#: The search ends this many posterior standard deviations from the mode.
_CLOSE = 0.01
#: Where rounding stops it sooner, it still counts as converged within this many.
_NEAR = 0.1


@dataclass(frozen=True, eq=False)
class Point:
    """The log posterior at one value of the free hyperparameters."""

    theta: Floats
    mode: Mode
    value: float


def _check_names(model: Model, values: Mapping[str, float]) -> None:
    if unknown := [name for name in values if name not in model.priors]:
        raise InputError(
            f"The model has no hyperparameter {some(unknown)}. "
            f"It has: {some(model.priors, 30) or 'none'}."
        )


class Objective:
    """log p(y | theta) + log p(theta), over the hyperparameters that are not held fixed."""

    def __init__(
        self, model: Model, fixed: Mapping[str, float], progress: Callable[[], object]
    ) -> None:
        _check_names(model, fixed)
        self.model, self._progress = model, progress
        self.priors = {name: prior for name, prior in model.priors.items() if name not in fixed}
        self._free = np.array([name not in fixed for name in model.priors], bool)
        self._held = np.array(
            [prior.internal(fixed[k]) if k in fixed else 0.0 for k, prior in model.priors.items()]
        )
        self.lower, self.upper = np.reshape([p.bounds for p in self.priors.values()], (-1, 2)).T
        self.evaluations = 0

    def _prior(self, theta: Floats) -> Floats:
        pairs = zip(self.priors.values(), theta, strict=True)
        return np.reshape([prior.log_density(value) for prior, value in pairs], (-1, 3)).T

    def at(
        self, theta: Floats, near: Point | None, tolerance: float, variance: Floats | None = None
    ) -> Point:
        """Evaluate at theta, starting from the effects of a point nearby."""
        self.evaluations += 1
        self._progress()
        theta, whole = theta.clip(self.lower, self.upper), self._held.copy()
        whole[self._free] = theta
        mode = self.model.mode(whole, near.mode if near else None, tolerance, variance)
        return Point(theta, mode, mode.log_marginal + float(self._prior(theta)[0].sum()))

    def slopes(self, point: Point) -> Slopes:
        """The derivatives of the log posterior, at the point evaluated last."""
        slopes, (_, slope, curvature) = self.model.slopes(point.mode), self._prior(point.theta)
        information = slopes.information[np.ix_(self._free, self._free)] + np.diag(curvature)
        return Slopes(slopes.gradient[self._free] + slope, information, slopes.variance)


@dataclass(frozen=True, eq=False)
class Peak:
    """Where the search ended."""

    point: Point
    slopes: Slopes
    distance: float  # to the true mode, in posterior standard deviations

    @property
    def converged(self) -> bool:
        return self.distance < _NEAR


def _corrected(information: Floats, history: list[tuple[Floats, Floats]]) -> Floats:
    """BFGS updates from the latest steps and their falls in gradient, with Powell's damping."""
    for step, fall in history[-_REMEMBERED:]:
        expected = information @ step
        bend, seen = step @ expected, step @ fall
        if seen < 0.2 * bend:
            fall = expected + (fall - expected) * 0.8 * bend / (bend - seen)
        information = (
            information + np.outer(fall, fall) / (step @ fall) - np.outer(expected, expected) / bend
        )
    return information


def _climb(objective: Objective, point: Point, step: Floats, tolerance: float) -> Point | None:
    """The first of ever shorter steps that goes uphill."""
    step = step / max(1.0, np.abs(step).max() / _LONGEST_STEP)
    for length in 0.3 ** np.arange(6):
        try:
            trial = objective.at(point.theta + length * step, point, tolerance)
        except ConvergenceError:
            continue
        if trial.value > point.value:
            return trial
    return None


def find_peak(objective: Objective, start: Mapping[str, float]) -> Peak:
    """Climb by quasi-Newton steps, which begin from the average information."""
    _check_names(objective.model, start)
    theta = [p.internal(start[k]) if k in start else p.start for k, p in objective.priors.items()]
    point = objective.at(np.array(theta), None, 1e-6)
    if not theta:
        return Peak(point, Slopes(np.empty(0), np.empty((0, 0)), np.empty(0)), 0.0)
    slopes = objective.slopes(point)
    history: list[tuple[Floats, Floats]] = []
    for _ in range(_STEPS):
        gradient, curvature = slopes.gradient, _corrected(slopes.information, history)
        free = np.where(gradient > 0, point.theta < objective.upper, point.theta > objective.lower)
        step = np.zeros_like(gradient)
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
        peak = Peak(
            point, replace(slopes, information=curvature), float(np.sqrt(abs(step @ gradient)))
        )
        if peak.distance < _CLOSE:
            break
        trial = _climb(objective, point, step, min(1e-3, 1e-3 * peak.distance**2 + 1e-6))
        if trial is None:
            if not history:
                break
            history.clear()
            continue
        slopes = objective.slopes(trial)
        latest = (trial.theta - point.theta, gradient - slopes.gradient)
        # Far from the mode the curvature changes too fast for old steps to tell of it.
        history = [*history, latest] * (peak.distance < 4)
        point = trial
    return peak
