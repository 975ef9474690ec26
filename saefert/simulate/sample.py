"""A stratified two-stage sample: clusters by probability proportional to size, then women."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit, ndtr

from saefert.core.counts import Floats
from saefert.core.errors import InputError
from saefert.simulate.country import GROWTH, Country

Index = NDArray[np.intp]

_URBAN_OVERSAMPLING = 1.7
_CLUSTER_SD = 0.1
# The yearly rise in the logits of schooling and contraception.
_PROGRESS = 0.04
# A woman's fertility beside her neighbours': by none, primary, secondary and higher education,
# and by whether she uses a modern method.
_BY_EDUCATION = np.array([1.0, 0.92, 0.72, 0.55])
_BY_CONTRACEPTION = np.array([1.0, 0.85])


@dataclass(frozen=True, eq=False)
class Clusters:
    """The sampled clusters; each array has one entry a cluster."""

    stratum: Index
    residence: Index
    area: Index
    size: Index  # women listed
    weight: Floats  # of its women, before any oversampling of the fertile


@dataclass(frozen=True, eq=False)
class Respondents:
    """The sampled women; each array has one entry a woman. Dates are century-month codes."""

    cluster: Index
    interview: Index
    born: Index
    education: Index
    contraception: Index
    fecundity: Floats  # her rates over those of her area and residence, where its mean is 1
    weight: Floats


@dataclass(frozen=True)
class SampleDesign:
    """The size of a sample, how far it favours the more fertile, and the births that it lacks."""

    clusters: int
    women_per_cluster: int
    #: The more fertile half of a stratum's clusters, beside the other half.
    fertile_clusters: float = 1.0
    #: The mothers of children under five, beside the other women of their cluster.
    mothers: float = 1.0
    #: The share of the births since the cutoff that interviews leave out.
    omitted: float = 0.0
    #: Whether histories stop at the cutoff, as those of a malaria survey do.
    recent_only: bool = False


def sample_clusters(
    country: Country, design: SampleDesign, year: int, rng: np.random.Generator
) -> Clusters:
    """Clusters in strata of region and residence, with towns and small regions oversampled."""
    count, frame = design.clusters, country.frame(year)
    region = pd.factorize(country.boundaries["region"], sort=True)[0]
    frames = np.array([women * (region == r) for r in np.unique(region) for women in frame])
    residence = np.arange(len(frames)) % 2
    total = frames.sum(axis=1)
    share = total / np.sqrt(total.reshape(-1, 2).sum(axis=1)).repeat(2)
    share[residence == 0] *= _URBAN_OVERSAMPLING
    frames, residence, share, total = (a[total > 0] for a in (frames, residence, share, total))
    if count < 2 * len(frames):
        raise InputError(
            f"{count} clusters are too few for {len(frames)} strata of region and residence. "
            f"Ask for {2 * len(frames)} or more."
        )
    taken = 2 + np.bincount(_systematic(share, count - 2 * len(frames), rng), minlength=len(frames))
    stratum = np.repeat(np.arange(len(frames)), taken)
    area = np.concatenate([_systematic(f, n, rng) for f, n in zip(frames, taken, strict=True)])
    size = 1 + rng.poisson(design.women_per_cluster * design.mothers - 1, count)
    # Clusters have grown or shrunk since the census that they were drawn from.
    weight = (total / taken)[stratum] * rng.lognormal(0, 0.2, count)
    return Clusters(stratum, residence[stratum], area, size, weight)


def sample_women(
    country: Country, clusters: Clusters, design: SampleDesign, year: int, rng: np.random.Generator
) -> Respondents:
    """Women aged 15-49, interviewed from April to September of ``year``."""
    cluster = np.repeat(np.arange(len(clusters.size)), clusters.size)
    interview = (12 * (year - 1900) + rng.integers(4, 10, len(clusters.size)))[cluster]
    born = interview - _ages(country, clusters, cluster, year, rng)

    place = clusters.residence, clusters.area
    progress = _PROGRESS * (year - country.last_year)
    secondary = _schooled(country, year)[:, clusters.residence, clusters.area]
    education, by_education = _trait(secondary, _BY_EDUCATION, cluster, rng)
    using = expit(country.contraception[place] + progress)[None]
    contraception, by_contraception = _trait(using, _BY_CONTRACEPTION, cluster, rng)

    score, weight = _cluster_scores(clusters, design.fertile_clusters, rng)
    shared = np.exp(_CLUSTER_SD * score - _CLUSTER_SD**2 / 2)[cluster]
    own = 0.5 + rng.beta(2, 2, len(cluster))
    fecundity = shared * own * by_education * by_contraception
    return Respondents(
        cluster, interview, born, education, contraception, fecundity, weight[cluster]
    )


def subsample(
    women: Respondents, mother: Index, date: Index, design: SampleDesign, rng: np.random.Generator
) -> tuple[Respondents, Index, Index]:
    """The listed women who are interviewed, with the mothers and dates of their births."""
    if design.mothers == 1:
        return women, mother, date
    chance = np.ones(len(women.cluster))
    chance[mother[women.interview[mother] - date < 60]] = design.mothers
    chance /= design.mothers * chance.mean()
    kept = rng.random(len(chance)) < chance
    columns = {field.name: getattr(women, field.name)[kept] for field in fields(women)}
    columns["weight"] /= chance[kept]
    hers = kept[mother]
    return Respondents(**columns), (np.cumsum(kept) - 1)[mother[hers]], date[hers]


def education_levels(country: Country, year: int) -> tuple[Floats, Floats]:
    """Each level's share of the women of ``year``, and its fertility over that of them all.

    Both are (level, residence, area), and the same at every age.
    """
    shares = -np.diff(_schooled(country, year), axis=0, prepend=1, append=0)
    effect = _BY_EDUCATION[:, None, None]
    return shares, effect / (shares * effect).sum(axis=0)


def _schooled(country: Country, year: int) -> Floats:
    """The shares with at least primary, secondary and higher education, (3, residence, area)."""
    progress = _PROGRESS * (year - country.last_year)
    return expit(country.schooling + progress + np.array([2.0, 0.0, -2.5])[:, None, None])


def _ages(
    country: Country, clusters: Clusters, cluster: Index, year: int, rng: np.random.Generator
) -> Index:
    """Each woman's age in months."""
    if country.pyramids is None:
        months = np.arange(15 * 12, 50 * 12)
        cohort = np.exp(-GROWTH * months / 12)
        return rng.choice(months, len(cluster), p=cohort / cohort.sum())
    place = clusters.residence, clusters.area, year - country.first_year
    women = country.pyramids.women[place][..., None] * country.pyramids.within[place]
    below = women.reshape(len(women), -1).cumsum(axis=1)
    age = (rng.random((len(cluster), 1)) >= (below / below[:, -1:])[cluster]).sum(axis=1)
    return 12 * (15 + age) + rng.integers(0, 12, len(cluster))


def _cluster_scores(
    clusters: Clusters, odds: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Each cluster's fertility as a normal score, and the weight that undoes its oversampling."""
    score = rng.standard_normal(len(clusters.size))
    if odds == 1:
        return score, clusters.weight
    high = rng.random(len(score)) < odds / (1 + odds)
    return np.where(high, 1, -1) * np.abs(score), clusters.weight / np.where(high, odds, 1)


def _systematic(sizes: NDArray, count: int, rng: np.random.Generator) -> Index:
    """``count`` evenly spaced picks along the units laid end to end."""
    picks = (np.arange(count) + rng.random()) / max(count, 1) * sizes.sum()
    return np.searchsorted(np.cumsum(sizes), picks, side="right")


def _trait(
    at_least: Floats, effect: Floats, cluster: Index, rng: np.random.Generator
) -> tuple[Index, Floats]:
    """Each woman's level of an ordered trait, and its effect on her fertility scaled to mean 1.

    ``at_least`` is (level above the first, cluster): the share of the cluster's area and residence
    at that level or higher. Neighbours resemble each other, through a Gaussian copula.
    """
    alike = 0.12
    latent = np.sqrt(alike) * rng.standard_normal(len(at_least.T))[cluster]
    rank = ndtr(latent + np.sqrt(1 - alike) * rng.normal(size=len(cluster)))
    level = (rank < at_least[:, cluster]).sum(axis=0)
    mean = effect[0] + np.diff(effect) @ at_least
    return level, effect[level] / mean[cluster]
