"""From terms and a likelihood to joint draws."""

import warnings
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from threadpoolctl import threadpool_limits

from saefert.core.errors import InputError, SaefertWarning
from saefert.core.limits import check_seed
from saefert.core.text import some
from saefert.laplace.arrays import check_draws
from saefert.laplace.hyperparameters import Objective, find_peak
from saefert.laplace.integration import Mixture, mixture
from saefert.laplace.likelihoods import Likelihood
from saefert.laplace.model import Model
from saefert.laplace.posterior import Posterior
from saefert.laplace.profiles import approximate
from saefert.laplace.sampling import Sampler
from saefert.laplace.terms.base import Term


def fit(
    terms: Sequence[Term],
    likelihood: Likelihood,
    *,
    draws: int = 1000,
    seed: int | Sequence[int] = 1,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    integrate: bool = True,
    backend: str | None = None,
    progress: Callable[[], object] | None = None,
) -> Posterior:
    """Fit a latent Gaussian model, and draw from its posterior.

    Hyperparameters are named ``"<term>.sd"``, ``"<term>.phi"``, ``"overdispersion"`` and
    ``"noise.sd"``. A search that did not converge raises a warning, and shows in
    ``Posterior.converged``.

    Args:
        terms: Their sum is the linear predictor, eta.
        likelihood: The law of the observations, given eta.
        draws: The count of posterior draws.
        seed: The same seed gives the same numbers.
        fixed: Hyperparameters to hold at these values.
        start: Hyperparameters at which the search begins.
        integrate: If false, the hyperparameters are held at their mode, which understates the
            uncertainty.
        backend: "lapack" or "cholmod"; by default, $SAEFERT_BACKEND or the first.
        progress: Called once for each evaluation of the model.

    Returns:
        The joint draws of the effects and the hyperparameters.

    Raises:
        InputError: If two terms have one name, or a term does not fit the observations.
        ConvergenceError: If the model cannot be evaluated.

    Examples:
        >>> terms = [laplace.Fixed("intercept", 1.0), laplace.BYM2("space", area, areas.graph)]
        >>> laplace.fit(terms, laplace.Poisson(births, exposure)).converged
        True
    """
    names = [term.name for term in terms]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"Each term needs a name of its own, but these repeat: {some(repeated)}.")
    if "noise" in names and "noise.sd" in likelihood.priors:
        raise InputError('The name "noise" belongs to the likelihood. Rename that term.')
    check_draws(draws)
    check_seed(seed)
    # The blocks are too small to gain from threads, and one thread makes runs repeat exactly.
    with threadpool_limits(1):
        model = Model(terms, likelihood, backend)
        objective = Objective(model, fixed or {}, progress or (lambda: None))
        peak = find_peak(objective, start or {})
        approximation = approximate(objective, peak) if integrate and objective.priors else None
        sampler = Sampler(objective, draws, np.random.default_rng(seed))
        if approximation is None:
            design = Mixture([peak.point], np.ones(1), peak.point.mode.log_marginal)
        else:
            design = mixture(objective, peak, approximation, sampler.visit)
        drawn = sampler.draw(design)
    if not peak.converged:
        warnings.warn(
            f"The search for the hyperparameters stopped {peak.distance:.2g} standard deviations "
            "from their mode. Do not rely on this fit.",
            SaefertWarning,
            stacklevel=2,
        )
    modes = zip(model.priors.items(), peak.point.mode.theta, strict=True)
    diagnostics = {
        "converged": peak.converged,
        "distance_to_mode": peak.distance,
        "log_marginal_likelihood": design.log_evidence,
        "unknowns": model.design.size,
        "constraints": model.workspace.constraints,
        "evaluations": objective.evaluations,
        "factorisations": model.workspace.factorisations,
        "design_points": len(design.points),
        "effective_points": float(1 / (design.weights @ design.weights)),
        "weight_power": design.power,
        "backend": model.workspace.backend,
        "mode": {name: float(prior.natural(value)) for (name, prior), value in modes},
    }
    return Posterior(design.log_evidence, diagnostics, objective, peak, approximation, drawn)
