"""The paper's model by NumPyro's NUTS, timed to 1,000 effective draws. Needs numpyro.

One chain runs for each residence, in double precision. Its sampling time is extrapolated: scaled
by 1,000 over the median effective size of the yearly district TFRs. Its warm-up is added whole,
and compiling is left out.
"""

from dataclasses import asdict
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import pandas as pd
from numpyro import distributions as dist
from numpyro.diagnostics import effective_sample_size
from numpyro.infer import init_to_median

from benchmarks.common import show
from benchmarks.peers.case import RESIDENCES, Case, Seconds, ratios
from benchmarks.peers.chains import chains
from benchmarks.peers.structure import basis, constants, icar

_VAGUE = 1000


def mixing(excess):
    """BYM2's phi under its PC prior, with P(phi < 0.5) = 2/3."""

    def distance(phi):
        return jnp.sqrt((phi * excess - jnp.log1p(phi * excess)).sum())

    phi = numpyro.sample("phi", dist.Uniform(*jax.nn.sigmoid(jnp.array([-12.0, 12.0]))))
    far, steepness = jax.value_and_grad(distance)(phi)
    numpyro.factor("phi_prior", jnp.log(steepness) - jnp.log(3) / distance(0.5) * far)
    return phi


def log_likelihood(births, log_mean, size):
    """The negative binomial's, less a constant, with its gamma functions done once a count."""
    counts = np.arange(int(births.max()))
    rising = (births[:, None] > counts).sum(axis=0) @ jnp.log1p(counts / size)
    return rising + births @ log_mean - (births + size) @ jnp.log1p(jnp.exp(log_mean) / size)


def model(cells, space_basis, *, trend, cutoff, age_basis, time_basis, excess):
    """Each structure is in its eigenbasis and non-centred, but for the well-measured age profile.

    That profile takes in the intercept and the means of the iid effects, which the data cannot
    tell apart and which would otherwise slow the sampler.
    """
    sd_prior = dist.Exponential(-np.log(0.01))

    def noise(name, *shape):
        return numpyro.sample(name, dist.Normal().expand(shape))

    def sd(name):
        return numpyro.sample(f"sd_{name}", sd_prior)

    def about_mean(name, count):
        values = noise(name, count)
        return values - values.mean()

    def interaction(name, rows, columns):
        return sd(name) * (rows @ noise(name, rows.shape[1], columns.shape[1]) @ columns.T)

    areas, years, ages = len(space_basis), len(time_basis), len(age_basis)
    phi, sd_space, sd_time_iid = mixing(excess), sd("space"), sd("time_iid")
    level = _VAGUE + sd_time_iid**2 / years + sd_space**2 * (1 - phi) / areas
    spread = level + sd("age") ** 2 * age_basis @ age_basis.T + sd("age_iid") ** 2 * np.eye(ages)
    age = numpyro.sample("age", dist.MultivariateNormal(np.zeros(ages), spread))
    time = numpyro.sample("slope", dist.Normal(0, np.sqrt(_VAGUE))) * trend
    time += sd("time") * (time_basis @ noise("time", years - 2))
    time += sd_time_iid * about_mean("time_iid", years)
    space = jnp.sqrt(1 - phi) * about_mean("space_iid", areas)
    space += jnp.sqrt(phi) * (space_basis @ noise("space", areas - 1))
    eta = (
        age
        + time[:, None]
        + sd_space * space[:, None, None]
        + interaction("space_age", space_basis, age_basis)[:, None, :]
        + interaction("space_time", space_basis, time_basis)[:, :, None]
        + interaction("time_age", time_basis, age_basis)
    )
    numpyro.deterministic("tfr", 5 * jnp.exp(eta).sum(axis=2))
    zeta = numpyro.sample("zeta", dist.Normal(0.05, np.sqrt(0.1)))
    cell = np.ravel_multi_index((cells["area"], cells["year"], cells["age"]), eta.shape)
    log_mean = (eta + zeta * cutoff[:, None]).ravel()[cell] + cells["log_exposure"]
    numpyro.factor("births", log_likelihood(cells["births"], log_mean, sd("counts") ** -2))


def sample(case: Case, residence: str, warm_up: int, draws: int) -> tuple[np.ndarray, dict]:
    """Draws of the TFR, (area, year, draw), and what the chain cost."""
    cells = {name: column.to_numpy() for name, column in case.cells(residence).items()}
    bound = partial(model, cells, basis(icar(case), 1), **constants(case))
    start = init_to_median(num_samples=101)
    (chain,) = chains(bound, "tfr", 1, warm_up, draws, init_strategy=start)
    effective = np.median(effective_sample_size(chain.draws[None]))
    cost = {
        "residence": residence,
        "draws": draws,
        "effective": effective,
        "divergent": chain.divergent,
        "steps a draw": chain.steps,
        "warm-up": chain.warming.wall,
        "sampling": chain.sampling.wall,
    }
    return np.moveaxis(chain.draws, 0, -1), cost | asdict(chain.seconds(effective))


def compare(case: Case, warm_up: int, draws: int) -> None:
    """Print the ratio of times and the agreement."""
    ours = case.fitted[1]
    runs = {residence: sample(case, residence, warm_up, draws) for residence in RESIDENCES}
    costs = pd.DataFrame([cost for _, cost in runs.values()])
    show("NUTS: the chains, and seconds extrapolated to 1,000 effective draws", costs)
    ratios("NUTS", Seconds(costs["wall"].sum(), costs["cpu"].sum()), ours)
    show("NUTS: agreement of district TFR", case.agreement({r: runs[r][0] for r in runs}))
