"""Tables of answers from the draws. Each quantity is formed draw by draw, and then summarised."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
import pandas as pd

from saefert.core.draws import ALL, Samples
from saefert.core.errors import InputError
from saefert.core.spans import AGE_WIDTH, Span, partial_ages
from saefert.direct.tables import key_table
from saefert.estimates.births import held_level, woman_years
from saefert.estimates.domains import Domain, domain_keys
from saefert.estimates.surface import PER_THOUSAND, Extras, Surface
from saefert.population.headcount import Headcount

#: An estimate whose standard error is over this share of it is flagged as too uncertain to publish.
CV_LIMIT = 0.2

Domains = Sequence[Domain]
Spans = Sequence[Span]


def tfr(surface: Surface, domains: Domains, periods: Spans) -> pd.DataFrame:
    """The rows of tfr.csv."""
    table = surface.table(domains, lambda d: surface.tfr_draws(d, periods), period=periods)
    return _with_quality(table, surface, domains)


def asfr(surface: Surface, domains: Domains, periods: Spans) -> pd.DataFrame:
    """The rows of asfr.csv."""

    def rates(domain: Domain) -> Samples:
        return PER_THOUSAND * surface.asfr_draws(domain, periods)

    table = surface.table(domains, rates, period=periods, age=surface.ages)
    return _with_quality(table, surface, domains)


def tfr_and_asfr(surface: Surface) -> dict[str, pd.DataFrame]:
    """All of tfr.csv and asfr.csv. Where both come from the same rates, those are formed once."""
    domains, periods = surface.domains(education=None), surface.periods
    if surface.tfr is not None:
        by_age = asfr(surface, domains, surface.age_periods)
        return {"tfr": tfr(surface, domains, periods), "asfr": by_age}

    def both(domain: Domain) -> Samples:
        rates = surface.asfr_draws(domain, periods)
        total = AGE_WIDTH * rates.sum(axis=1, keepdims=True)
        return np.concatenate([PER_THOUSAND * rates, total], axis=1)

    table = surface.table(domains, both, period=periods, age=[*surface.ages, ALL])
    whole = table["age"] == ALL
    parts = {"tfr": table[whole].drop(columns="age"), "asfr": table[~whole]}
    return {
        name: _with_quality(part.reset_index(drop=True), surface, domains)
        for name, part in parts.items()
    }


def births(
    surface: Surface, domains: Domains, periods: Spans, age: object, headcount: Headcount
) -> pd.DataFrame:
    """Rates times woman-years, for a ``surface`` whose women are persons."""
    ages, rows = [*map(str, surface.ages), ALL], list(range(len(surface.ages) + 1))
    if age is not None:
        rows = [-1 if str(age).strip().lower() == ALL else surface.age_position(age)]
    women = []

    def with_total(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values, values.sum(axis=1, keepdims=True)], axis=1)[:, rows]

    def expected(domain: Domain) -> Samples:
        exposure = woman_years(surface, domain, periods)
        women.append(with_total(exposure))
        return with_total(exposure[..., None] * surface.asfr_draws(domain, periods))

    table = surface.table(domains, expected, period=periods, age=[ages[row] for row in rows])
    table["woman_years"] = np.ravel(women)
    table["women_held_level"] = table["period"].map(
        {str(p): held_level(headcount, p) for p in periods}
    )
    if label := partial_ages(surface.ages):
        table["ages"] = label
    return marked(table.assign(projected=False), surface, domains)


def mean_age(surface: Surface, domains: Domains, periods: Spans) -> pd.DataFrame:
    """The mean of the age groups' midpoints, weighted by their rates."""
    midpoints = np.array([age.first + AGE_WIDTH / 2 for age in surface.ages], dtype=np.float32)

    def age_at_birth(domain: Domain) -> Samples:
        rates = surface.asfr_draws(domain, periods)
        return (midpoints[:, None] * rates).sum(axis=1) / rates.sum(axis=1)

    return marked(surface.table(domains, age_at_birth, period=periods), surface, domains)


def exceedance(
    surface: Surface, domains: Domains, periods: Spans, age: object, threshold: float
) -> pd.DataFrame:
    """The rate, and the probability that it is over ``threshold``."""
    table = surface.table(
        domains, lambda d: surface.measure(d, periods, age), _above(threshold), period=periods
    )
    return marked(with_age(table, surface, age), surface, domains)


def gap(
    surface: Surface, domains: Domains, periods: Spans, age: object, threshold: float
) -> pd.DataFrame:
    """Rural minus urban, for those of the urban and rural ``domains`` that come as a pair."""
    urban = {(d.level, d.name, d.education): d for d in domains if d.residence == "urban"}
    pairs = [
        d for d in domains if d.residence == "rural" and (d.level, d.name, d.education) in urban
    ]
    if not pairs:
        raise InputError("None of these areas has both urban and rural women. Try a wider level.")

    def difference(rural: Domain) -> Samples:
        towns = urban[rural.level, rural.name, rural.education]
        return surface.measure(rural, periods, age) - surface.measure(towns, periods, age)

    table = surface.table(pairs, difference, _above(threshold), period=periods)
    return marked(with_age(table.drop(columns="residence"), surface, age), surface, pairs)


def check_order(earlier: Span, later: Span) -> None:
    """Refuse two periods between which there is no change."""
    if later == earlier or later.first < earlier.first or later.last < earlier.last:
        raise InputError(
            f"A change runs from an earlier period to a later one, not from {earlier} to {later}. "
            "Give two different periods, in that order."
        )


def change(
    surface: Surface, domains: Domains, earlier: Span, later: Span, age: object
) -> pd.DataFrame:
    """The later period's rate minus the earlier one's."""
    check_order(earlier, later)
    percent = []

    def difference(domain: Domain) -> Samples:
        before, after = surface.measure(domain, [earlier, later], age)
        percent.append(100 * (float(np.median(after / before)) - 1))
        return after - before

    table = surface.table(domains, difference, _below_zero, earlier=[earlier], later=[later])
    table.insert(len(table.columns) - 1, "percent", percent)
    return marked(with_age(table, surface, age), surface, domains)


def ranks(
    surface: Surface, domains: Domains, periods: Spans, age: object, top: int | None
) -> pd.DataFrame:
    """Ranks from 1, the highest fertility, among domains of the same kind."""
    if top is not None and (not isinstance(top, Integral) or top < 1):
        raise InputError(f"The top is a number of areas, 1 or more, not {top}.")
    peers: dict[tuple[str, str, str | None], list[Domain]] = {}
    for domain in domains:
        peers.setdefault((domain.level, domain.residence, domain.education), []).append(domain)
    tables = [_ranks(surface, rivals, periods, age, top) for rivals in peers.values()]
    ranked = [domain for rivals in peers.values() for domain in rivals]
    return marked(with_age(pd.concat(tables, ignore_index=True), surface, age), surface, ranked)


def draws(surface: Surface, domains: Domains, periods: Spans, age: object) -> pd.DataFrame:
    """A row for each domain and period, and a column for each draw."""
    keys = pd.MultiIndex.from_frame(key_table(domain_keys(domains), period=periods))
    values = np.concatenate([surface.measure(domain, periods, age) for domain in domains])
    return pd.DataFrame(values, keys, dtype=float).rename_axis(columns="draw")


def _ranks(
    surface: Surface, rivals: Domains, periods: Spans, age: object, top: int | None
) -> pd.DataFrame:
    if len(rivals) < 2:
        raise InputError(f'"{rivals[0].name}" has nothing to be ranked against. Use a finer level.')
    rates = np.array([surface.measure(domain, periods, age) for domain in rivals])
    rank = np.empty(rates.shape, dtype=np.float32)
    places = np.arange(1, len(rivals) + 1)[:, None, None]
    np.put_along_axis(rank, np.argsort(-rates, axis=0), places, axis=0)
    rank_of = dict(zip(rivals, rank, strict=True))
    count = math.ceil(len(rivals) / 5) if top is None else top

    def among_top(draws: Samples) -> dict[str, np.ndarray]:
        chance = (draws <= count).mean(axis=-1)
        return {"top": np.full(chance.shape, count), "probability": chance}

    table = surface.table(rivals, rank_of.__getitem__, among_top, period=periods)
    # Ranks are whole, so the interval is widened to the ranks that hold it.
    table["lower"], table["upper"] = np.floor(table["lower"]), np.ceil(table["upper"])
    return table.astype({"lower": int, "upper": int})


def _above(threshold: float) -> Extras:
    if not isinstance(threshold, Real) or not math.isfinite(threshold):
        raise InputError(f"The threshold must be a number, not {threshold!r}.")

    def extras(draws: Samples) -> dict[str, np.ndarray]:
        chance = (draws > threshold).mean(axis=-1)
        return {"threshold": np.full(chance.shape, float(threshold)), "probability": chance}

    return extras


def _below_zero(draws: Samples) -> dict[str, np.ndarray]:
    return {"probability_of_decline": np.asarray((draws < 0).mean(axis=-1))}


def _with_quality(table: pd.DataFrame, surface: Surface, domains: Domains) -> pd.DataFrame:
    clusters = [surface.sampled_clusters(domain) for domain in domains]
    table["cv"] = table["se"] / table["estimate"]
    table["too_uncertain"] = ~(table["cv"] <= CV_LIMIT)
    too_fine = list(map(surface.too_fine, domains))
    table["too_uncertain"] |= np.repeat(too_fine, len(table) // len(domains))
    table["clusters"] = np.repeat(clusters, len(table) // len(domains))
    return marked(table.assign(projected=False), surface, domains)


def with_age(table: pd.DataFrame, surface: Surface, age: object) -> pd.DataFrame:
    """With a column ``age``, if one was asked for."""
    if age is not None:
        label = str(surface.ages[surface.age_position(age)])
        table.insert(list(table).index("estimate"), "age", label)
    return table


def marked(table: pd.DataFrame, surface: Surface, domains: Domains) -> pd.DataFrame:
    """A table with equally many rows for each domain, with the marks that this fit needs."""
    table = surface.with_ages(table)
    if surface.ahead:
        last = table["period" if "period" in table else "later"].str[-4:].astype(int)
        table["projected"] = last > surface.observed.last
    if surface.in_conflict:
        table["conflict"] = (table["level"] == "area") & table["area"].isin(surface.in_conflict)
    if surface.unsurveyed.any():
        marks = []
        for domain in domains:
            women = surface.women_of(domain).sum(axis=(0, 2, 3))
            marks.append(women[surface.unsurveyed[domain.areas]].sum() > women.sum() / 2)
        table["not_surveyed"] = np.repeat(marks, len(table) // len(domains))
        if "too_uncertain" in table:
            table["too_uncertain"] |= table["not_surveyed"]
    return table
