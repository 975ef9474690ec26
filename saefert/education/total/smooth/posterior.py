"""Fit the default total-rate model.

Each round makes the overall rates linear at the last fit, solves the Gaussian model that results,
and moves its variances: the terms' sds by a Newton step with the average information (Gilmour,
Thompson and Cullis 1995), and those of the tails by an EM step. The draws then take the log sds
from their normal approximation, and the tails' variances from their conditional distribution.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from saefert.education.total.smooth.gaussian import Conditioned, Observed
from saefert.education.total.smooth.slots import Slots
from saefert.education.total.smooth.terms import SlotDesign, SlotTerm, lay_out

#: The sd of the normal prior of each learnt log sd.
_PRIOR_SD = 0.7
#: The degrees of freedom of the tails.
_FREEDOM = 4
_ROUNDS, _LONGEST_STEP, _DAMPING = 300, 0.5, 0.7
# The largest change of a log rate, and of a log sd, in the last round.
_SETTLED, _SDS_SETTLED = 3e-4, 3e-3
# A set of sds costs a factorisation, so several draws share one.
_DRAWS_A_SET, _FEWEST_SETS = 25, 20


@dataclass(frozen=True, eq=False)
class TotalMode:
    """The most probable variances, and the linear model at them."""

    design: SlotDesign
    observed: Observed
    y: np.ndarray
    #: (term,) and (term, term): the log sds, and a square root of their covariance.
    log_sds: np.ndarray
    root: np.ndarray
    #: (effect,) what the tails multiply each variance by.
    stretch: np.ndarray
    diagnostics: dict[str, Any]

    def draws(self, count: int, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, ...]]:
        """Batches of effects (effect, draw) and of the terms' sds (term, draw)."""
        sets = min(count, max(_FEWEST_SETS, count // _DRAWS_A_SET))
        # Opposite pairs keep so few sets centred on the mode.
        moves = rng.standard_normal(((sets + 1) // 2, self.root.shape[1]))
        moves = np.r_[moves, -moves][:sets]
        unseen = list(self._unseen_tails())
        for move, size in zip(moves, np.bincount(np.arange(count) % sets), strict=True):
            sds = np.exp(self.log_sds + self.root @ move)
            given = Conditioned(self.observed, sds[self.design.term] ** 2 * self._stretch(rng))
            drawn = given.draw(self.y, size, rng)
            # A group with no data, such as a hidden survey, can have a variance in each draw.
            for effects, group in unseen:
                scales = _FREEDOM / rng.chisquare(_FREEDOM, (group.max() + 1, size))
                drawn[effects] *= np.sqrt(scales)[group]
            yield drawn, sds[:, None].repeat(size, 1)

    def _stretch(self, rng: np.random.Generator) -> np.ndarray:
        """``stretch``, with each group's variance drawn from its inverse gamma distribution."""
        stretch = self.stretch.copy()
        for effects, group in self.design.tails:
            freedom = _FREEDOM + np.bincount(group)
            seen = np.bincount(group, self._touched[effects]) > 0
            stretch[effects] *= np.where(seen, freedom / rng.chisquare(freedom), 1)[group]
        return stretch

    @cached_property
    def _touched(self) -> np.ndarray:
        return abs(self.observed.z).sum(0)

    def _unseen_tails(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The ``tails`` of the design, kept to the groups that no observation touches."""
        for effects, group in self.design.tails:
            if (unseen := np.bincount(group, self._touched[effects])[group] == 0).any():
                yield effects[unseen], group[unseen]


def find_mode(
    terms: Sequence[SlotTerm], slots: Slots, seen: np.ndarray, logs: np.ndarray
) -> TotalMode:
    """Fit ``terms`` to the log rates ``logs``, which are the values of the slots ``seen``."""
    design = lay_out(terms, slots.table)
    country = slots.table["c"].to_numpy()[seen]
    learnt = np.array([term.learnt for term in terms])
    members = sparse.csr_array(design.term[:, None] == np.flatnonzero(learnt)).astype(float)
    prior = np.log([term.sd for term in terms])
    log_sds, sums = prior.copy(), np.zeros(len(slots.table))
    scales = [np.ones(len(effects)) for effects, _ in design.tails]
    stretch = np.ones(len(design.term))
    for rounds in range(1, _ROUNDS + 1):  # noqa: B007
        slopes = slots.slopes(sums)[seen]
        observed = Observed(slopes @ design.matrix, country, design.country)
        y = logs - slots.values(sums[:, None])[seen, 0] + slopes @ sums
        given = Conditioned(observed, np.exp(2 * log_sds[design.term]) * stretch)
        mean = given.mean(y)
        squares = (mean**2 + given.variance()) / given.variances

        gradient = (squares - 1) @ members
        parts = (observed.z @ (members * mean[:, None])).toarray()
        information = 2 * parts.T @ given.solve(parts)
        information += np.diag(_PRIOR_SD**-2 + np.maximum(-2 * gradient, 0))
        step = np.linalg.solve(information, gradient - (log_sds - prior)[learnt] / _PRIOR_SD**2)
        before, sums = sums, design.matrix @ mean
        settled = np.abs(sums - before).max() < _SETTLED and np.abs(step).max() < _SDS_SETTLED
        if settled:
            break
        log_sds[learnt] += np.clip(_DAMPING * step, -_LONGEST_STEP, _LONGEST_STEP)
        for (effects, group), scale in zip(design.tails, scales, strict=True):
            total = np.bincount(group, squares[effects] * scale)
            change = ((_FREEDOM + total) / (_FREEDOM + np.bincount(group)))[group] / scale
            scale *= change
            stretch[effects] *= change
            squares[effects] /= change
    root = np.zeros((len(terms), len(step)))
    root[learnt] = np.linalg.cholesky(np.linalg.inv(information))
    diagnostics = {"converged": bool(settled), "rounds": rounds}
    return TotalMode(design, observed, y, log_sds, root, stretch, diagnostics)
