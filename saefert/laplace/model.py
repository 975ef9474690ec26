"""The Laplace approximation at given hyperparameters, and its gradient in them.

The model is non-centred: eta = offset + X (scale(theta) * z), where z's prior precision Q is fixed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from saefert.core.errors import ConvergenceError, InputError
from saefert.laplace.arrays import Floats
from saefert.laplace.design import Design
from saefert.laplace.likelihoods import Likelihood
from saefert.laplace.terms.base import Term
from saefert.laplace.workspace import Workspace

_NEWTON_STEPS = 100
_REUSED_STEPS = 4
_HALVINGS = 60
#: The most that a log density may be off, for the sake of not factorising again.
_STALE = 0.1


@dataclass(frozen=True, eq=False)
class Mode:
    """The most probable unknowns at one theta."""

    theta: Floats
    scale: Floats  # of each unknown
    z: Floats
    eta: Floats
    log_marginal: float  # log p(y | theta)


@dataclass(frozen=True, eq=False)
class Slopes:
    """The derivatives of log p(y | theta)."""

    gradient: Floats
    information: Floats  # a cheap, positive stand-in for minus the Hessian
    variance: Floats  # of each row's eta; zero where the likelihood has no use for it


class Model:
    """Terms and a likelihood, laid out once. Only the latest ``mode`` can be asked about."""

    def __init__(
        self, terms: Sequence[Term], likelihood: Likelihood, backend: str | None = None
    ) -> None:
        self.terms, self.likelihood = list(terms), likelihood
        own = [term.fields(likelihood.rows) for term in terms]
        fields = [field for group in own for field in group]
        if not fields:
            raise InputError("A model needs at least one term with something to estimate.")
        self.design = Design(fields, likelihood.pairs)
        self.workspace = Workspace(fields, self.design, backend)
        self.offset = np.zeros(likelihood.rows) + sum(term.prior_mean() for term in terms)
        self.priors = {k: p for term in terms for k, p in term.priors.items()} | likelihood.priors
        self._theta_splits = np.cumsum([len(term.priors) for term in terms])
        numbers = iter(self.design.unknowns)
        #: For each term, the positions of each of its fields' unknowns.
        self.unknowns = [[next(numbers) for _ in group] for group in own]
        self._field = np.empty(self.design.size, np.intp)
        for number, unknowns in enumerate(self.design.unknowns):
            self._field[unknowns] = number
        self._ranks = np.array([field.structure.rank * field.table.shape[1] for field in fields])
        self._prior_log_determinant = self.workspace.factorise(0.0)

    def own(self, theta: Floats) -> Floats:
        """The likelihood's part of theta."""
        return theta[self._theta_splits[-1] :]

    def _scales(self, theta: Floats) -> tuple[Floats, Floats]:
        """The scale of each unknown, and the Jacobian of the fields' log scales."""
        logs, jacobian = np.empty(len(self._ranks)), np.zeros((len(self._ranks), len(theta)))
        row = first = 0
        for term, last in zip(self.terms, self._theta_splits, strict=True):
            values, slopes = term.log_scales(theta[first:last])
            logs[row : row + len(values)] = values
            jacobian[row : row + len(values), first:last] = slopes
            row, first = row + len(values), last
        return np.exp(logs)[self._field], jacobian

    def _joint(self, z: Floats, eta: Floats, own: Floats) -> float:
        with np.errstate(over="ignore", invalid="ignore"):  # a wild step is refused, not feared
            fit = self.likelihood.pointwise(eta, own).sum()
        return float(fit - z @ (self.workspace.prior @ z) / 2)

    def _step(self, at: Mode) -> tuple[Mode, float]:
        """A damped Newton step on the current factor, and the full step's largest move in eta.

        Until the search ends, ``log_marginal`` holds the joint density alone.
        """
        own = self.own(at.theta)
        score = at.scale * self.design.transposed(self.likelihood.score(at.eta, own))
        step = self.workspace.solve(score - self.workspace.prior @ at.z)
        move = self.design.times(at.scale * step)
        rounding = 1e-9 * (abs(at.log_marginal) + self.likelihood.rows)
        for length in 0.5 ** np.arange(_HALVINGS):
            z, eta = at.z + length * step, at.eta + length * move
            if (value := self._joint(z, eta, own)) >= at.log_marginal - rounding:
                return Mode(at.theta, at.scale, z, eta, value), float(np.abs(move).max())
        raise ConvergenceError("The search for the most probable effects could not improve.")

    def _reuse(self, at: Mode, move: float, tolerance: float) -> tuple[Mode, bool]:
        """More steps on the same factor, and whether they reached the mode.

        A solve costs far less than a factorisation, and near the mode it gains as much.
        """
        for _ in range(_REUSED_STEPS if move < 1 else 0):
            before = move
            at, move = self._step(at)
            if move * move < tolerance * before / 3:
                return at, True
        return at, False

    def mode(
        self,
        theta: Floats,
        start: Mode | None = None,
        tolerance: float = 1e-6,
        variance: Floats | None = None,
    ) -> Mode:
        """Find the mode of z. The factor that is left was taken within ``tolerance`` of its eta.

        Given roughly the ``variance`` v of eta, an older factor may be left. A change dW in the
        weights adds v'dW to log det H, with an error of at most sum(v dW² / W) / 2.
        """
        scale, own = self._scales(theta)[0], self.own(theta)
        z, eta = np.zeros(self.design.size), self.offset
        if start is not None and not self.likelihood.quadratic:
            z, eta = start.z * start.scale / scale, start.eta
        at = Mode(theta, scale, z, eta, self._joint(z, eta, own))
        for _ in range(_NEWTON_STEPS):
            weights = self.likelihood.weights(at.eta, own)
            try:
                log_determinant = self.workspace.factorise(self.design.gram(weights, scale))
            except np.linalg.LinAlgError as error:
                raise ConvergenceError(
                    "The model is numerically singular. Look for terms that repeat one another, "
                    "or columns on a very large scale."
                ) from error
            volume = (self._prior_log_determinant - log_determinant) / 2
            at, move = self._step(at)
            if move < tolerance or self.likelihood.quadratic:
                return replace(at, log_marginal=at.log_marginal + volume)
            at, settled = self._reuse(at, move, tolerance)
            if settled and variance is not None:
                change = self.likelihood.weights(at.eta, own) - weights
                if variance @ (change**2 / weights.clip(min=1e-300)) / 4 < _STALE:
                    return replace(
                        at, log_marginal=at.log_marginal + volume - float(variance @ change) / 2
                    )
        raise ConvergenceError(
            f"The most probable effects were not found in {_NEWTON_STEPS} steps."
        )

    def _shift(self, mode: Mode, variance: Floats) -> Floats:
        third = self.likelihood.third(mode.eta, self.own(mode.theta))
        return self.workspace.solve(mode.scale * self.design.transposed(variance * third)) / 2

    def mean(self, mode: Mode, variance: Floats | None = None) -> Floats:
        """The mean of z: the mode plus m = S B'(var(eta) l''') / 2."""
        if self.likelihood.quadratic:
            return mode.z
        if variance is None:
            variance = self.design.variance(self.workspace.selected_inverse()[0], mode.scale)
        return mode.z + self._shift(mode, variance)

    def slopes(self, mode: Mode) -> Slopes:
        """The exact gradient, from the selected inverse.

        In a field's log scale it is z'Qz - rank + tr(S Q) + 2 m'Qz, over that field. The
        information is the average information of Gilmour, Thompson and Cullis (1995).
        """
        covariance, traces = self.workspace.selected_inverse()
        sensitivities = self.likelihood.sensitivities(mode.eta, self.own(mode.theta))
        shift, variance = np.zeros_like(mode.z), np.zeros_like(mode.eta)
        if sensitivities or not self.likelihood.quadratic:
            variance = self.design.variance(covariance, mode.scale)
            shift = self._shift(mode, variance)
        pull, jacobian = self.workspace.prior @ mode.z, self._scales(mode.theta)[1]
        by_field = np.bincount(self._field, (mode.z + 2 * shift) * pull + traces) - self._ranks
        gradient = jacobian.T @ by_field
        along = jacobian[self._field]
        pulls = along * pull[:, None]
        information = 2 * (pulls.T @ (along * mode.z[:, None] - self.workspace.solve(pulls)))
        information += (jacobian.T * np.maximum(-2 * by_field, 0).clip(max=2)) @ jacobian
        for number, by_row in enumerate(sensitivities, self._theta_splits[-1]):
            moved = by_row.score @ self.design.times(mode.scale * shift)
            gradient[number] = by_row.value.sum() - by_row.weight @ variance / 2 + moved
            information[number, number] = by_row.value @ by_row.value
        return Slopes(gradient, (information + information.T) / 2, variance)
