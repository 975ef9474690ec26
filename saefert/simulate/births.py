"""Birth histories whose rates are the country's, though no birth follows soon on another."""

import numpy as np

from saefert.simulate.country import FERTILE_AGES, Country
from saefert.simulate.sample import Clusters, Index, Respondents

#: The shortest interval between deliveries, in months: a pregnancy and half a year.
GAP = 15
_TWINS = 0.015
_DISPLACED = 0.08
_SHORTEST_PREGNANCY = 9


def deliveries(
    country: Country, clusters: Clusters, women: Respondents, rng: np.random.Generator
) -> tuple[Index, Index]:
    """The mother and the true month of each delivery, by mother and then by date.

    A woman is to deliver in month t with probability p[t]. She cannot within GAP months of her last
    delivery, and as those months hold at most one, she is free with probability 1 - sum(p) over
    them. So a hazard of p[t] / (1 - sum(p)) while she is free gives exactly p[t].
    """
    # With the oldest first, the women who have reached any age are a leading slice.
    age = women.interview - women.born
    order = np.argsort(-age, kind="stable")
    age, born, cluster = age[order], women.born[order], women.cluster[order]
    scale = (women.fecundity[order] / 12 / (1 + _TWINS)).astype(np.float32)
    _, areas, years, _ = country.rates.shape
    place = (clusters.residence * areas + clusters.area)[cluster]
    # Her month of birth, counted along a flattened (residence, area, year, month) axis.
    origin = (12 * (place * years + 1900 - country.first_year) + born - 1).astype(np.int32)
    rates = country.rates.reshape(-1, len(FERTILE_AGES)).T.astype(np.float32, order="C")

    recent = np.zeros((GAP - 1, len(age)), dtype=np.float32)
    free = np.ones(len(age), dtype=np.float32)
    last = np.full(len(age), -GAP)
    mothers, months = [], []
    for month in range(12 * FERTILE_AGES[0], 12 * (FERTILE_AGES[-1] + 1)):
        n = len(age) - np.searchsorted(age[::-1], month)
        chance = scale[:n] * rates[month // 12 - FERTILE_AGES[0]].take((origin[:n] + month) // 12)
        mother = np.flatnonzero(rng.random(n, dtype=np.float32) * free[:n] < chance)
        mother = mother[month - last[mother] >= GAP]
        last[mother] = month
        mothers.append(order[mother])
        months.append(born[mother] + month)
        expired = recent[month % (GAP - 1), :n]
        free[:n] += expired - chance
        expired[:] = chance
    mother, date = np.concatenate(mothers), np.concatenate(months)
    by_mother = np.argsort(mother, kind="stable")
    return mother[by_mother], date[by_mother]


def displace(mother: Index, date: Index, year: int, rng: np.random.Generator) -> Index:
    """The dates as recorded: some of the fifth year before the survey are put a year earlier.

    Interviewers do so to skip the long questions on young children (Schoumaker, 2014).
    """
    first = np.diff(mother, prepend=-1) > 0
    credible = first | (np.diff(date, prepend=0) >= 12 + _SHORTEST_PREGNANCY)
    at_cutoff = (date - cutoff(year)) // 12 == 0
    return date - 12 * (at_cutoff & credible & (rng.random(len(date)) < _DISPLACED))


def cutoff(year: int) -> int:
    """January of the fifth year before a survey: births since then bring the long questions."""
    return 12 * (year - 5 - 1900) + 1


def omit(
    mother: Index, date: Index, year: int, share: float, rng: np.random.Generator
) -> tuple[Index, Index]:
    """The births that are recorded, when ``share`` of those since the cutoff are left out."""
    kept = (date < cutoff(year)) | (rng.random(len(date)) >= share)
    return mother[kept], date[kept]


def with_twins(mother: Index, date: Index, rng: np.random.Generator) -> tuple[Index, Index]:
    """From deliveries to births."""
    babies = 1 + (rng.random(len(date)) < _TWINS)
    return mother.repeat(babies), date.repeat(babies)
