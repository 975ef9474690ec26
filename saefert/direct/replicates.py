"""Replicates of a sample of clusters, as the changes that they make to its totals.

The variance of any statistic f of the totals T is ``sum(coefficient * (f(T + change) - f(T))**2)``.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from saefert.core.errors import InputError
from saefert.core.limits import check_limit
from saefert.core.notes import Note, choice, warning
from saefert.core.text import say
from saefert.direct.replicate_weights import bootstrap_strata, delete_one, jackknife_stratum
from saefert.survey.survey import Survey

#: The methods, by the name that users give and by their name in words.
METHODS = {
    "jk1": say("the delete-one-cluster jackknife"),
    "jkn": say("the stratified jackknife"),
    "bootstrap": say("the stratified bootstrap"),
}

# Numbers in one batch of changes: few enough to stay near the processor.
_BATCH = 2**19
# A replicate that keeps less than this share of a total has lost it, to within rounding.
_LOST = 1e-9

#: Changes to the totals, (replicate, total), and the coefficient of each replicate.
Batch = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Replicates(ABC):
    """A way to resample clusters within strata."""

    #: (cluster,) codes from 0, and (stratum,) the count of clusters in each.
    stratum: np.ndarray
    sizes: np.ndarray

    @abstractmethod
    def changes(self, clusters: np.ndarray, values: Any) -> Iterator[Batch]:
        """What the replicates add to the column sums of ``values``, a batch at a time.

        ``values`` is (len(clusters), total), dense or CSR. Clusters not listed hold zeros.
        """

    def totals(self, clusters: np.ndarray, values: Any) -> Iterator[Batch]:
        """The replicates' sums of ``values`` over its first axis, which is that of ``clusters``.

        A sum is exactly zero in a replicate that lost all its clusters.
        """
        total = values.sum(axis=0)
        for change, coefficient in self.changes(clusters, values.reshape(len(clusters), -1)):
            new = total + change.reshape(-1, *total.shape)
            yield np.where(new > _LOST * total, new, 0.0), coefficient

    def variance(
        self, clusters: np.ndarray, values: Any, error: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """The variance of a statistic, from its ``error`` at each batch of ``totals``."""
        batches = self.totals(clusters, values)
        return np.sum([np.tensordot(each, error(new) ** 2, 1) for new, each in batches], axis=0)

    def freedom(self, clusters: np.ndarray) -> int:
        """The degrees of freedom of the strata that ``clusters`` lie in."""
        return int((self.sizes[np.unique(self.stratum[clusters])] - 1).sum())


@dataclass(frozen=True, eq=False)
class Jackknife(Replicates):
    """Each cluster is left out in turn, and the rest of its stratum is weighted up."""

    #: (stratum,)
    factor: np.ndarray
    coefficient: np.ndarray

    def changes(self, clusters: np.ndarray, values: Any) -> Iterator[Batch]:
        strata, row, listed = np.unique(
            self.stratum[clusters], return_inverse=True, return_counts=True
        )
        factor, coefficient = self.factor[strata, None], self.coefficient[strata]
        member = sparse.csr_array((np.ones(len(row)), (row, np.arange(len(row)))))
        sums = member @ values
        for rows in _batches(len(row), values.shape[1]):
            own, kept = row[rows], factor[row[rows]]
            yield (kept - 1) * _dense(sums[own]) - kept * _dense(values[rows]), coefficient[own]
        # Leaving out any cluster that holds nothing gives one and the same replicate, so a small
        # group costs its own clusters and not the survey's.
        others = self.sizes[strata] - listed
        for rows in _batches(len(strata), values.shape[1]):
            yield (factor[rows] - 1) * _dense(sums[rows]), coefficient[rows] * others[rows]


@dataclass(frozen=True, eq=False)
class Bootstrap(Replicates):
    """Each stratum of n clusters is redrawn as n - 1 with replacement (Rao and Wu 1988)."""

    #: (cluster, replicate) the factor on the weights, less one.
    shift: np.ndarray

    def changes(self, clusters: np.ndarray, values: Any) -> Iterator[Batch]:
        count = self.shift.shape[1]
        for rows in _batches(count, max(values.shape)):
            change = (values.T @ self.shift[clusters, rows].astype(float)).T
            yield change, np.full(len(change), 1 / count)


def survey_strata(survey: Survey, method: str) -> tuple[np.ndarray, tuple[Note, ...]]:
    """The stratum that ``method`` resamples each cluster within, coded from 0."""
    if method not in METHODS:
        raise InputError(f'There is no variance method "{method}". Choose {", ".join(METHODS)}.')
    name = survey.name
    if len(survey.clusters) == 1:
        text = say("{name} has one cluster, so its sampling error cannot be estimated.", name=name)
        return np.zeros(1, dtype=int), (warning("one-cluster", text),)
    if method == "jk1":
        return np.zeros(len(survey.clusters), dtype=int), ()
    stratum, lone = stratified(survey)
    if not lone:
        return stratum, ()
    text = say(
        "{name}: each stratum with one cluster ({count:,} in all) was joined to another for the "
        "variance, which errs on the side of wider intervals.",
        name=name,
        count=lone,
    )
    return stratum, (choice("lone-strata", text),)


def stratified(survey: Survey) -> tuple[np.ndarray, int]:
    """Each cluster's stratum, once those of one cluster have been joined, and their count."""
    _, stratum, sizes = np.unique(
        survey.clusters["stratum"].to_numpy(), return_inverse=True, return_counts=True
    )
    lone = np.flatnonzero(sizes == 1)
    if len(lone) == 0 or len(sizes) == 1:
        return stratum, 0
    # Left alone, such a stratum would add no variance. Joined to others, it adds a little too much.
    joined = lone[0] if len(lone) > 1 else lone[0] - 1 if lone[0] else 1
    stratum = np.where(np.isin(stratum, lone), joined, stratum)
    return np.unique(stratum, return_inverse=True)[1], len(lone)


def replicate(stratum: np.ndarray, method: str, draws: int = 1000, seed: int = 1) -> Replicates:
    """The replicates of clusters in the strata that ``survey_strata`` gave."""
    sizes = np.bincount(stratum)
    if method != "bootstrap":
        rule = delete_one if method == "jk1" else jackknife_stratum
        factor, coefficient = np.array([rule(size) for size in sizes.tolist()]).T
        return Jackknife(stratum, sizes, factor, coefficient)
    check_limit("draws", draws)
    shift = np.empty((len(stratum), draws), dtype=np.float32)
    members = np.split(np.argsort(stratum, kind="stable"), np.cumsum(sizes)[:-1])
    for at, factors in bootstrap_strata(sizes, draws, seed):
        shift[members[at]] = factors - 1
    return Bootstrap(stratum, sizes, shift)


def ratio(top: np.ndarray, bottom: np.ndarray, otherwise: Any = np.nan) -> np.ndarray:
    """``top / bottom``, and ``otherwise`` where the bottom is not positive."""
    positive = bottom > 0
    return np.where(positive, top / np.where(positive, bottom, 1), otherwise)


def _batches(count: int, width: int) -> Iterator[slice]:
    step = max(_BATCH // width, 1)
    return (slice(start, start + step) for start in range(0, count, step))


def _dense(values: Any) -> np.ndarray:
    return values.toarray() if sparse.issparse(values) else values
