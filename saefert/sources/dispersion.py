"""How much a survey's trends and age patterns vary between clusters, beside Poisson births.

A woman's births are spaced, so her early and late years differ less than Poisson counts would.
Taken as Poisson, the noise is overstated, and hides how much the trends of areas really differ.
"""

import numpy as np

from saefert.core.counts import Counts
from saefert.sources.observations import Index

#: Poisson variance counts for this many degrees of freedom, so that a few clusters decide little.
_USUAL_WORTH = 50


def dispersion(clusters: Counts, domain: Index) -> float:
    """The variance of four contrasts among the clusters of a ``domain``, over that of Poisson.

    They are a line and a parabola over the years, a line over the ages, and the youngest age.
    """
    births, exposure = clusters.births, clusters.exposure
    expected = exposure * births.sum(axis=0) / exposure.sum(axis=0).clip(min=1e-300)
    found, usual = (np.bincount(domain, each.sum(axis=(1, 2))) for each in (births, expected))
    expected *= (found / usual.clip(min=1e-300))[domain, None, None]
    size = 1 / clusters.units["squared_weight"].to_numpy()
    year, age = np.indices(births.shape[1:])
    middle = np.average(year, weights=exposure.sum(axis=0))
    seen = freedom = 0.0
    for shape in (year, (year - middle) ** 2, age, age == 0):
        centre = (expected * shape).sum(axis=(1, 2)) / expected.sum(axis=(1, 2)).clip(min=1e-300)
        contrast = shape - centre[:, None, None]
        score = (births * contrast).sum(axis=(1, 2))
        poisson = (clusters.measures["squared_births"] * contrast**2).sum(axis=(1, 2))
        share = (expected * contrast**2).sum(axis=(1, 2))
        share /= np.bincount(domain, share).clip(min=1e-300)[domain]
        # Each cluster is set beside its share of its domain's contrast, which is not known.
        residual = score - share * np.bincount(domain, score)[domain]
        usual = poisson * (1 - 2 * share) + share**2 * np.bincount(domain, poisson)[domain]
        if (total := size @ usual) > 1e-9:
            count = total**2 / ((size * usual) ** 2).sum()
            seen, freedom = seen + count * (size @ residual**2) / total, freedom + count
    return (seen + _USUAL_WORTH) / (freedom + _USUAL_WORTH)
