"""The direct estimates that the area-level models smooth: yearly TFRs, and ASFRs by period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from saefert.core.counts import Counts
from saefert.core.spans import AGE_WIDTH, Span, year_slice
from saefert.direct.arrays import RateArrays, estimate_rates
from saefert.direct.replicates import Replicates, ratio, replicate
from saefert.laplace.arrays import Floats, Indices
from saefert.sources.observations import Mask
from saefert.sources.schedule import log_schedule
from saefert.sources.survey import SurveySource
from saefert.survey.counts import grouped
from saefert.survey.exposure import Tabulation

# An age with less than this share of the mean exposure of its year adds mostly noise to a TFR.
_SLIVER = 0.2
# A TFR is completed only if the observed ages hold this much of it.
_LEAST_SHARE = 0.5
# Below this many clusters, a dense matrix of them is the faster.
_MANY = 300


@dataclass(frozen=True, eq=False)
class AreaDesign:
    """What each sampled area's clusters imply for its variances, as arrays of (area,)."""

    #: The sum of the squares of the clusters' shares of the exposure: 1 / k for k equal clusters.
    concentration: Floats
    #: The factor by which the jackknife overstates a variance: k / (k - 1) for k equal clusters.
    inflation: Floats

    @property
    def freedom(self) -> Floats:
        return np.maximum(ratio(np.ones(1), self.concentration, 1.0) - 1, 0)


@dataclass(frozen=True, eq=False)
class DirectEstimates:
    """Direct estimates, as arrays of (sampled area, cell). A cell is a year, or period and age."""

    #: The position of each sampled area among all areas.
    area: Indices
    rate: Floats
    #: The expected rate over this is the variance of Poisson births. Zero with no estimate.
    size: Floats
    #: That variance at the observed rates. For a TFR, it depends on the ages that had the births.
    poisson: Floats
    #: (area, cell, cell), from the jackknife.
    covariance: Floats
    design: AreaDesign
    #: Unweighted counts.
    births: Indices
    exposure: Floats
    clusters: Indices
    #: Whether an age that the cell lacks was supplied from other years.
    borrowed: np.ndarray


@dataclass(frozen=True, eq=False)
class AreaTotals:
    """Weighted births and exposure of each cluster, from the first fitted year on."""

    counts: Counts
    jackknife: Replicates
    design: AreaDesign
    #: (year, age): the factor by which exposure was corrected for the unreached part of an age.
    reach: Floats

    @classmethod
    def of(cls, source: SurveySource, stratum: Indices, *, correct_reach: bool) -> "AreaTotals":
        """Up to the survey year, as the oldest ages may have to come from after the fitted ones."""
        span = Span(source.years.first, max(source.years.last, source.year))
        # An ever-married sample has no all-women factor finer than the region's.
        counts = source.counts["region"].within(span)
        reach = (
            source.reach[: len(span.years)] if correct_reach else np.ones(counts.births.shape[1:])
        )
        exposure = {
            name: counts.measures[name] * reach for name in ("exposure", "squared_exposure")
        }
        counts = replace(counts, measures={**counts.measures, **exposure})
        # In closed form, as samplics would take longer to import than the model takes to fit.
        jackknife = replicate(stratum, "jk1")
        return cls(counts, jackknife, _design(counts, jackknife), reach)

    @cached_property
    def table(self) -> Tabulation:
        """The placed clusters, grouped by area."""
        area = self.counts.units["area"].to_numpy()
        labels = pd.DataFrame({"area": range(area.max() + 1)})
        return grouped(self.counts, area, labels, [Span(y, y) for y in self.counts.years.years])

    @property
    def national_exposure(self) -> Floats:
        """(year, age)"""
        return self.table.exposure.sum(axis=0)

    def rough_tfr(self) -> float:
        """The TFR at which the standard schedule gives as many births as there are."""
        standard = self.national_exposure.sum(axis=0) @ np.exp(log_schedule(self.counts.ages))
        return float(ratio(self.table.births.sum(), standard, 0.0))

    def age_shares(self) -> Floats:
        """Each age's share of the TFR over all years; its standard share if it has no exposure."""
        exposure = self.national_exposure.sum(axis=0)
        standard = np.exp(log_schedule(self.counts.ages))
        rates = ratio(self.table.births.sum(axis=(0, 1)), exposure, 0.0)
        level = ratio(rates.sum(), standard @ (exposure > 0), 0.0)
        rates = np.where(exposure > 0, rates, level * standard)
        return ratio(rates, rates.sum(), 0.0)

    def without(self, hidden: Mask) -> "AreaTotals":
        """Without the cells that ``hidden`` marks, which is (area, fitted year, age)."""
        shown = np.ones(self.counts.births.shape, bool)
        shown[:, : hidden.shape[1]] = ~hidden[self.counts.units["area"]]
        return replace(self, counts=self.counts.times(shown))

    def tfr(self, years: Span, *, drop_slivers: bool) -> DirectEstimates:
        """Yearly TFRs, each scaled up for its missing ages by the schedule of all years."""
        span = self.counts.years
        rates = self._rates(np.eye(len(span.years))[year_slice(years, span), :, None])
        asfr = rates.asfr
        schedule = self.age_shares() / AGE_WIDTH
        least = _SLIVER * asfr.effective_exposure.mean(axis=2, keepdims=True) * drop_slivers
        kept = asfr.effective_exposure > least
        share = AGE_WIDTH * kept @ schedule
        kept &= (share >= _LEAST_SHARE)[..., None]
        weights = ratio(AGE_WIDTH * kept, share[..., None], 0.0)
        by_age = np.nan_to_num(asfr.rate)
        per_birth = ratio(weights**2, asfr.effective_exposure, 0.0)
        covariance = [
            np.einsum("sa,sat->st", own, np.einsum("satb,tb->sat", rates.covariance(group), own))
            for group, own in enumerate(weights)
        ]
        return DirectEstimates(
            area=self.table.groups.labels["area"].to_numpy(),
            rate=(weights * by_age).sum(axis=2),
            size=ratio(np.ones(1), per_birth @ schedule, 0.0),
            poisson=(per_birth * by_age).sum(axis=2),
            covariance=np.array(covariance),
            design=self.design,
            births=(asfr.births * kept).sum(axis=2),
            exposure=(asfr.exposure * kept).sum(axis=2),
            clusters=rates.tfr.clusters,
            borrowed=kept.any(axis=2) & ~kept.all(axis=2),
        )

    def asfr(self, periods: Sequence[Span]) -> DirectEstimates:
        """ASFRs by period and then age. An age that no period reaches is taken from later years."""
        windows = np.zeros((len(periods), *self.table.exposure.shape[1:]))
        for window, period in zip(windows, periods, strict=True):
            window[year_slice(period, self.counts.years)] = 1
        borrowed = np.zeros((len(periods), len(self.counts.ages)), bool)
        borrowed[-1] = ~(windows * self.national_exposure).any(axis=(0, 1))
        windows[-1, periods[-1].last + 1 - self.counts.years.first :, borrowed[-1]] = 1
        rates = self._rates(windows)
        asfr, count = rates.asfr, len(self.table.groups)
        covariance = np.array([rates.covariance(group) for group in range(count)])
        size = asfr.effective_exposure.reshape(count, -1)
        rate = np.nan_to_num(asfr.rate).reshape(count, -1)
        return DirectEstimates(
            area=self.table.groups.labels["area"].to_numpy(),
            rate=rate,
            size=size,
            poisson=ratio(rate, size, 0.0),
            covariance=covariance.reshape(count, borrowed.size, borrowed.size),
            design=self.design,
            births=asfr.births.reshape(count, -1),
            exposure=asfr.exposure.reshape(count, -1),
            clusters=asfr.clusters.reshape(count, -1),
            borrowed=borrowed.ravel() & (size > 0),
        )

    def _rates(self, windows: Floats) -> RateArrays:
        """The rates of sums over years. ``windows`` is (period, year, age), with 0 or 1."""
        windows = np.broadcast_to(windows, (len(windows), *self.table.exposure.shape[1:]))
        sums = self.table.mapped(lambda x: np.einsum("rya,pya->rpa", x, windows, optimize=True))
        return estimate_rates(sums, self.jackknife, self.counts.ages)


def _design(counts: Counts, jackknife: Replicates) -> AreaDesign:
    """Compare the jackknife's expectation with the truth, for independent errors of clusters.

    A rate's error is s'e, with s the clusters' shares. Its variance is s's, where the jackknife
    expects the sum over replicates of coefficient times |s(replicate) - s|².
    """
    exposure, area = counts.exposure.sum(axis=(1, 2)), counts.units["area"].to_numpy()
    sampled = np.unique(area[area >= 0])
    concentration, expected = np.zeros((2, len(sampled)))
    for group in np.flatnonzero(np.isin(sampled, area[exposure > 0])):
        rows = np.flatnonzero((area == sampled[group]) & (exposure > 0))
        shares = exposure[rows] / exposure[rows].sum()
        concentration[group] = shares @ shares
        own = np.diag(shares) if len(rows) < _MANY else sparse.diags_array(shares, format="csr")
        for change, coefficient in jackknife.changes(rows, own):
            moved = ratio(shares + change, 1 + change.sum(axis=1, keepdims=True), shares) - shares
            expected[group] += coefficient @ (moved**2).sum(axis=1)
    return AreaDesign(
        concentration, np.where(concentration < 1, ratio(expected, concentration, 1), 1)
    )
