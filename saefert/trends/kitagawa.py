"""Kitagawa's decomposition of a change in fertility, in the three models of Pastor (2025).

The outer grouping is the paper's residence, and the inner one its education. Every array may have
leading axes, such as replicates or ages, which are carried through.
"""

from dataclasses import dataclass

import numpy as np

from saefert.core.kitagawa import split
from saefert.direct.replicates import ratio


@dataclass(frozen=True, eq=False)
class State:
    """Rates and shares of women at one time. A group with no women has a NaN rate."""

    #: (...)
    total: np.ndarray
    #: (..., outer)
    rate: np.ndarray
    share: np.ndarray
    #: (..., outer, inner), with shares of all women. None for a single grouping.
    cell_rate: np.ndarray | None = None
    cell_share: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Effect:
    """One component of one model. The last ``depth`` axes of ``values`` are outer and inner."""

    model: int
    component: str
    depth: int
    values: np.ndarray


def effects(first: State, last: State) -> list[Effect]:
    """The components of ``last.total - first.total``. Those of each model add up to it."""
    change = last.total - first.total
    rate, composition = split(first.rate, last.rate, first.share, last.share)
    residual = change - (rate + composition).sum(axis=-1)
    found = [
        Effect(1, "rate", 1, rate),
        Effect(1, "composition", 1, composition),
        Effect(1, "residual", 0, residual),
    ]
    if first.cell_share is None or last.cell_share is None:
        return found
    assert first.cell_rate is not None and last.cell_rate is not None
    cells = first.cell_rate, last.cell_rate

    joint_rate, joint_composition = split(*cells, first.cell_share, last.cell_share)
    within = (ratio(s, s.sum(axis=-1, keepdims=True)) for s in (first.cell_share, last.cell_share))
    weight = (first.share + last.share)[..., None] / 2
    inner_rate, inner_composition = (weight * part for part in split(*cells, *within))
    return [
        *found,
        Effect(2, "rate", 2, joint_rate),
        Effect(2, "composition", 2, joint_composition),
        Effect(2, "residual", 0, change - (joint_rate + joint_composition).sum(axis=(-2, -1))),
        Effect(3, "rate", 2, inner_rate),
        Effect(3, "composition", 2, inner_composition),
        Effect(3, "urbanisation", 1, composition),
        # Model 3 splits each of model 1's rate effects in its turn.
        Effect(3, "residual", 1, rate - (inner_rate + inner_composition).sum(axis=-1)),
        Effect(3, "residual", 0, residual),
    ]
