"""Latent Gaussian models, fitted by sparse Laplace approximation.

A model is a list of terms, whose sum is the linear predictor, and a likelihood::

    terms = [Fixed("intercept", 1.0), RandomWalk("age", age), BYM2("space", area, graph)]
    posterior = fit(terms, Poisson(cases, expected))
    posterior.effect("space")  # (areas, draws)
"""

from saefert.laplace.fitting import fit
from saefert.laplace.likelihoods import (
    Binomial,
    Gaussian,
    MultivariateGaussian,
    NegativeBinomial,
    Poisson,
)
from saefert.laplace.posterior import Posterior
from saefert.laplace.priors import LogNormalPrior, PCPrior
from saefert.laplace.terms.base import Fixed, Term
from saefert.laplace.terms.graphs import BYM2, ICAR, Leroux
from saefert.laplace.terms.levels import IID, Interaction, Linear, Process, RandomWalk
from spatial.graph import Graph

__all__ = [
    "BYM2",
    "ICAR",
    "IID",
    "Binomial",
    "Fixed",
    "Gaussian",
    "Graph",
    "Interaction",
    "Leroux",
    "Linear",
    "LogNormalPrior",
    "MultivariateGaussian",
    "NegativeBinomial",
    "PCPrior",
    "Poisson",
    "Posterior",
    "Process",
    "RandomWalk",
    "Term",
    "fit",
]
