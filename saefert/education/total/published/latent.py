"""The paper's model given its hyperparameters, where it is linear and Gaussian.

    rate[c,0,e] ~ N(first[r,e], precision step[0])
    rate[c,p,e] ~ N(later[r,e] + slope[r,e] * rate[c,p-1,e], precision step[1])
    report      ~ N(rate[c,p,e] + bias[recall, quality], precision report[recall])
    target[c,p] ~ N(sum_e share[c,p,e] * rate[c,p,e], precision weight[c,p])

The precision matrix is one dense block for each country's rates, and a border for what countries
share: the intercepts ``first`` and ``later``, then the biases. All blocks are factored at once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from saefert.education.total.published.structure import PaperStructure


@dataclass(frozen=True)
class Pull:
    """The benchmark as a Gaussian observation of the overall rate, both (country, period)."""

    target: np.ndarray
    #: A precision; zero where there is no benchmark.
    weight: np.ndarray


class Conditional:
    """The Gaussian posterior of rates (country, cell) and border, given ``theta`` and a pull.

    With precision [[A, B], [B', D]]: ``root`` is the inverse of A's Cholesky factor, ``lean`` is
    inv(A) B, and ``border_root`` the inverse factor of the Schur complement D - B' inv(A) B.
    """

    def __init__(self, structure: PaperStructure, theta: np.ndarray, pull: Pull) -> None:
        self.structure, self.theta, self.pull = structure, theta, pull
        self.hyper = structure.hyper(theta)
        self.slope = self.hyper.slope[structure.series]
        self.border_precision = np.r_[
            np.repeat(self.hyper.spread**-2, structure.count), structure.bias_precision
        ]
        a, b, d = self._precision()
        for_rates, for_border = self._linear_terms()
        self.root = np.linalg.inv(np.linalg.cholesky(a))
        half = self.root @ b
        self.lean = self.root.mT @ half
        flat = half.reshape(-1, len(d))
        self.border_root = np.linalg.inv(np.linalg.cholesky(np.diag(d) - flat.T @ flat))
        reduced = for_border - for_rates.ravel() @ self.lean.reshape(-1, len(d))
        self.border = self.border_root.T @ (self.border_root @ reduced)
        alone = self.root.mT @ (self.root @ for_rates[..., None])
        self.rates = alone[..., 0] - self.lean @ self.border

    def _precision(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A (country, cell, cell), B (country, cell, border), and the diagonal D."""
        s, (first, step) = self.structure, self.hyper.step
        countries, periods, levels = s.shares.shape
        b = np.tensordot(self.hyper.report, s.tally, 1)
        d = self.border_precision + b.sum((0, 1))
        members = np.bincount(s.series.ravel())
        d[: 2 * s.count] += np.r_[first * members, step * (periods - 1) * members]

        blocks = np.zeros((countries, periods, levels, periods, levels))
        each = np.arange(periods)
        outer = self.pull.weight[..., None, None] * s.shares[..., None] * s.shares[..., None, :]
        blocks[:, each, :, each, :] = outer.swapaxes(0, 1)
        a = blocks.reshape(countries, periods * levels, -1)
        cell = np.arange(periods * levels)
        now, before = cell[levels:], cell[:-levels]
        slope = np.tile(self.slope, periods - 1)
        a[:, cell, cell] += b.sum(-1) + np.where(cell < levels, first, step)
        a[:, before, before] += step * slope**2
        a[:, now, before] = a[:, before, now] = -step * slope

        country, later = np.arange(countries)[:, None], s.count + np.tile(s.series, periods - 1)
        b[country, cell[:levels], s.series] = -first
        b[country, now, later] = -step
        b[country, before, later] += step * slope
        return a, b, d

    def _linear_terms(self) -> tuple[np.ndarray, np.ndarray]:
        s = self.structure
        pulled = (self.pull.weight * self.pull.target)[..., None] * s.shares
        for_rates = pulled.reshape(len(pulled), -1)
        reported = self.hyper.report[s.recall] * s.tfr
        np.add.at(for_rates, (s.country, s.cell), reported)
        return for_rates, self.border_precision * s.border_mean + np.bincount(s.bias, reported)

    def expected(self, rates: np.ndarray, border: np.ndarray) -> np.ndarray:
        """The autoregression's mean of each of (country, cell, ...) ``rates``."""
        s = self.structure
        rates = rates.reshape(*s.shares.shape, -1)
        first, later = (border.reshape(len(border), -1)[s.series + at] for at in (0, s.count))
        steps = later[:, None] + self.slope[:, None, :, None] * rates[:, :-1]
        return np.concatenate([first[:, None], steps], axis=1).reshape(
            len(rates), -1, steps.shape[-1]
        )

    def overall(self, rates: np.ndarray) -> np.ndarray:
        """(country, period, column) weighted means of (country, cell, column) ``rates``."""
        shares = self.structure.shares
        return (shares[:, :, None] @ rates.reshape(*shares.shape, -1))[:, :, 0]

    @cached_property
    def columns(self) -> tuple[np.ndarray, np.ndarray]:
        """Rates (country, cell, column) and border (border, column): first the mean, then a
        square root of the covariance. A linear function's second moment is its sum of squares."""
        shared = self.border_root.T
        rates = np.concatenate([self.rates[..., None], self.root.mT, -self.lean @ shared], axis=-1)
        own = np.zeros((len(shared), self.root.shape[-1]))
        return rates, np.column_stack([self.border, own, shared])

    def log_density(self) -> float:
        """The log posterior density of ``theta``, up to a constant."""
        s, rates, border = self.structure, self.rates[..., None], self.border[:, None]
        logs = s.power * self.theta[: len(s.terms)]
        squares = np.exp(logs) @ self._squares(rates, border)
        squares += s.bias_precision @ (self.border - s.border_mean)[2 * s.count :] ** 2
        squares += np.sum(self.pull.weight * (self.overall(rates)[..., 0] - self.pull.target) ** 2)
        volume = (
            np.log(np.diagonal(self.root, 0, 1, 2)).sum() + np.log(np.diag(self.border_root)).sum()
        )
        return float(s.log_prior(self.theta) + (logs @ s.terms - squares) / 2 + volume)

    def gradient(self) -> np.ndarray:
        """Of ``log_density``: the expected gradient of the joint density (Fisher's identity)."""
        s, (rates, border) = self.structure, self.columns
        precisions = np.exp(s.power * self.theta[: len(s.terms)])
        for_logs = s.power * (s.terms - precisions * self._squares(rates, border)) / 2
        shape = (*s.shares.shape, -1)
        errors = (rates - self.expected(rates, border)).reshape(shape)
        products = np.einsum("cpek,cpek->ce", errors[:, 1:], rates.reshape(shape)[:, :-1])
        for_slopes = self.hyper.step[1] * np.bincount(s.series.ravel(), products.ravel())
        for_slopes *= self.hyper.slope * (1 - self.hyper.slope)
        nudges = 1e-5 * np.eye(len(self.theta))
        for_prior = (s.log_prior(self.theta + nudges) - s.log_prior(self.theta - nudges)) / 2e-5
        return np.r_[for_logs, for_slopes] + for_prior

    def _squares(self, rates: np.ndarray, border: np.ndarray) -> np.ndarray:
        """The sum of squares that each log in ``theta`` scales. Column 0 holds the mean."""
        s, levels = self.structure, self.structure.shares.shape[-1]
        steps = ((rates - self.expected(rates, border)) ** 2).sum((0, 2))
        intercepts = border[: 2 * s.count].copy()
        intercepts[:, 0] -= s.border_mean[: 2 * s.count]
        errors = rates[s.country, s.cell] + border[s.bias]
        errors[:, 0] -= s.tfr
        return np.r_[
            steps[:levels].sum(), steps[levels:].sum(), (intercepts**2).reshape(2, -1).sum(1),
            np.bincount(s.recall, (errors**2).sum(1)),
        ]  # fmt: skip
