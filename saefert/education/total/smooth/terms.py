"""A term of the total-rate model, and the columns that it adds to the design."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

#: The correlation of a "fading" effect with that of the period before.
_PERSISTENCE = 0.7


@dataclass(frozen=True)
class SlotTerm:
    """``times`` a normal effect for each value of ``by``. Both name columns of the slots."""

    name: str
    #: The sd of the effects; if it is ``learnt``, the median of its prior.
    sd: float
    times: str
    by: tuple[str, ...] = ()
    #: Each effect is a series: a random walk with mean zero, or an autoregression.
    over_time: Literal["walk", "fading"] | None = None
    #: Groups of effects with a variance of their own, which gives them Student's tails.
    tails: Sequence[tuple[str, ...]] = ()
    learnt: bool = True


@dataclass(frozen=True, eq=False)
class SlotDesign:
    """The terms as independent normal effects: slots = matrix @ effects."""

    terms: Sequence[SlotTerm]
    #: (slot, effect)
    matrix: sparse.csr_array
    #: (effect,) its position in ``terms``, and its country, or -1 if countries share it.
    term: np.ndarray
    country: np.ndarray
    #: For each of the terms' ``tails``, its effects and the group of each.
    tails: list[tuple[np.ndarray, np.ndarray]]

    def of(self, terms: Sequence[SlotTerm]) -> np.ndarray:
        """(effect,) whether it belongs to one of ``terms``."""
        names = {term.name for term in terms}
        return np.array([term.name in names for term in self.terms])[self.term]


def lay_out(terms: Sequence[SlotTerm], slots: pd.DataFrame) -> SlotDesign:
    """The columns of every term."""
    blocks, countries, tails, start = [], [], [], 0
    for term in terms:
        times = np.asarray(slots.eval(term.times), float)
        rows = np.flatnonzero(times)
        used = slots.iloc[rows]
        code = _codes(used, term.by)
        first = used.iloc[np.unique(code, return_index=True)[1]]
        series = _series(term, slots["p"].max() + 1)[used["p"]]
        width = series.shape[1]
        columns = code[:, None] * width + np.arange(width)
        entries = (times[rows, None] * series).ravel(), (rows.repeat(width), columns.ravel())
        blocks.append(sparse.coo_array(entries, shape=(len(slots), len(first) * width)))
        countries.append(np.where("c" in term.by, first["c"], -1).repeat(width))
        effects = start + np.arange(len(first) * width)
        tails += [(effects, _codes(first, keys).repeat(width)) for keys in term.tails]
        start += len(effects)
    owner = np.repeat(np.arange(len(terms)), [len(each) for each in countries])
    return SlotDesign(terms, sparse.hstack(blocks, "csr"), owner, np.concatenate(countries), tails)


def _codes(rows: pd.DataFrame, keys: tuple[str, ...]) -> np.ndarray:
    return rows.groupby(list(keys)).ngroup().to_numpy() if keys else np.zeros(len(rows), int)


def _series(term: SlotTerm, periods: int) -> np.ndarray:
    """(period, effect) a square root of the covariance over time."""
    if term.over_time == "walk":
        steps = np.tri(periods, k=-1)
        return steps - steps.mean(0)
    if term.over_time == "fading":
        apart = np.abs(np.subtract.outer(np.arange(periods), np.arange(periods)))
        return np.linalg.cholesky(_PERSISTENCE**apart)
    return np.ones((periods, 1))
