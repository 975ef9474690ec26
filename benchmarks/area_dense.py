"""The area-level models in dense algebra, and a Metropolis sampler of them.

Nothing here uses the engine. A model is the prior covariance of the log rates of all cells, which
are ordered by area and then by year, or by area, period and age.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import linalg
from scipy.special import expit, logit

from saefert.models.priors import nations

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
    #: The prior mean of each cell, which ``y`` is without.
    mean: np.ndarray | float = 0.0
    #: The log-normal prior of each sd, if they are not exponential.
    learnt: dict = field(default_factory=dict)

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
        return self.mean + gain.T @ white, np.sqrt(prior.diagonal() - (gain**2).sum(axis=0))

    def _natural(self, theta):
        return dict(zip(self.names, [expit(theta[0]), *np.exp(theta[1:])], strict=True))

    def _log_density(self, theta, eigenvalues):
        """Of logit(phi) and the log sds."""
        if abs(theta[0]) > 12:
            return -np.inf

        def distance(at):
            stretch = expit(at) * (eigenvalues - 1)
            return np.sqrt(np.sum(stretch - np.log1p(stretch)))

        growth = distance(theta[0] + 1e-3) - distance(theta[0] - 1e-3)
        prior = np.log(growth) - np.log(3) * distance(theta[0]) / distance(0.0)
        for name, log_sd in zip(self.names[1:], theta[1:], strict=True):
            if law := self.learnt.get(name):
                prior -= ((log_sd - np.log(law.median)) / law.spread) ** 2 / 2
            else:
                prior += log_sd - _SD_RATE * np.exp(log_sd)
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


def _observed(model, smoothed):
    """The positions, values and covariance of what the likelihood was given."""
    cells, given = smoothed.equation.cells, smoothed.observations
    areas, used = len(model.axes.areas), cells.size > 0
    seen = np.arange(areas * used.shape[1]).reshape(areas, -1)[cells.area][used]
    noise = linalg.block_diag(*given.covariance)[np.ix_(used.ravel(), used.ravel())]
    y = (given.value - smoothed.equation.offset)[used]
    if not smoothed.equation.yearly:
        return seen, y, noise
    before = model.source.year - np.array(model.axes.years.years)
    cutoff = np.tile(1.0 * (before == 6) - (before == 5), areas)[seen]
    return seen, y - 0.05 * cutoff, noise + 0.1 * np.outer(cutoff, cutoff)


def dense_tfr(model, smoothed):
    """Equation 6, or the default in its place."""
    if not model.paper:
        return dense_default(model, smoothed)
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
    return Dense(spatial, _FIXED * fixed, random, *_observed(model, smoothed))


def dense_asfr(model, smoothed):
    """Equation 5, or the default in its place."""
    if not model.paper:
        return dense_default(model, smoothed)
    areas, ages = len(model.axes.areas), len(model.axes.ages)
    spatial, x = icar(model.axes.areas.graph), model.covariates.values
    everywhere = np.ones((areas, areas))
    random = {
        "age": np.kron(everywhere, walk(ages, 1)),
        "age_iid": np.kron(everywhere, np.eye(ages)),
        "space_age": np.kron(spatial, walk(ages, 1)),
    }
    fixed = np.kron(1 + x @ x.T, np.ones((ages, ages)))
    return Dense(spatial, _FIXED * fixed, random, *_observed(model, smoothed))


def dense_default(model, smoothed):
    """Either default equation, for single years or for several three-year blocks."""
    axes, labels, x = model.axes, smoothed.equation.labels, model.covariates.values
    count, adjacency = len(axes.years.years), axes.graph.adjacency.toarray()
    ends = labels["period"].str[:4].astype(int) + labels["period"].str[-4:].astype(int)
    year = (ends // 2 - axes.years.first).to_numpy()
    lag, centre = np.abs(np.subtract.outer(*[np.arange(count)] * 2)), np.eye(count) - 1 / count
    everywhere = np.ones(adjacency.shape)
    leroux = np.linalg.inv(np.diag(0.1 + 0.9 * adjacency.sum(axis=1)) - 0.9 * adjacency)
    leroux /= leroux.diagonal().mean() - leroux.mean()

    def path(covariance, share):
        values, vectors = np.linalg.eigh(centre @ covariance @ centre)
        kept = values.cumsum() > (1 - share) * values.sum()
        return ((vectors * values)[:, kept] @ vectors[:, kept].T)[np.ix_(year, year)]

    trend = -49 * (lag / 7 + np.exp(-lag / 7))
    matern = (1 + 3**0.5 * lag / 10) * np.exp(-(3**0.5) * lag / 10)
    course, usual = year - (count - 1) / 2, nations.usual_trend()
    fixed = np.kron(_FIXED * (1 + x @ x.T), np.ones((len(year),) * 2))
    fixed += np.kron(everywhere, usual["variance"] * np.outer(course, course))
    random = {
        "time": np.kron(everywhere, path(trend, 0.9999)),
        "time_iid": np.kron(everywhere, np.equal.outer(year, year)),
        "space_time": np.kron(leroux, path(matern, 0.95)),
    }
    if not smoothed.equation.yearly:
        age = np.arange(len(year)) % len(axes.ages)
        own, shapes = nations.national_shapes(axes.ages), nations.leading_shapes(axes.ages, 4)[age]
        fixed += np.kron(everywhere, own[age] @ own[age].T)
        random["space_age"] = np.kron(leroux, shapes[:, :2] @ shapes[:, :2].T)
        random["space_age:teen"] = np.kron(leroux, np.outer(age == 0, age == 0))
        random["time_age"] = np.kron(everywhere, path(trend, 0.99) * (shapes @ shapes.T))
    priors = axes.priors.at(model.totals.rough_tfr())
    learnt = {f"{name}.sd": priors[name.replace("age:", "")] for name in ("space", *random)}
    mean, (seen, y, noise) = np.tile(usual["mean"] * course, len(x)), _observed(model, smoothed)
    return Dense(icar(axes.graph), fixed, random, seen, y - mean[seen], noise, mean, learnt)
