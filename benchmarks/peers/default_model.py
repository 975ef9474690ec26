"""The default unit-level model for one survey on a connected map, in NumPyro and dense algebra.

It takes from saefert the pooled cells and the numbers in the priors. Every covariance is worked out
here from its definition, and nothing comes from the engine.
"""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import distributions as dist

from benchmarks.peers.case import Case
from benchmarks.peers.nuts import mixing
from benchmarks.peers.structure import basis, constants, icar
from saefert.models.priors.nations import leading_shapes, national_shapes, usual_trend
from saefert.models.unit.model import Part
from saefert.sources.schedule import log_schedule

#: Urban and rural.
SIDES = np.array([0.5, -0.5])


def leroux_root(adjacency: np.ndarray) -> np.ndarray:
    """A root of Leroux's covariance, in which areas differ from their mean with variance 1."""
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    root = basis(0.1 * np.eye(len(adjacency)) + 0.9 * laplacian, 0)
    return root / np.sqrt(root.var(axis=0).sum())


def path_root(covariance: np.ndarray, share: float) -> np.ndarray:
    """The leading components of a path about its mean, as many as hold ``share`` of it."""
    centre = np.eye(len(covariance)) - 1 / len(covariance)
    vectors, values, _ = np.linalg.svd(centre @ covariance @ centre)
    count = 1 + np.searchsorted(values.cumsum(), share * values.sum())
    return vectors[:, :count] * np.sqrt(values[:count])


def trend_covariance(years: int, memory: float = 7) -> np.ndarray:
    """Of the integral from the first year of a slope whose correlation is exp(-lag / memory)."""
    time = np.arange(years) / memory
    s, t = time[:, None], time
    return memory**2 * (2 * np.minimum(s, t) + np.exp(-s) + np.exp(-t) - np.exp(-abs(s - t)) - 1)


def matern_covariance(years: int, reach: float = 10) -> np.ndarray:
    """Of smoothness 3/2."""
    lag = np.sqrt(3) * abs(np.subtract.outer(range(years), range(years))) / reach
    return (1 + lag) * np.exp(-lag)


def default_model(case: Case, part: Part) -> Callable[[], None]:
    """The model, whose site ``log_rate`` is (residence, area, year, age)."""
    cells, ages = part.observations.cells, part.axes.ages
    areas, years = len(case.areas), len(case.years.years)
    births, exposure = np.zeros((2, 2, areas, years, len(ages)))
    at = tuple(cells[name].to_numpy() for name in ("residence", "area", "year", "age"))
    np.add.at(births, at, cells["births"])
    np.add.at(exposure, at, cells["exposure"])
    sample_sd = np.zeros((2, areas))
    sample_sd[at[:2]] = np.sqrt(cells["variance"])

    fixed, spatial = constants(case), basis(icar(case), 1)
    near = leroux_root(case.areas.graph.adjacency.toarray())
    fine, coarse = (path_root(trend_covariance(years), share) for share in (0.9999, 0.99))
    bends, shapes = path_root(matern_covariance(years), 0.95), leading_shapes(ages, 4)
    teen = np.array([[1.0 * (age.first < 20)] for age in ages])
    course, trend = np.arange(years) - (years - 1) / 2, usual_trend()
    # The intercept, the age profile and their urban-rural differences, as one normal vector.
    own = national_shapes(ages) @ national_shapes(ages).T
    spread = np.kron(np.ones((2, 2)), 1000 + own)
    spread += np.kron(np.outer(SIDES, SIDES), 1 + 0.3**2 * own)
    profiles = dist.MultivariateNormal(np.tile(log_schedule(ages), 2), spread)
    weights = exposure / exposure.sum(axis=(1, 2), keepdims=True)

    def noise(name, *shape):
        return numpyro.sample(name, dist.Normal().expand(shape))

    def sd(name):
        prior = part.axes.priors[name]
        return prior.median * jnp.exp(prior.spread * noise(f"sd_{name}"))

    def effect(name, root):
        return sd(name) * (root @ noise(name, root.shape[1]))

    def interaction(name, rows, columns):
        return sd(name) * (rows @ noise(name, rows.shape[1], columns.shape[1]) @ columns.T)

    def model():
        phi = mixing(fixed["excess"])
        space = jnp.sqrt(1 - phi) * noise("space_iid", areas)
        space = sd("space") * (space + jnp.sqrt(phi) * (spatial @ noise("space", areas - 1)))
        time = (trend["mean"] + np.sqrt(trend["variance"]) * noise("trend")) * course
        time += effect("time", fine) + effect("time_iid", np.eye(years))
        gap = effect("space_residence", near)[:, None] + effect("time_residence", coarse)
        by_year = space[:, None] + time + interaction("space_time", near, bends)
        by_year += SIDES[:, None, None] * gap
        by_age = interaction("space_age", near, shapes[:, :2])
        by_age += interaction("space_teen", near, teen)
        time_age = interaction("time_age", coarse, shapes)
        errors = (sample_sd * noise("sample", 2, areas))[:, :, None]
        errors += (0.05 + 0.1 * noise("cutoff")) * fixed["cutoff"]

        # The sampler moves the mean level of each residence and age, which the data measure well.
        # The profile is that less the mean of the other terms: a shift, whose Jacobian is 1.
        level = numpyro.sample("level", dist.ImproperUniform(dist.constraints.real, (), (2, 7)))
        profile = level + log_schedule(ages) + np.log(4)
        profile -= jnp.einsum("ratk,rat->rk", weights, by_year + errors)
        profile -= (weights.sum(axis=2) * by_age).sum(axis=1)
        profile -= (weights.sum(axis=1) * time_age).sum(axis=1)
        numpyro.factor("profile", profiles.log_prob(profile.ravel()))

        log_rate = profile[:, None, None] + by_year[..., None] + by_age[:, None] + time_age
        recorded = numpyro.deterministic("log_rate", log_rate) + errors[..., None]
        numpyro.factor("births", (births * recorded - exposure * jnp.exp(recorded)).sum())

    return model
