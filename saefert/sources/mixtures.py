"""Rows that mix several areas, or urban with rural women, as positions in a model's equation.

A mixture's rate is the mean of its members' rates, weighted by their women. The equation gives the
mean of their logarithms: a further level of each spatial field is the mean over the areas, and a
further side lies between urban and rural. An offset, found in a first fit, makes up the difference.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from saefert.core.counts import Floats
from saefert.sources.observations import MIXED, Index
from spatial.graph import Graph

#: Urban and rural lie this far from the terms that they share.
SIDES = np.array([0.5, -0.5])
#: Urban shares are rounded to this many steps. The offset makes up for that too.
_STEPS = 8
#: A mean ties all its members together, so one of more areas is built from means of this many.
_MOST_MEMBERS = 32

#: The positions of some areas, and a residence or ``MIXED``.
Mixture = tuple[tuple[int, ...], int]


@dataclass(frozen=True, eq=False)
class Mixtures:
    """The levels that a model's axes need beyond the areas and the two residences."""

    #: The position of each mixture in the arrays below.
    number: dict[Mixture, int]
    #: (mixture,) its level of the spatial fields, and its position in ``sides``.
    area: Index
    side: Index
    #: (mixture, residence x area) 1 for each member.
    members: sparse.csr_array
    #: What ``laplace.Leroux`` takes as its means.
    means: sparse.csr_array | None
    sides: Floats

    @classmethod
    def of(cls, mixtures: Iterable[Mixture], women: Floats, graph: Graph) -> "Mixtures":
        """``women`` is (residence, area)."""
        number = {mixture: n for n, mixture in enumerate(dict.fromkeys(mixtures))}
        women = women + 1e-9 * women.mean()
        order = np.argsort(reverse_cuthill_mckee(sparse.csr_matrix(graph.adjacency), True))
        members, rows = np.zeros((len(number), *women.shape)), []
        area, side = np.empty((2, len(number)), np.intp)

        def level(levels: Index, weights: Floats) -> int:
            if len(levels) == 1:
                return int(levels[0])
            if len(levels) > _MOST_MEMBERS:
                parts = np.array_split(np.arange(len(levels)), len(levels) // _MOST_MEMBERS + 1)
                levels = np.array([level(levels[part], weights[part]) for part in parts])
                return level(levels, np.array([weights[part].sum() for part in parts]))
            rows.append((levels, weights / weights.sum()))
            return graph.size + len(rows) - 1

        for (places, residence), n in number.items():
            areas = np.array(sorted(places, key=order.__getitem__))
            members[n, slice(None) if residence == MIXED else residence, areas] = 1
            own = members[n] * women
            area[n] = level(areas, own.sum(axis=0)[areas])
            between = len(SIDES) + round(_STEPS * own[0].sum() / own.sum())
            side[n] = between if residence == MIXED else residence
        means = sparse.lil_array((len(rows), graph.size + len(rows)))
        for row, (levels, weights) in enumerate(rows):
            means[row, levels] = weights
        sides = np.r_[SIDES, np.linspace(-0.5, 0.5, _STEPS + 1)][: max(side.max() + 1, len(SIDES))]
        flat = sparse.csr_array(members.reshape(len(number), -1))
        return cls(number, area, side, flat, means.tocsr() if rows else None, sides)

    @property
    def plain(self) -> bool:
        """Whether each is one residence of one area, so that no offset is needed."""
        return self.members.nnz == len(self.number)

    def log_rates(self, rates: Floats, women: Floats) -> Floats:
        """(mixture, year, age, draw), from ``rates`` over (residence, area, year, age, draw)."""
        women = (women + 1e-9 * women.mean())[..., None]
        births, women = (
            (self.members @ each.reshape(self.members.shape[1], -1)).reshape(-1, *each.shape[2:])
            for each in (rates * women, women)
        )
        return np.log(births / women)
