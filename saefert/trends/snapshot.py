"""One survey's rates and shares for a decomposition, in the full sample and in its replicates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from saefert.core.notes import Note
from saefert.core.spans import AGE_WIDTH
from saefert.direct.replicates import Batch, Replicates, ratio
from saefert.survey.exposure import tabulate
from saefert.survey.groups import group_labels
from saefert.survey.survey import Survey
from saefert.trends.groupings import Groupings
from saefert.trends.kitagawa import State


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Totals of the 36 months before the interview, in rows: all women, outer groups, cells.

    Each row has its own tabulation, because each domain has its own all-women factor. The groups
    of women with an unknown label come last on their axis.
    """

    #: Counts of outer and inner groups, with the unknown; the second is 0 for a single grouping.
    shape: tuple[int, int]
    #: (cluster, row * (2 * age + 1)): weighted births and exposure by age, and then women.
    values: sparse.csr_array
    #: (row, age), unweighted.
    births: np.ndarray
    exposure: np.ndarray
    replicates: Replicates
    notes: tuple[Note, ...]

    @cached_property
    def totals(self) -> np.ndarray:
        return self.values.sum(axis=0)

    def resamples(self) -> Iterator[Batch]:
        """The totals of the replicates, (replicate, total), and their coefficients."""
        yield from self.replicates.totals(np.arange(self.values.shape[0]), self.values)
        # No replicate moves a rate that one cluster holds, so its births move by their Poisson sd.
        holders = self._parts((self.values > 0).sum(axis=0))[1]
        columns = self._parts(np.arange(len(self.totals)))[0]
        lone = (holders == 1) & (self.births > 0)
        for column, count in zip(columns[lone], self.births[lone], strict=True):
            moved = self.totals.copy()
            moved[column] *= 1 + count**-0.5
            yield moved[None], np.ones(1)

    def state(self, totals: np.ndarray) -> State:
        """TFRs, and shares of the women whose group is known."""
        births, exposure, women = self._parts(totals)
        asfr = ratio(births, exposure, ratio(*self._parts(self.totals)[:2]))
        tfr = np.where(np.isnan(asfr).all(axis=-1), np.nan, AGE_WIDTH * np.nansum(asfr, axis=-1))
        (total, rate, cell_rate), (_, outer, cells) = self._levels(tfr), self._levels(women)
        share = _shares(outer[..., :-1])
        if not self.shape[1]:
            return State(total, rate[..., :-1], share)
        cell_share = share[..., None] * _shares(cells[..., :-1, :-1])
        return State(total, rate[..., :-1], share, cell_rate[..., :-1, :-1], cell_share)

    def state_by_age(self, totals: np.ndarray) -> State:
        """Each age's part of the TFRs, and shares of its exposure, with age as a leading axis."""
        births, exposure = self._nested(totals)
        full = ratio(*self._nested(self.totals))
        total, rate, cell_rate = self._levels(AGE_WIDTH * ratio(births, exposure, full))
        _, share, cell_share = self._levels(ratio(exposure, exposure[..., :1], 0.0))
        return State(total, rate, share, *((cell_rate, cell_share) if self.shape[1] else ()))

    def _nested(self, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Births and exposure, (..., age, row), with the groups' exposure scaled to add up.

        It does so already, unless the all-women factors differ between the domains.
        """
        births, exposure = (np.swapaxes(part, -1, -2) for part in self._parts(totals)[:2])
        total, outer, cells = self._levels(exposure)
        outer = total[..., None] * _shares(outer)
        cells = (outer[..., None] * _shares(cells)).reshape(*total.shape, -1)
        return births, np.concatenate([total[..., None], outer, cells], axis=-1)

    def _parts(self, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Births and exposure, (..., row, age), and women, (..., row)."""
        rows, ages = self.births.shape
        table = totals.reshape(*totals.shape[:-1], rows, -1)
        return table[..., :ages], table[..., ages:-1], table[..., -1]

    def _levels(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The last axis split into all women, (outer,) and (outer, inner)."""
        cells = rows[..., 1 + self.shape[0] :].reshape(*rows.shape[:-1], *self.shape)
        return rows[..., 0], rows[..., 1 : 1 + self.shape[0]], cells

    def row(self, outer: int, inner: int) -> int:
        """The row of a group, where -1 is a margin."""
        return 1 + outer if inner < 0 else 1 + self.shape[0] + outer * self.shape[1] + inner


def take_snapshot(
    survey: Survey, groupings: Groupings, codes: np.ndarray, replicates: Replicates
) -> Snapshot:
    """Tabulate ``survey``, whose women have the (woman, 2) outer and inner ``codes``."""
    shape = len(groupings.outer) + 1, len(groupings.inner) + 1 if groupings.inner else 0
    outer, inner = codes.T
    levels = {(): np.zeros_like(outer), groupings.by[:1]: 1 + outer}
    if groupings.inner:
        levels[groupings.by] = 1 + shape[0] + outer * shape[1] + inner
    rows, ages = 1 + shape[0] * (1 + shape[1]), len(survey.ages)
    width = 2 * ages + 1
    values = sparse.csr_array((len(survey.clusters), rows * width))
    births, exposure = np.zeros((2, rows, ages))
    notes: tuple[Note, ...] = ()
    for by, row in levels.items():
        groups = group_labels(survey, {"row": pd.Categorical(row)})
        totals, present = tabulate(survey, None, by=by, groups=groups), np.unique(row)
        births[present] = totals.unweighted_births[:, 0]
        exposure[present] = totals.unweighted_exposure[:, 0]
        block = np.column_stack([totals.births[:, 0], totals.exposure[:, 0], totals.women])
        column = (present[totals.group] * width)[:, None] + np.arange(width)
        place = np.repeat(totals.cluster, width), column.ravel()
        values += sparse.csr_array((block.ravel(), place), shape=values.shape)
        notes += totals.notes
    return Snapshot(shape, values, births, exposure, replicates, notes)


def _shares(amounts: np.ndarray) -> np.ndarray:
    return ratio(amounts, amounts.sum(axis=-1, keepdims=True), 0.0)
