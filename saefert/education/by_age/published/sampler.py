"""Draws from the published age-specific models, for all country-periods in one batch.

Given the precisions, the posterior is a Gaussian cut to positive rates, times the normalising
constants of the benchmarks' truncations. So each step is an exact Gibbs move for the Gaussian
part, along the directions that the benchmark leaves free, and a Metropolis step for the constants.
Arrays are (education, age, block) here, a block being a country-period.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from saefert.core.spans import AGE_WIDTH
from saefert.education.by_age.published.moves import gibbs_sweep, move_kappa, tfr_mass

_WARM_UP = 60
_MOST_SWEEPS = 30
# NumPy's overhead swamps a smaller batch than this, so few blocks run as several chains.
_BATCH = 400


@dataclass(frozen=True)
class Blocks:
    """The data and priors of the blocks, per woman. A missing benchmark is NaN."""

    #: (education, age, block), as are the next three.
    initial: np.ndarray
    shares: np.ndarray
    #: The Gamma prior of each rate's precision.
    shape: np.ndarray
    rate: np.ndarray
    #: (age, block)
    benchmark: np.ndarray
    benchmark_sd: float
    #: (education, block)
    tfr: np.ndarray
    #: The shape and rate of the Gamma prior of each benchmark TFR's precision.
    tfr_prior: tuple[float, float] = (1.0, 1.0)

    def repeated(self, times: int) -> "Blocks":
        parts = vars(self)
        arrays: dict[str, Any] = {
            k: np.tile(v, times) for k, v in parts.items() if isinstance(v, np.ndarray)
        }
        return replace(self, **arrays)


class _Chain:
    def __init__(self, blocks: Blocks, rng: np.random.Generator) -> None:
        self.blocks, self.rng = blocks, rng
        known = ~np.isnan(blocks.benchmark)
        self.target = np.nan_to_num(blocks.benchmark)
        self.pull = known / blocks.benchmark_sd**2
        self.has_tfr = ~np.isnan(blocks.tfr)
        self.tfr = np.nan_to_num(blocks.tfr)
        self.tau = blocks.shape / blocks.rate
        self.tau_mass = ndtr(blocks.initial * np.sqrt(self.tau))
        self.kappa = np.full(self.tfr.shape, blocks.tfr_prior[0] / blocks.tfr_prior[1])
        start = np.maximum(blocks.initial, 1e-4)
        self.x = start * np.where(known, (self.target + 1e-4) / (blocks.shares * start).sum(0), 1)
        self.arrange(self.x)

    def arrange(self, typical: np.ndarray) -> None:
        """Put first the level that can most easily make up for a change in the others: one with
        many women and a loose prior, whose ``typical`` rate is not pressed against zero."""
        b = self.blocks
        ease = b.shares**2 / (b.shape / b.rate + 1 / (typical**2 + 1e-12))
        order = np.argsort(-ease, axis=0, kind="stable")
        cells = np.take_along_axis(np.arange(ease.size).reshape(ease.shape), order, 0)
        free = (b.shares.take(cells[:2]) > 0.05).all(0) & ~self.has_tfr.any(0) & (len(cells) > 1)
        gap = self.target - (b.shares * b.initial).sum(0)
        far = (self.pull > 0) & (gap**2 > 4 * (b.shares**2 * b.rate / b.shape).sum(0))
        self._pairs = cells[:2, free & far]
        # A benchmark TFR ties the ages of a level, which must then move one at a time.
        ages = range(ease.shape[1])
        groups = [slice(a, a + 1) for a in ages] if self.has_tfr.any() else [slice(None)]
        self.groups = [(group, cells[:, group].copy()) for group in groups]

    def step(self, sweeps: int) -> np.ndarray:
        for sweep in range(sweeps):
            if sweep % 2 == 0:
                self._move_precisions()
            for ages, cells in self.groups:
                self._move_rates(ages, cells)
        self._swap_errors()
        return self.x

    def _swap_errors(self) -> None:
        """Where the benchmark is far from the initial rates, either of two large levels may be
        the one that is wrong, and small moves seldom cross between those modes. This Metropolis
        step trades their weighted errors, and draws their precisions afresh."""
        b, rng, pairs = self.blocks, self.rng, self._pairs
        initial, shares = b.initial.take(pairs), b.shares.take(pairs)
        shape, rate = b.shape.take(pairs) + 0.5, b.rate.take(pairs)
        old = self.x.take(pairs) - initial
        new = (shares * old)[::-1] / shares
        tau = rng.standard_gamma(shape) / (rate + new**2 / 2)
        mass = ndtr(initial * np.sqrt(tau))
        log_odds = shape * np.log((rate + old**2 / 2) / (rate + new**2 / 2))
        log_odds = (log_odds + np.log(self.tau_mass.take(pairs) / mass)).sum(0)
        accept = (-rng.standard_exponential(pairs.shape[1]) < log_odds) & (initial + new > 0).all(0)
        for array, values in ((self.x, initial + new), (self.tau, tau), (self.tau_mass, mass)):
            array.put(pairs[:, accept], values[:, accept])

    def _move_precisions(self) -> None:
        b, rng = self.blocks, self.rng
        tau = rng.standard_gamma(b.shape + 0.5) / (b.rate + (self.x - b.initial) ** 2 / 2)
        mass = ndtr(b.initial * np.sqrt(tau))
        accept = rng.random(tau.shape) * mass < self.tau_mass
        self.tau = np.where(accept, tau, self.tau)
        self.tau_mass = np.where(accept, mass, self.tau_mass)
        if self.has_tfr.any():
            total = AGE_WIDTH * self.x.sum(1)
            self.kappa = move_kappa(self.kappa, total, self.tfr, b.tfr_prior, rng)

    def _move_rates(self, ages: slice, cells: np.ndarray) -> None:
        b = self.blocks
        old, shares = self.x.take(cells), b.shares.take(cells)
        precision, mean = self.tau.take(cells), b.initial.take(cells)
        tied = self.has_tfr.any()
        if tied:
            levels = cells // self.x[0].size, cells % self.x.shape[2]
            has_tfr, kappa = self.has_tfr[levels], self.kappa[levels]
            others = self.x.sum(1)[levels] - old
            extra = has_tfr * kappa * AGE_WIDTH**2
            mean = precision * mean + extra * (self.tfr[levels] / AGE_WIDTH - others)
            precision = precision + extra
            mean /= precision
        pull = self.pull[ages]
        new = gibbs_sweep(old, mean, precision, shares, self.target[ages], pull, self.rng)
        before, after = (ndtr((shares * x).sum(0) * np.sqrt(pull)) for x in (old, new))
        odds = before / after
        if tied:
            before, after = (tfr_mass(AGE_WIDTH * (others + x), kappa) for x in (old, new))
            odds *= np.exp(np.minimum((has_tfr * np.log(before / after)).sum(0), 50))
        self.x.put(cells, np.where(self.rng.random(odds.shape) < odds, new, old))


def _autocorrelation(draws: np.ndarray) -> np.ndarray:
    """The lag-one autocorrelation of each cell of (draw, cell)."""
    centred = draws - draws.mean(0)
    lagged = np.einsum("dc,dc->c", centred[1:], centred[:-1])
    return lagged / np.maximum(np.einsum("dc,dc->c", centred, centred), 1e-30)


def sample(blocks: Blocks, draws: int, rng: np.random.Generator) -> tuple[np.ndarray, dict]:
    """Draws (block, education, age, draw), and how nearly independent they are."""
    levels, ages, count = blocks.initial.shape
    chains = int(np.clip(_BATCH // count, 1, max(draws // 50, 1)))
    chain = _Chain(blocks.repeated(chains), rng)
    for _ in range(2):
        chain.arrange(np.mean([chain.step(2).copy() for _ in range(_WARM_UP // 4)], axis=0))
    trial = np.array([chain.step(1).flatten() for _ in range(_WARM_UP)])
    # The worst age and level set the pace, over enough blocks to see through the noise.
    slowest = np.quantile(_autocorrelation(trial).reshape(levels * ages, -1), 0.75, axis=1).max()
    slowest = np.clip(slowest + 4 * slowest / _WARM_UP, 0.01, 0.999)
    sweeps = int(np.clip(np.ceil(np.log(0.3) / np.log(slowest)), 2, _MOST_SWEEPS))
    chain.step(10 * sweeps)
    length = -(-draws // chains)
    kept = np.empty((length, levels, ages, chains, count), np.float32)
    for row in kept:
        row[:] = chain.step(sweeps).reshape(row.shape)
    pooled = kept.transpose(4, 1, 2, 3, 0).reshape(count, levels, ages, -1)[..., :draws]
    lag = np.array([_autocorrelation(block.reshape(-1, draws).T) for block in pooled]).clip(0, 1)
    share = (1 - lag) / (1 + lag)
    return pooled, {
        "chains": chains,
        "sweeps_per_draw": sweeps,
        "median_effective_draws": round(float(np.median(share)) * draws),
        "least_effective_draws": round(float(share.min()) * draws),
    }
