"""Joint draws from the paper's model, by a Laplace approximation with three corrections.

The hyperparameters are drawn from their own skewed density, and so are the benchmark's sds. And a
country's Gaussian draws are only proposals for its rates, which are truncated at zero.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from saefert.core.errors import ConvergenceError
from saefert.education.total.published.benchmark import TotalBenchmark
from saefert.education.total.published.hyperparameters import (
    axes_at,
    draw_sets,
    find_mode,
    stratified,
)
from saefert.education.total.published.latent import Conditional
from saefert.education.total.published.structure import Hyper, PaperStructure

# Hyperparameters cost a factorisation each, so several draws share one set.
_FEWEST_SETS, _DRAWS_A_SET = 200, 10
_FEWEST_ACCEPTED = 0.3
_PROPOSALS, _MOST_PROPOSALS = 4, 200


@dataclass(frozen=True, eq=False)
class PaperPosterior:
    """Joint draws, on the last axis but for ``hyper``, where they are on the first."""

    #: (country, period, education, draw)
    rates: np.ndarray
    #: (2, region x education, draw) the intercepts ``first`` and ``later``.
    intercepts: np.ndarray
    #: (class of recall and quality, draw)
    biases: np.ndarray
    #: (country, period) the median sd of the benchmark's error; NaN where it is not used.
    benchmark_sd: np.ndarray
    hyper: Hyper
    diagnostics: dict[str, Any]


def approximate(
    structure: PaperStructure, benchmark: TotalBenchmark, draws: int, rng: np.random.Generator
) -> PaperPosterior:
    """Find the mode, explore around it, and draw."""
    try:
        mode, chances, settled = find_mode(structure, benchmark)
        axes, peaked = axes_at(mode)
        sets = min(draws, max(_FEWEST_SETS, draws // _DRAWS_A_SET))
        thetas, accepted = draw_sets(mode, axes, sets, rng)
        levels = stratified((*chances.shape[:2], sets), rng)
        sds = benchmark.sds[(chances.cumsum(-1)[:, :, None, :-1] < levels[..., None]).sum(-1)]
        owner = np.arange(draws) * sets // draws
        parts = [
            _draw_rates(Conditional(structure, theta, benchmark.pull(sds[..., k])), size, rng)
            for k, (theta, size) in enumerate(zip(thetas, np.bincount(owner), strict=True))
        ]
    except np.linalg.LinAlgError as error:
        raise ConvergenceError(
            "The total-rate model found no answer. Check that the rates are children per woman."
        ) from error
    rates, border, negative = (np.concatenate(part, -1) for part in zip(*parts, strict=True))
    distance = float(np.abs(mode.gradient() @ axes).max())
    mixed = accepted is None or accepted > _FEWEST_ACCEPTED
    diagnostics = {
        "converged": bool(settled and peaked and mixed and distance < 0.05),
        "distance_from_mode": distance,
        "hyperparameter_sets": sets,
        "share_accepted": accepted,
        "share_truncated": negative.mean(-1).tolist(),
    }
    intercepts, biases = np.split(border, [2 * structure.count])
    return PaperPosterior(
        rates.reshape(*structure.shares.shape, draws), intercepts.reshape(2, -1, draws), biases,
        np.where(benchmark.known, np.median(sds, axis=-1), np.nan),
        structure.hyper(thetas[owner]), diagnostics,
    )  # fmt: skip


def _draw_rates(
    fit: Conditional, size: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rates (country, cell, draw), the border (border, draw), and (country, draw) whether the
    first proposal had a negative rate. Each country takes independence Metropolis steps."""
    moved = fit.border_root.T @ rng.standard_normal((len(fit.border), size))
    border, centre = fit.border[:, None] + moved, fit.rates[..., None] - fit.lean @ moved
    levels = fit.slope.shape[1]
    scale = np.sqrt(fit.hyper.step)[np.minimum(np.arange(centre.shape[1]) // levels, 1), None]

    def propose() -> tuple[np.ndarray, np.ndarray]:
        rates = centre + fit.root.mT @ rng.standard_normal(centre.shape)
        weight = -log_ndtr(scale * fit.expected(rates, border)).sum(1)
        return rates, np.where(rates.min(1) > 0, weight, -1e300)

    rates, weight = propose()
    negative = rates.min(1) <= 0
    for attempt in range(1, _MOST_PROPOSALS):
        if attempt >= _PROPOSALS and rates.min() > 0:
            break
        other, other_weight = propose()
        take = -rng.standard_exponential(weight.shape) < other_weight - weight
        rates, weight = np.where(take[:, None], other, rates), np.where(take, other_weight, weight)
    return np.abs(rates), border, negative
