"""A survey's clusters pooled into domains, each an area's urban or rural part, as its design asks.

The births and exposure of a domain are weighted, so their ratio is the direct estimate. They are
scaled to its effective number of women, so Poisson noise has the variance that the weights cause.
What the clusters add is one error in each domain's level, whose mean and variance are found here.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from saefert.core.counts import Counts, Floats
from saefert.sources.dispersion import dispersion
from saefert.sources.observations import Index

_DOMAIN = ["area", "residence"]
#: The sd of clusters' log rates where a survey cannot tell, and the clusters that this counts for.
_USUAL_SD, _USUAL_WORTH = 0.1, 10
_LEAST_SD = 0.01
#: A smaller variance of log weights is rounding.
_EQUAL_WEIGHTS = 1e-6


@dataclass(frozen=True, eq=False)
class Pooled:
    """Counts with a unit for each domain, and how the level of each domain's sample errs."""

    counts: Counts
    #: The sd of the log rates of a domain's clusters.
    sd: float
    #: (domain,) 1 over the effective count of clusters. The error's variance is sd² times this.
    concentration: Floats
    #: (domain,) the mean of the error, on the log scale.
    bias: Floats
    #: The variance of births within domains over Poisson's, beside which ``sd`` is measured.
    dispersion: float


def pool(clusters: Counts, parts: Counts | None = None, by: Sequence[str] = ()) -> Pooled:
    """Pool the weighted counts of a survey's clusters, or their ``parts`` by further columns.

    The design is always measured on whole clusters. The units gain their ``domain``.
    """
    clusters = clusters.select(clusters.exposure.any(axis=(1, 2)))
    units = clusters.units
    weights, squares = units["weight"].to_numpy(), units["squared_weight"].to_numpy()
    domain = units.groupby(_DOMAIN).ngroup().to_numpy()
    to_effective = np.bincount(domain, weights) / np.bincount(domain, squares)
    spread = dispersion(clusters, domain)
    worth = _by_year(clusters, to_effective[domain]) / spread
    clusters = clusters.times(worth[:, None])
    levels = _Levels.of(clusters, domain, weights / squares)
    sd, concentration = levels.sd(), levels.concentration
    stratum = units.groupby(["stratum", "residence"]).ngroup().to_numpy()
    bias = levels.oversampling(weights, np.log(squares / weights), stratum)
    pooled = clusters.sum(_DOMAIN)
    domains = pooled.units.assign(domain=np.arange(len(pooled.units)))
    if parts is not None:
        parts = parts.select(parts.exposure.any(axis=(1, 2)))
        pooled = parts.times(worth[:, None]).sum([*_DOMAIN, *by])
    own = pooled.units.merge(domains, how="left")["domain"].to_numpy()
    pooled = pooled.assign(domain=own).times(to_effective[own, None, None])
    # A rate is the mean over clusters, which lies above that of the median cluster.
    return Pooled(pooled, sd, concentration, bias - sd**2 / 2 * concentration, spread)


def _by_year(clusters: Counts, scale: Floats) -> Floats:
    """(year,) what gives the births, once times ``scale``, a variance equal to their mean.

    Where mothers of young children are oversampled, recent births have small weights. They then
    tell more than the effective number of women implies, and earlier births tell less.
    """
    births = scale @ clusters.births.sum(axis=2)
    variance = scale**2 @ clusters.measures["squared_births"].sum(axis=2)
    return (births + _USUAL_WORTH) / (variance + _USUAL_WORTH)


@dataclass(frozen=True, eq=False)
class _Levels:
    """Each cluster's fertility beside that of its domain. Arrays are (cluster,)."""

    domain: Index
    #: Its part in the weighted births that its domain is expected to have.
    share: Floats
    #: Its births over those expected at its domain's level, less 1.
    excess: Floats
    #: Those expected births, at its effective number of women. Zero if the domain has no birth.
    expected: Floats

    @classmethod
    def of(cls, clusters: Counts, domain: Index, to_effective: Floats) -> "_Levels":
        by_age, exposure = clusters.births.sum(axis=1), clusters.exposure.sum(axis=1)
        residence = clusters.units["residence"].to_numpy()
        alike = residence == np.arange(residence.max() + 1)[:, None]
        rate = (alike @ by_age) / np.maximum(alike @ exposure, 1e-300)
        births, standard = (
            by_age.sum(axis=1),
            (exposure * rate.clip(min=1e-6)[residence]).sum(axis=1),
        )
        share = standard / np.bincount(domain, standard)[domain]
        expected = share * np.bincount(domain, births)[domain]
        ratio = np.divide(births, expected, out=np.ones_like(births), where=expected > 0)
        return cls(domain, share, ratio - 1, expected * to_effective)

    @property
    def concentration(self) -> Floats:
        return self._total(self.share**2)

    def sd(self) -> float:
        """The sd at which the domains' design variances are, on the whole, those observed.

        With shares p and clusters of variance v = sd² + 1 / expected, sum(p² excess²) has the mean
        sum(p² v (1 - 2p + sum(p²))).
        """
        told = self.expected > 0
        concentration = self.concentration[self.domain]
        weight = told * (self.share / concentration) ** 2
        freedom = weight * (1 - 2 * self.share + concentration)
        beyond = weight @ self.excess**2 - freedom[told] @ (1 / self.expected[told])
        variance = (beyond + _USUAL_WORTH * _USUAL_SD**2) / (freedom.sum() + _USUAL_WORTH)
        return float(np.sqrt(max(variance, _LEAST_SD**2)))

    def oversampling(self, weights: Floats, log_weight: Floats, stratum: Index) -> Floats:
        """(domain,) the bias that weights leave where fertile clusters are oversampled.

        Weights cannot correct a domain whose few clusters are all of the oversampled kind. Its
        mean log weight then lies below its stratum's, and within domains we see what that means
        for fertility. A gap too large for chance is the design's, and is left alone. So the
        correction vanishes as a domain's sample grows.
        """
        count, concentration = np.bincount(self.domain), self.concentration
        chance = np.ones(len(count))
        for _ in range(2):  # the second time, without the domains that differ by design
            part = weights * chance[self.domain]
            part /= np.bincount(stratum, part)[stratum]
            relative = log_weight - np.bincount(stratum, part * log_weight)[stratum]
            within = relative - (self._total(relative) / count)[self.domain]
            spread = within @ within / max(len(within) - len(count), 1)
            if spread < _EQUAL_WEIGHTS:
                return np.zeros(len(count))
            gap, by_chance = self._total(self.share * relative), spread * concentration
            by_design = max(np.average(gap**2 - by_chance, weights=chance), 0)
            chance = by_chance / np.maximum(by_chance + by_design, gap**2 / 4)
        size = self.expected / self.expected.mean()
        slope = (size * within) @ self.excess / (size @ within**2 + _USUAL_WORTH * spread)
        # The stratum's own mean, or else the domain's, is low by spread / clusters on average.
        of_stratum = self._total(self.share * np.bincount(stratum, part**2)[stratum])
        low = spread * np.minimum(of_stratum, concentration)
        return slope * (chance * (gap - low) - (1 - chance) * by_chance)

    def _total(self, values: Floats) -> Floats:
        return np.bincount(self.domain, values).astype(float)
