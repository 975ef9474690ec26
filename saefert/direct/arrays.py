"""Weighted rates and their sampling variances, as arrays over group, period and age."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from saefert.core.spans import AGE_WIDTH, Span
from saefert.direct.replicates import Replicates, ratio
from saefert.survey.exposure import Tabulation

#: The general fertility rate divides all births by the exposure at these ages, as DHS does.
GENERAL_AGES = Span(15, 44)
# A relative variance under this is rounding, not a measurement.
_NO_VARIANCE = 1e-14


@dataclass(frozen=True, eq=False)
class Measure:
    """One kind of rate: arrays of (group, period, age) for ASFR, else of (group, period)."""

    #: Births per woman-year, or per woman for TFR. NaN with no exposure.
    rate: np.ndarray
    #: NaN with no births, or with all the exposure in one cluster. Never zero.
    variance: np.ndarray
    #: Unweighted.
    births: np.ndarray
    exposure: np.ndarray
    #: Kish's effective size: were births Poisson, the variance would be the rate over this.
    effective_exposure: np.ndarray
    #: The count of clusters with exposure.
    clusters: np.ndarray


@dataclass(frozen=True, eq=False)
class RateArrays:
    """Age-specific, total and general fertility rates, with what their covariances need."""

    asfr: Measure
    #: Over the ages that have exposure.
    tfr: Measure
    gfr: Measure
    #: (group,) the degrees of freedom of the strata that the group lies in.
    freedom: np.ndarray
    totals: Tabulation
    replicates: Replicates
    #: (group, period, age) Poisson variance of the rates that no replicate moves, else zero.
    unmoved: np.ndarray

    def covariance(self, group: int) -> np.ndarray:
        """The covariance of a group's ASFRs per woman-year, (period, age, period, age).

        It is finite throughout. A cell with no births has zeros, and one that lies in a single
        cluster has its Poisson variance; ``asfr.variance`` is NaN for both.
        """
        parts = slice(*np.searchsorted(self.totals.group, [group, group + 1]))
        shape = self.unmoved[group].shape
        matrix = np.diag(self.unmoved[group].ravel())
        rate = np.nan_to_num(self.asfr.rate[group])
        for new, coefficient in self.replicates.totals(*_clusters(self.totals, parts)):
            moved = (ratio(new[:, 0], new[:, 1], rate) - rate).reshape(len(coefficient), -1)
            matrix += (moved.T * coefficient) @ moved
        return matrix.reshape(*shape, *shape)


def general_ages(ages: tuple[Span, ...]) -> np.ndarray:
    """(age,) whether each counts in the denominator of the general fertility rate."""
    return np.array([age.first in GENERAL_AGES.years for age in ages])


def estimate_rates(
    totals: Tabulation, replicates: Replicates, ages: tuple[Span, ...]
) -> RateArrays:
    """Rates from the totals of clusters, and their variances over the replicates."""
    starts = np.searchsorted(totals.group, np.arange(len(totals.groups) + 1))
    parts = [slice(*ends) for ends in pairwise(starts)]
    general = general_ages(ages)

    def by_group(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts[:-1], axis=0, dtype=np.result_type(values, int))

    births, exposure = by_group(totals.births), by_group(totals.exposure)
    spread = np.stack([_spread(totals, replicates, rows, general) for rows in parts])
    exposed = totals.exposure > 0
    clusters = by_group(exposed), by_group(exposed.max(axis=2))
    counts = totals.unweighted_births, totals.unweighted_exposure

    rate = ratio(births, exposure)
    effective = ratio(exposure**2, totals.squared_exposure, 0.0)
    asfr = _measure(rate, spread[..., :-2], *counts, effective, clusters[0])
    still = (births > 0) & (spread[..., :-2] <= _NO_VARIANCE * rate**2)
    unmoved = np.where(still, ratio(rate, effective), 0.0)

    observed = (exposure > 0).sum(axis=2)
    tfr = _measure(
        np.where(observed > 0, AGE_WIDTH * np.nansum(rate, axis=2), np.nan),
        spread[..., -2] + AGE_WIDTH**2 * unmoved.sum(axis=2),
        counts[0].sum(axis=2),
        counts[1].sum(axis=2),
        ratio(observed, AGE_WIDTH * ratio(np.ones(1), effective, 0.0).sum(axis=2), 0.0),
        clusters[1],
    )
    gfr = _measure(
        ratio(births.sum(axis=2), exposure @ general),
        spread[..., -1],
        counts[0].sum(axis=2),
        counts[1] @ general,
        ratio((exposure @ general) ** 2, totals.squared_exposure @ general, 0.0),
        by_group(exposed @ general),
    )
    freedom = np.array([replicates.freedom(totals.cluster[rows]) for rows in parts])
    return RateArrays(asfr, tfr, gfr, freedom, totals, replicates, unmoved)


def _clusters(totals: Tabulation, parts: slice) -> tuple[np.ndarray, np.ndarray]:
    """One group's clusters, and their births and exposure, (cluster, 2, period, age)."""
    return totals.cluster[parts], np.stack([totals.births[parts], totals.exposure[parts]], axis=1)


def _spread(
    totals: Tabulation, replicates: Replicates, parts: slice, general: np.ndarray
) -> np.ndarray:
    """One group's replicate variances, (period, age + 2): of each ASFR, then TFR, then GFR."""
    births, exposure = totals.births[parts].sum(axis=0), totals.exposure[parts].sum(axis=0)
    asfr, gfr = ratio(births, exposure, 0.0), ratio(births.sum(axis=1), exposure @ general, 0.0)

    def error(new: np.ndarray) -> np.ndarray:
        births, exposure = new[:, 0], new[:, 1]
        # A replicate that loses a cell says nothing of its rate, so the rate stays as it was.
        moved = ratio(births, exposure, asfr) - asfr
        overall = ratio(births.sum(axis=2), exposure @ general, gfr) - gfr
        return np.dstack([moved, AGE_WIDTH * moved.sum(axis=2), overall])

    return replicates.variance(*_clusters(totals, parts), error)


def _measure(
    rate: np.ndarray,
    variance: np.ndarray,
    births: np.ndarray,
    exposure: np.ndarray,
    effective: np.ndarray,
    clusters: np.ndarray,
) -> Measure:
    # A few clusters can agree exactly, by chance. That is no proof of a perfect estimate.
    variance = np.where(variance > _NO_VARIANCE * rate**2, variance, ratio(rate, effective))
    variance = np.where((rate > 0) & (clusters > 1), variance, np.nan)
    return Measure(rate, variance, np.rint(births).astype(int), exposure, effective, clusters)
