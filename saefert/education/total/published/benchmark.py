"""How closely the overall rate must follow the benchmark.

The benchmark's error is normal with an sd of its own in each country and period. Summing over a
grid of that sd gives a sharply peaked, heavy-tailed likelihood, which expectation propagation
replaces by the Gaussian pull that leaves the same mean and variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from saefert.education.total.published.latent import Conditional, Pull

_GRID = (np.arange(96) + 0.5) / 12
# A benchmark far from the surveys would get a negative precision, which cannot be factored.
_LEAST_WEIGHT = 0.1


@dataclass(frozen=True)
class BenchmarkError:
    """The prior of the error's sd: N+(fixed + relative * rate, spread), or with no spread fixed."""

    fixed: float = 0.0
    relative: float = 0.0
    spread: float = 0.0
    #: The prior is that of sd ** (1 / power): with -0.5, of the precision.
    power: float = 1.0

    def grid(self, rate: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The sds (sd,), and their log prior weights (..., sd) at the overall ``rate``."""
        if not self.spread:
            return np.array([self.fixed]), np.zeros((*rate.shape, 1))
        values, mean = self.spread * _GRID, self.fixed + self.relative * rate[..., None]
        return values**self.power, -0.5 * ((values - mean) / self.spread) ** 2

    def draw_sds(self, rate: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """An sd from the prior at each overall ``rate``."""
        mean = self.fixed + self.relative * rate
        if not self.spread:
            return mean
        above = ndtr(mean / self.spread)
        return (mean - self.spread * ndtri(above * (1 - rng.random(rate.shape)))) ** self.power


#: The paper's three models. The last uses the benchmark only for the priors of the biases.
CONSISTENCIES: dict[str, BenchmarkError | None] = {
    "un-full": BenchmarkError(fixed=0.03),
    "un": BenchmarkError(relative=0.01, spread=0.1),
    "dhs": None,
}
#: "un" with its prior on the precision, where the range that appendix B prints would put it.
LOOSE = BenchmarkError(relative=0.01, spread=0.1, power=-0.5)


class TotalBenchmark:
    """The UN's rates (country, period), NaN where there is none, and their error."""

    def __init__(self, rates: np.ndarray, error: BenchmarkError | None) -> None:
        self.known = ~np.isnan(rates) & (error is not None)
        self.rates = np.nan_to_num(rates)
        self.error = error or BenchmarkError(fixed=1.0)
        self.sds, self.log_prior = self.error.grid(self.rates)

    def pull(self, sds: np.ndarray | None = None) -> Pull:
        """The exact pull for given ``sds``, or else one with the prior's variance."""
        variance = softmax(self.log_prior, axis=-1) @ self.sds**2 if sds is None else sds**2
        return Pull(self.rates, self.known / variance)

    def refine(self, fit: Conditional) -> tuple[Pull, np.ndarray]:
        """One step of expectation propagation: the new pull, and the posterior probabilities
        (country, period, sd) of the grid."""
        if len(self.sds) == 1:
            return fit.pull, np.ones_like(self.log_prior)
        overall, pull = fit.overall(fit.columns[0]), fit.pull
        precision = 1 / np.where(self.known, (overall[..., 1:] ** 2).sum(-1), 1)
        # What all else says of the overall rate.
        variance = 1 / (precision - pull.weight)
        mean = variance * (precision * overall[..., 0] - pull.weight * pull.target)

        gap, total = (self.rates - mean)[..., None], variance[..., None] + self.sds**2
        likelihood = -0.5 * (np.log(total) + gap**2 / total) * self.known[..., None]
        chances = softmax(self.log_prior + likelihood, axis=-1)
        gain = variance[..., None] / total
        shift = (chances * gain * gap).sum(-1)
        matched = (chances * (gain * self.sds**2 + (gain * gap - shift[..., None]) ** 2)).sum(-1)
        weight = np.maximum(1 / matched - 1 / variance, _LEAST_WEIGHT)
        target = mean + shift * (1 + 1 / (variance * weight))
        # Half steps keep neighbouring periods, all updated at once, from overshooting.
        damped = (weight + pull.weight) / 2
        target = (weight * target + pull.weight * pull.target) / (2 * damped)
        return Pull(target, damped * self.known), chances
