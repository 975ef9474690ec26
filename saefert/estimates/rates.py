"""Posterior draws of rates, in the two forms that models give, and their weighted means.

Rates are per woman-year. ``women`` is always (residence, area, year, age) for the whole country,
and years are counted from the first year of the fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from saefert.core.errors import InputError, some
from saefert.core.limits import check_limit
from saefert.core.spans import AGE_WIDTH, Span
from saefert.estimates.domains import Domain

Draws = NDArray[np.float32]
Women = NDArray[np.float64]

#: The most rates that a fit may hold, over all its draws. Each takes four bytes.
MOST_RATES = 2_000_000_000


@dataclass(frozen=True, eq=False)
class YearlyRates:
    """A rate for each (residence, area, year, age, draw), as the unit-level model gives."""

    asfr: Draws

    def asfr_of(self, domain: Domain, women: Women, years: Span, periods: Sequence[Span]) -> Draws:
        """(period, age, draw): the mean over the domain's women, in each period's years."""
        weights = _weights(women, domain)
        totals = weights.sum(axis=(0, 1))
        shares = (weights / totals).astype(np.float32)
        yearly = np.zeros(self.asfr.shape[2:], dtype=np.float32)
        # Area by area, so that no copy of a large part of the draws is ever made.
        for row, member in np.argwhere(shares.any(axis=(2, 3))):
            rates = self.asfr[domain.strata[row], domain.areas[member]]
            yearly += shares[row, member, :, :, None] * rates
        return _period_means(yearly, totals, years, periods)

    def tfr_of(self, domain: Domain, women: Women, years: Span, periods: Sequence[Span]) -> Draws:
        """(period, draw)."""
        return AGE_WIDTH * self.asfr_of(domain, women, years, periods).sum(axis=1)


@dataclass(frozen=True, eq=False)
class BlockRates:
    """The area-level models' TFR (area, year, draw) and ASFR (area, period, age, draw).

    The two come from separate models, so the ASFRs need not add up to the TFR.
    """

    tfr: Draws
    asfr: Draws
    periods: tuple[Span, ...]

    def asfr_of(self, domain: Domain, women: Women, years: Span, periods: Sequence[Span]) -> Draws:
        """(period, age, draw), for periods that were fitted."""
        if others := [period for period in periods if period not in self.periods]:
            raise InputError(
                f"The area-level model has rates by age for {some(self.periods, 20)}, not for "
                f"{some(others)}. Fit it again with that --period, or use the unit-level model."
            )
        weights = _weights(women, domain).sum(axis=0)
        means = []
        for period in periods:
            within = weights[:, year_slice(period, years)].sum(axis=1)
            shares = (within / within.sum(axis=0)).astype(np.float32)
            rates = self.asfr[domain.areas, self.periods.index(period)]
            means.append(np.einsum("ia,iad->ad", shares, rates))
        return np.array(means)

    def tfr_of(self, domain: Domain, women: Women, years: Span, periods: Sequence[Span]) -> Draws:
        """(period, draw): the mean over women of all ages."""
        weights = _weights(women, domain).sum(axis=(0, 3))
        totals = weights.sum(axis=0)
        shares = (weights / totals).astype(np.float32)
        yearly = np.einsum("it,itd->td", shares, self.tfr[domain.areas])
        return _period_means(yearly, totals, years, periods)


Rates = YearlyRates | BlockRates


def check_size(cells: int, draws: int) -> None:
    """Refuse, before they are made, more draws of ``cells`` rates than a computer could hold."""
    check_limit("draws", draws)
    if cells * draws > MOST_RATES:
        raise InputError(
            f"{draws:,} draws of {cells:,} rates would take {4e-9 * cells * draws:,.1f} GB, over "
            f"the limit of {4e-9 * MOST_RATES:.0f} GB. Ask for at most {MOST_RATES // cells:,} "
            "draws, or fit fewer years."
        )


def blocks(years: Span) -> tuple[Span, ...]:
    """The whole three-year blocks, counted back from the last year; a shorter span is one block."""
    lasts = range(years.last, years.first + 1, -3)
    return tuple(Span(last - 2, last) for last in reversed(lasts)) or (years,)


def year_slice(period: Span, years: Span) -> slice:
    """Where ``period`` lies on an axis of ``years``."""
    return slice(period.first - years.first, period.last - years.first + 1)


def _weights(women: Women, domain: Domain) -> Women:
    """The domain's women, (residence, area, year, age).

    A TFR needs a rate at every age, even one at which the domain has no women in some year. Such
    a cell takes a trace of the women of all ages and years, which decides nothing anywhere else.
    """
    weights = women[domain.cells]
    empty = ~weights.any(axis=(0, 1))
    return weights + 1e-12 * empty * weights.mean(axis=(2, 3), keepdims=True)


def _period_means(yearly: Draws, totals: Women, years: Span, periods: Sequence[Span]) -> Draws:
    """(period, ..., draw): the means of (year, ..., draw), weighted by (year, ...) women.

    Each is summed on its own. In one matrix product, a period's last digit would depend on which
    others were asked for.
    """
    means = np.empty((len(periods), *yearly.shape[1:]), dtype=np.float32)
    for mean, period in zip(means, periods, strict=True):
        within = year_slice(period, years)
        if period.first == period.last:
            mean[...] = yearly[within.start]
        else:
            shares = (totals[within] / totals[within].sum(axis=0)).astype(np.float32)
            np.sum(shares[..., None] * yearly[within], axis=0, out=mean)
    return means
