"""Joint draws of rates, with the women who weigh them, on named dimensions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from operator import ge, mod

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]
#: Places along one dimension: positions, one label, or ``ALL``.
Places = Sequence[int] | NDArray[np.intp] | str

ALL = "all"


@dataclass(frozen=True, eq=False, repr=False)
class Draws:
    """The rates are the product of ``factors``, which is far smaller than the rates themselves."""

    #: The dimensions in order, each with its labels.
    labels: Mapping[str, tuple[str, ...]]
    #: Over all the dimensions. NaN marks a cell with no estimate, which no aggregate counts.
    women: NDArray[np.float64]
    #: Each over the dimensions and then the draws, with length 1 where it does not vary.
    factors: tuple[Samples, ...]
    #: Where the women are estimated: factors on them, laid out alike, with a mean of 1.
    women_factors: tuple[Samples, ...] = ()

    def __post_init__(self) -> None:
        shape = tuple(map(len, self.labels.values()))
        fitted = np.broadcast_shapes((*shape, 1), *(factor.shape for factor in self.factors))
        if self.women.shape != shape or fitted[:-1] != shape:
            raise ValueError(f"Arrays of {fitted} and {self.women.shape} have labels for {shape}.")

    @property
    def count(self) -> int:
        """How many draws there are."""
        return max(factor.shape[-1] for factor in self.factors)

    @property
    def values(self) -> Samples:
        """The rates in full, (dimensions..., draw). Not to be written to."""
        return np.broadcast_to(reduce(np.multiply, self.factors), (*self.women.shape, self.count))

    def index(self, **places: Places) -> tuple[NDArray[np.intp], ...]:
        """The cells at ``places``, as an index into ``women``. Other dimensions are taken whole."""
        return np.ix_(*(self._positions(name, places.get(name, ALL)) for name in self.labels))

    def times(self, factor: Samples) -> "Draws":
        """With the rates multiplied by one more factor."""
        factor = factor.reshape((1,) * (self.women.ndim + 1 - factor.ndim) + factor.shape)
        return replace(self, factors=(*self.factors, factor))

    def all_but(self, *names: str) -> dict[str, Places]:
        """The places at which ``aggregate`` averages over all dimensions but those."""
        return {name: ALL for name in self.labels if name not in names}

    def aggregate(self, **places: Places | Mapping[str, Places]) -> "Draws":
        """Means over women, draw by draw: ``aggregate(area=[3, 4], year={"early": [0, 1]})``.

        A dimension that is given places is averaged over them, and goes. One that is given named
        groups of places stays, with a label for each group. The ``women_factors`` count in the
        first kind, and the women of the answer are taken as known.
        """
        pooled = {name: at for name, at in places.items() if not isinstance(at, Mapping)}
        draws = self._pooled(pooled) if pooled else self
        for name, groups in places.items():
            if isinstance(groups, Mapping):
                draws = draws._grouped(name, groups)
        return draws

    def _positions(self, name: str, places: Places) -> NDArray[np.intp]:
        if not isinstance(places, str):
            return np.asarray(places, dtype=np.intp)
        labels = self.labels[name]
        return np.arange(len(labels)) if places == ALL else np.array([labels.index(places)])

    def _pooled(self, places: Mapping[str, Places]) -> "Draws":
        axes = [list(self.labels).index(name) for name in places]
        positions = [self._positions(name, at) for name, at in places.items()]
        order = [*axes, *(axis for axis in range(self.women.ndim) if axis not in axes)]
        shares, women = _shares(self.women.transpose(order)[np.ix_(*positions)], len(axes))
        pooled = shares.shape[: len(axes)]

        def split(factors: Sequence[Samples]) -> tuple[list[Samples], list[Samples]]:
            """Those that vary among the members, and the others without the pooled axes."""
            moved = [factor.transpose(*order, -1) for factor in factors]
            own = [f for f in moved if max(f.shape[: len(axes)]) > 1]
            return own, [f[(0,) * len(axes)] for f in moved if max(f.shape[: len(axes)]) == 1]

        def mean(factors: Sequence[Samples]) -> Samples:
            # Member by member, so that no large part of the rates is ever formed.
            members, places = [], product(*(each.tolist() for each in positions))
            for at, place in zip(product(*map(range, pooled)), places, strict=True):
                own = [f[tuple(map(mod, place, f.shape))] for f in factors]
                members.append((shares[at], own))
            return _mean(members, women)

        (own, common), (weights, kept) = split(self.factors), split(self.women_factors)
        rates = mean(own + weights) / mean(weights) if weights and max(pooled) > 1 else mean(own)
        labels = {name: each for name, each in self.labels.items() if name not in places}
        return Draws(labels, women, (rates, *common), tuple(kept))

    def _grouped(self, name: str, groups: Mapping[str, Places]) -> "Draws":
        axis = list(self.labels).index(name)
        rates, women = self.values.swapaxes(axis, 0), self.women.swapaxes(axis, 0)
        means = np.empty((len(groups), *rates.shape[1:]), rates.dtype)
        totals = np.empty(means.shape[:-1])
        # Each is summed on its own, so that its digits do not depend on which others are asked for.
        for row, places in enumerate(groups.values()):
            if len(at := self._positions(name, places)) == 1:
                means[row], totals[row] = rates[at[0]], women[at[0]]
            else:
                shares, totals[row] = _shares(women[at], 1)
                members = [(share, [rates[i]]) for share, i in zip(shares, at, strict=True)]
                means[row] = _mean(members, totals[row])
        labels = {**self.labels, name: tuple(groups)}
        return Draws(labels, totals.swapaxes(0, axis), (means.swapaxes(0, axis),))


def _shares(women: NDArray[np.float64], axes: int) -> tuple[Samples, NDArray[np.float64]]:
    """Each member's share of the women over the first ``axes``, and their total.

    A TFR needs a rate even at an age with no women. Such a cell takes a trace of each member's
    women in all cells, or of equal numbers, which decides nothing anywhere else.
    """
    members = tuple(range(axes))
    if ((total := women.sum(members)) > 0).all():
        return (women / total).astype(np.float32), total
    known = ~np.isnan(women)
    weights = np.where(known, women, 0.0)
    if not (total := weights.sum(members)).all():
        usual = weights.mean(tuple(range(axes, women.ndim)), keepdims=True)
        weights = weights + (total == 0) * known * (1e-12 * usual + 1e-100)
        total = np.where(known.any(members), weights.sum(members), np.nan)
    return np.nan_to_num(weights / total).astype(np.float32), total


def _product(share: Samples, factors: list[Samples]) -> Samples:
    """A new array, and only one of its size."""
    part = share * factors[0] if factors else share.copy()
    for factor in factors[1:]:
        fits = all(map(ge, part.shape, factor.shape))
        part = np.multiply(part, factor, out=part if fits else None)
    return part


def _mean(members: Sequence[tuple[Samples, list[Samples]]], women: NDArray[np.float64]) -> Samples:
    """The sum of each member's share times its factors; NaN where there is no estimate."""
    total = None
    for share, factors in members:
        if total is None or share.any():
            part = _product(share[..., None], factors)
            part = part if share.all() else np.where(share[..., None] > 0, part, 0)
            total = part if total is None else np.add(total, part, out=total)
    assert total is not None
    total[np.isnan(women)] = np.nan
    return total
