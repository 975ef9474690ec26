"""The area-level models in dense algebra, and a Metropolis sampler of them.

Nothing here uses the engine. A model is the prior covariance of the log rates of all cells, which
are ordered by area and then by year, or by area, period and age.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.special import expit, logit

_SD_RATE = -np.log(0.01)
_FIXED = 1000


def scaled_inverse(structure):
    """The generalised inverse, with a geometric mean of 1 on its diagonal."""
    inverse = np.linalg.pinv(structure, rtol=1e-10, hermitian=True)
    return inverse / np.exp(np.log(inverse.diagonal()).mean())


def walk(levels, order):
    differences = np.diff(np.eye(levels), order, axis=0)
    return scaled_inverse(differences.T @ differences)


def icar(graph):
    """Of a connected graph."""
    adjacency = graph.adjacency.toarray()
    return scaled_inverse(np.diag(adjacency.sum(axis=1)) - adjacency)


def _line(values):
    standard = (values - np.mean(values)) / np.std(values)
    return np.outer(standard, standard)


@dataclass(frozen=True)
class Dense:
    """y = log rates at ``seen`` + the cutoff + errors of covariance ``noise``."""

    spatial: np.ndarray
    fixed: np.ndarray
    #: Each term's covariance at an sd of 1, but for that of space.
    random: dict[str, np.ndarray]
    seen: np.ndarray
    y: np.ndarray
    noise: np.ndarray

    @property
    def names(self):
        return ["space.phi", "space.sd", *(f"{name}.sd" for name in self.random)]

    def prior(self, values):
        phi, areas = values["space.phi"], len(self.spatial)
        space = values["space.sd"] ** 2 * ((1 - phi) * np.eye(areas) + phi * self.spatial)
        cells = len(self.fixed) // areas
        total = self.fixed + space.repeat(cells, axis=0).repeat(cells, axis=1)
        for name, matrix in self.random.items():
            total += values[f"{name}.sd"] ** 2 * matrix
        return total

    def _whitened(self, prior):
        root = linalg.cholesky(prior[np.ix_(self.seen, self.seen)] + self.noise, lower=True)
        return root, linalg.solve_triangular(root, self.y, lower=True)

    def posterior(self, values):
        """The mean and the sd of each cell's log rate, less its offset."""
        prior = self.prior(values)
        root, white = self._whitened(prior)
        gain = linalg.solve_triangular(root, prior[self.seen], lower=True)
        return gain.T @ white, np.sqrt(prior.diagonal() - (gain**2).sum(axis=0))

    def _natural(self, theta):
        return dict(zip(self.names, [expit(theta[0]), *np.exp(theta[1:])], strict=True))

    def _log_density(self, theta, eigenvalues):
        """Of logit(phi) and the log sds, under the penalised-complexity priors."""
        if abs(theta[0]) > 12:
            return -np.inf

        def distance(at):
            stretch = expit(at) * (eigenvalues - 1)
            return np.sqrt(np.sum(stretch - np.log1p(stretch)))

        growth = distance(theta[0] + 1e-3) - distance(theta[0] - 1e-3)
        prior = np.log(growth) - np.log(3) * distance(theta[0]) / distance(0.0)
        prior += np.sum(theta[1:] - _SD_RATE * np.exp(theta[1:]))
        root, white = self._whitened(self.prior(self._natural(theta)))
        return prior - np.log(root.diagonal()).sum() - white @ white / 2

    def sample(self, steps, rng, kept=300, each=40):
        """Draws of each cell's log rate, (cell, draw), and the chain behind them.

        The effects are integrated out. The proposal adapts in a first fifth, which is dropped.
        """
        eigenvalues, size = np.linalg.eigvalsh(self.spatial), len(self.names)
        theta, root = np.r_[logit(0.5), np.full(size - 1, -2.5)], 0.3 * np.eye(size)
        value, chain, warm = self._log_density(theta, eigenvalues), [], steps // 5
        for step in range(steps):
            if 200 <= step <= warm and step % 200 == 0:
                spread = np.cov(np.transpose(chain[step // 3 :])) + 0.003 * np.eye(size)
                root = 2.38 * np.linalg.cholesky(spread / size)
            trial = theta + root @ rng.standard_normal(size)
            if (new := self._log_density(trial, eigenvalues)) - value > np.log(rng.random()):
                theta, value = trial, new
            chain.append(theta)
        chain, draws = np.array(chain[warm:]), []
        for theta in chain[:: max(len(chain) // kept, 1)]:
            mean, sd = self.posterior(self._natural(theta))
            draws.append(mean[:, None] + sd[:, None] * rng.standard_normal((len(mean), each)))
        return np.hstack(draws), chain


def _observed(smoothed, areas):
    """The positions, values and covariance of what the likelihood was given."""
    cells, given = smoothed.equation.cells, smoothed.observations
    used = cells.size > 0
    seen = np.arange(areas * used.shape[1]).reshape(areas, -1)[cells.area][used]
    noise = linalg.block_diag(*given.covariance)[np.ix_(used.ravel(), used.ravel())]
    return seen, (given.value - smoothed.equation.offset)[used], noise


def dense_tfr(model, smoothed):
    """Equation 6."""
    areas, years = len(model.axes.areas), np.array(model.axes.years.years)
    spatial, everywhere, x = (
        icar(model.axes.areas.graph),
        np.ones((areas, areas)),
        model.covariates.values,
    )
    fixed = np.kron(1 + x @ x.T, np.ones((len(years),) * 2)) + np.kron(everywhere, _line(years))
    random = {
        "time": np.kron(everywhere, walk(len(years), 2)),
        "time_iid": np.kron(everywhere, np.eye(len(years))),
        "space_time": np.kron(spatial, walk(len(years), 2)),
    }
    if not model.paper:
        random["space_slope"] = np.kron(spatial, _line(years))
    seen, y, noise = _observed(smoothed, areas)
    before = model.source.year - years
    cutoff = np.tile(1.0 * (before == 6) - (before == 5), areas)[seen]
    noise = noise + 0.1 * np.outer(cutoff, cutoff)
    return Dense(spatial, _FIXED * fixed, random, seen, y - 0.05 * cutoff, noise)


def dense_asfr(model, smoothed):
    """Equation 5, for one period or for several of one length."""
    areas, ages = len(model.axes.areas), len(model.axes.ages)
    periods = len(smoothed.equation.offset) // ages
    spatial, x = icar(model.axes.areas.graph), model.covariates.values

    def over(area=1.0, period=1.0, age=1.0):
        sizes = zip((area, period, age), (areas, periods, ages), strict=True)
        first, second, third = (np.broadcast_to(part, (size, size)) for part, size in sizes)
        return np.kron(np.kron(first, second), third)

    fixed = over(area=1 + x @ x.T)
    random = {
        "age": over(age=walk(ages, 1)),
        "age_iid": over(age=np.eye(ages)),
        "space_age": over(area=spatial, age=walk(ages, 1)),
    }
    if periods > 1:
        line = _line(np.arange(periods))
        fixed = fixed + over(period=line)
        random["time_iid"] = over(period=np.eye(periods))
        random["space_slope"] = over(area=spatial, period=line)
        random["age_slope"] = over(period=line, age=walk(ages, 1))
    if periods > 2:
        random["space_time"] = over(area=spatial, period=walk(periods, 2))
        random["time_age"] = over(period=walk(periods, 2), age=walk(ages, 1))
    return Dense(spatial, _FIXED * fixed, random, *_observed(smoothed, areas))
