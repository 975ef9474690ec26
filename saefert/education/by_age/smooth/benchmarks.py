"""The benchmarks as Gaussian observations of the log rates, linearised anew after every solve."""

from dataclasses import dataclass

import numpy as np

from saefert.core.spans import AGE_WIDTH
from saefert.education.by_age.data import AgeData
from saefert.education.by_age.smooth.surveys import LONGEST_MOVE
from saefert.education.by_age.smooth.terms import LEAST_RATE, TFR_OFFSET, Terms
from saefert.education.by_age.smooth.variances import ErrorBlock

# The relative error of a benchmark TFR against those of the other levels.
_TFR_SD = 0.02
_MOST_REFINEMENTS = 10
#: A benchmark under this, 0.1 per 1,000, is mostly rounding, and its log would pass for a huge
#: correction. It is kept out of the fit, and the levels are scaled to it afterwards.
TINY_RATE = 1e-4


@dataclass(frozen=True, eq=False)
class Correction:
    """From what surveys report to the rates themselves."""

    #: (cell, state): the log rates, short of each country's own correction.
    design: np.ndarray
    #: The terms of that correction, as ``Terms.factors`` gives them.
    factors: dict[int, np.ndarray]
    #: The position of ``TFR_OFFSET`` among the terms, if it is one.
    offset: list[int]

    @classmethod
    def of(cls, terms: Terms) -> "Correction":
        offset = [k for k, term in enumerate(terms.terms) if term == TFR_OFFSET]
        return cls(terms.corrected(), terms.factors("correction"), offset)

    def factor(self, sds: np.ndarray) -> np.ndarray:
        """F (cell, any), such that a country's correction has the covariance F F'."""
        return np.hstack([sds[k] * factor for k, factor in self.factors.items()])


class CountryBenchmarks:
    """One country's benchmarks: the logs of weighted sums of its rates."""

    def __init__(self, cells: AgeData, country: int, correction: Correction, sd: float) -> None:
        self.country, self._correction = country, correction
        shares, overall, tfr = (a[country] for a in (cells.shares, cells.benchmark, cells.tfr))
        period, level, age = np.indices(shares.shape).reshape(3, -1)
        overall = np.where(cells.estimable[country, :, None], overall, np.nan)
        self._shares, self._overall = shares, overall
        p, a = np.nonzero(overall >= TINY_RATE)
        q, e = np.nonzero(~np.isnan(tfr))
        self._weights = np.vstack(
            [
                np.where((period == p[:, None]) & (age == a[:, None]), shares.ravel(), 0),
                AGE_WIDTH * ((period == q[:, None]) & (level == e[:, None])),
            ]
        )
        self._logs = np.log(np.maximum(np.r_[overall[p, a], tfr[q, e]], LEAST_RATE))
        self._sd = np.r_[np.full(len(p), sd), np.full(len(q), _TFR_SD)]
        #: (benchmark, period): which are the TFRs of each period.
        self._together = 1.0 * (np.r_[np.full(len(p), -1), q][:, None] == np.arange(len(tfr)))
        schedule = np.where(overall >= TINY_RATE, overall, 0.05)
        self._at = np.log(schedule[period, age])

    def __len__(self) -> int:
        return len(self._logs)

    def linearised(self) -> ErrorBlock:
        parts = self._weights * np.exp(self._at)
        sums = parts.sum(1)
        self._slopes = parts / sums[:, None]
        values = self._logs - np.log(sums) + self._slopes @ self._at
        factors = [self._slopes @ factor for factor in self._correction.factors.values()]
        factors += [self._together for _ in self._correction.offset]
        kernels = np.stack([factor @ factor.T for factor in factors])
        design = self._slopes @ self._correction.design
        sds = np.array([*self._correction.factors, *self._correction.offset])
        return ErrorBlock(self.country, design, values, self._sd**2, sds, kernels)

    def move(self, sds: np.ndarray, residual: np.ndarray, state: np.ndarray) -> float:
        """Linearise at the posterior. Tells how far that was, on the log scale."""
        factor = self._correction.factor(sds)
        own = factor @ (factor.T @ (self._slopes.T @ residual))
        step = self._correction.design @ state + own - self._at
        self._at = self._at + np.clip(step, -LONGEST_MOVE, LONGEST_MOVE)
        return float(np.abs(step).max())

    def rates(self, states: np.ndarray, sds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Draws (period, education, age, draw) of the rates, from draws of the state."""
        rates = self._corrected(states, sds, rng).reshape(*self._shares.shape, -1)
        for p, a in np.argwhere(self._overall < TINY_RATE):
            wanted = max(self._overall[p, a], LEAST_RATE)
            rates[p, :, a] *= wanted / (self._shares[p, :, a] @ rates[p, :, a])
        return rates

    def _corrected(
        self, states: np.ndarray, sds: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Each draw takes a correction from its prior, and moves it to fit benchmarks that are
        perturbed by their error. The sums themselves are fitted, not their linearisation, so the
        benchmarks hold draw by draw."""
        factor, draws = self._correction.factor(sds), states.shape[1]
        prior = self._correction.design @ states
        prior += factor @ rng.standard_normal((factor.shape[1], draws))
        if not len(self):
            return np.exp(prior)
        offsets = [sds[k] * self._together for k in self._correction.offset]
        error = np.hstack([np.diag(self._sd), *offsets])
        targets = self._logs[:, None] + error @ rng.standard_normal((error.shape[1], draws))
        cross, noise = factor @ (self._slopes @ factor).T, error @ error.T
        inverse = np.linalg.inv(self._slopes @ cross + noise)
        pull, rates = np.zeros_like(targets), np.exp(prior)
        for _ in range(_MOST_REFINEMENTS):
            gap = targets - np.log(self._weights @ rates) - noise @ pull
            if np.abs(gap / self._sd[:, None]).mean(1).max() < 0.05:
                break
            pull += inverse @ gap
            rates = np.exp(prior + cross @ pull)
        return rates
