"""Two errors that the fit at the mode leaves out: the benchmark's own, and that of the sds."""

import numpy as np
from scipy import special

from saefert.education.by_age.data import AgeData
from saefert.education.by_age.smooth.search import LEAST_SD, AgeMode
from saefert.education.inputs.periods import WIDTH, bounds

#: The relative error of each of the benchmark's rates, unless the user gives another.
BENCHMARK_SD = 0.05
# The shares of its variance that are common to all countries (one method made all their rates),
# common to the ages of a country, and apart for each age.
_EVERYWHERE, _ALL_AGES, _ONE_AGE = 0.1, 0.5, 0.4
# The correlation of the errors of periods five years apart.
_PERSISTENCE = 0.5


def _paired(shape: tuple[int, ...], count: int, rng: np.random.Generator) -> np.ndarray:
    """Standard normal draws (*shape, count) in opposite pairs, so that they move no median."""
    half = rng.standard_normal((*shape, (count + 1) // 2), np.float32)
    return np.stack([half, -half], -1).reshape(*shape, -1)[..., :count]


def benchmark_errors(cells: AgeData, sd: float, draws: int, rng: np.random.Generator) -> np.ndarray:
    """(country, period, age, draw): the true rate of all women over the benchmark's."""
    countries, periods, ages = cells.benchmark.shape
    logs = _ONE_AGE**0.5 * _paired((countries, periods, ages), draws, rng)
    logs += _ALL_AGES**0.5 * _paired((countries, periods, 1), draws, rng)
    logs += _EVERYWHERE**0.5 * _paired((1, periods, 1), draws, rng)
    middles = [np.mean(bounds(period)) for period in cells.labels["period"]]
    for p, kept in enumerate(_PERSISTENCE ** (np.diff(middles) / WIDTH), 1):
        logs[:, p] = kept * logs[:, p - 1] + np.sqrt(1 - kept**2) * logs[:, p]
    return np.exp(sd * logs)


def sd_draws(mode: AgeMode, count: int, rng: np.random.Generator) -> np.ndarray:
    """(draw, sd) from the posterior, with the mode and the curvature of the log sds.

    Each sd is a gamma variable. A log-normal one would give an sd that may be zero a long upper
    tail, which the data rule out.
    """
    free = mode.errors > 0
    errors = mode.errors[free]
    root = np.linalg.cholesky(mode.covariance / np.outer(errors, errors))
    ranks = special.ndtr(root @ _paired((len(errors),), count, rng)).T
    sds = np.tile(mode.sds, (count, 1))
    sds[:, free] *= special.gammaincinv(errors**-2, ranks) * errors**2
    return np.maximum(sds, LEAST_SD)
