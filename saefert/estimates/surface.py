"""Draws of rates over areas, years and ages, and the aggregates that can be formed from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import ConvergenceError, InputError, some
from saefert.core.spans import AGE_WIDTH, Span, parse_age_group
from saefert.core.summary import summarise
from saefert.direct.rates import Periods, period_spans
from saefert.direct.tables import key_table
from saefert.estimates.domains import (
    Domain,
    Groups,
    Members,
    domain_keys,
    group_members,
    level_members,
    levels_of,
)
from saefert.estimates.rates import BlockRates, Draws, Rates, Women, blocks
from saefert.estimates.unsurveyed import unsurveyed_areas
from saefert.geography.areas import Areas
from saefert.tables.values import RESIDENCES

#: One name, several, or None for all.
Names = str | Sequence[str] | None
#: Further columns of a table, from one domain's draws.
Extras = Callable[[Draws], dict[str, NDArray[np.floating]]]

PER_THOUSAND = np.float32(1000)


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """Rates with the women who weigh them and the labels of their axes."""

    rates: Rates
    #: (residence, area, year, age). The first axis is urban and rural, or one for all.
    women: Women
    areas: Areas
    years: Span
    ages: tuple[Span, ...]
    #: (3, area) sampled clusters: urban, rural, and of unknown residence.
    clusters: NDArray[np.int64]
    interval: float
    #: Reported beside the single years and the blocks.
    extra_periods: tuple[Span, ...] = ()
    #: None in a saved result that does not give it.
    survey_year: int | None = None

    @cached_property
    def unsurveyed(self) -> NDArray[np.bool_]:
        """(area,) whether it lies in a part of the map that the survey left out."""
        return unsurveyed_areas(self.areas, self.clusters.sum(axis=0))

    @property
    def residences(self) -> tuple[str, ...]:
        """Those that can be reported."""
        split = not isinstance(self.rates, BlockRates) and len(self.women) > 1
        return ("all", *RESIDENCES) if split else ("all",)

    @property
    def periods(self) -> tuple[Span, ...]:
        """Those for which the TFR is reported."""
        single = [Span(year, year) for year in self.years.years]
        fitted = self.rates.periods if isinstance(self.rates, BlockRates) else ()
        return tuple(dict.fromkeys([*single, *blocks(self.years), *fitted, *self.extra_periods]))

    @property
    def age_periods(self) -> tuple[Span, ...]:
        """Those for which rates by age are reported."""
        return self.rates.periods if isinstance(self.rates, BlockRates) else self.periods

    def check(self) -> None:
        """Refuse arrays that do not fit their labels, and draws that are not numbers."""
        rates, draws = self.rates, self.rates.asfr.shape[-1]
        areas, years, ages = len(self.areas), len(self.years.years), len(self.ages)
        shape = (len(self.women), areas, years, ages)
        expected: list[tuple[NDArray[np.floating], tuple[int, ...]]] = [(self.women, shape)]
        if isinstance(rates, BlockRates):
            expected.append((rates.tfr, (areas, years, draws)))
            expected.append((rates.asfr, (areas, len(rates.periods), ages, draws)))
        else:
            expected.append((rates.asfr, (*shape, draws)))
        for array, wanted in expected:
            if array.shape != wanted:
                raise ValueError(f"An array is {array.shape}, where its labels imply {wanted}.")
            if not np.isfinite(array.max()):
                raise ConvergenceError(
                    "The model gave rates that are not finite: the data say too little. "
                    "Fit fewer years or ages, or larger areas."
                )

    def spans(self, periods: Periods, default: Sequence[Span]) -> tuple[Span, ...]:
        """The periods that a user asked for, which must lie within the fitted years."""
        return periods_within(periods, self.years) or tuple(default)

    def age_position(self, age: object) -> int:
        """The place of an age group on the age axis."""
        group = parse_age_group(age)
        if group not in self.ages:
            raise InputError(f"Ages {group} were not fitted. Choose from {some(self.ages, 10)}.")
        return self.ages.index(group)

    def domains(
        self, level: Names = None, residence: Names = None, groups: Groups | None = None
    ) -> list[Domain]:
        """The domains that have women, by level, then name, then residence."""
        residences = _listed(residence) or self.residences
        for name in residences:
            self._check_residence(name)
        levels = _listed(level) or (levels_of(self.areas) if groups is None else ())
        levels = tuple(name for name in levels if name != "group" or groups is None)
        members: dict[str, Members] = {name: level_members(self.areas, name) for name in levels}
        if groups is not None:
            members["group"] = group_members(self.areas, groups)
        strata = {"all": tuple(range(len(self.women))), "urban": (0,), "rural": (1,)}
        every = (
            Domain(kind, name, residence, strata[residence], areas)
            for kind, named in members.items()
            for name, areas in named.items()
            for residence in residences
        )
        found = [domain for domain in every if self.women[domain.cells].any()]
        if not found:
            raise InputError(f"The population has no such women ({some(residences)}) there.")
        return found

    def asfr_draws(self, domain: Domain, periods: Sequence[Span]) -> Draws:
        """(period, age, draw), per woman-year."""
        return self.rates.asfr_of(domain, self.women, self.years, periods)

    def tfr_draws(
        self, domain: Domain, periods: Sequence[Span], ages: Sequence[Span] | None = None
    ) -> Draws:
        """(period, draw): the TFR, or the part of it that falls at ``ages``.

        The area-level TFR has no ages. Its part is the share that they have in the ASFR model, in
        the fitted period that is most like each of ``periods``.
        """
        if ages is None or set(ages) == set(self.ages):
            return self.rates.tfr_of(domain, self.women, self.years, periods)
        kept = [self.age_position(age) for age in ages]
        if not isinstance(self.rates, BlockRates):
            return AGE_WIDTH * self.asfr_draws(domain, periods)[:, kept].sum(axis=1)
        by_age = self.asfr_draws(domain, [_most_like(p, self.rates.periods) for p in periods])
        return self.tfr_draws(domain, periods) * by_age[:, kept].sum(axis=1) / by_age.sum(axis=1)

    def measure(self, domain: Domain, periods: Sequence[Span], age: object = None) -> Draws:
        """(period, draw): the TFR or, with an ``age`` group, its rate per 1,000 woman-years."""
        if age is None:
            return self.tfr_draws(domain, periods)
        return PER_THOUSAND * self.asfr_draws(domain, periods)[:, self.age_position(age)]

    def sampled_clusters(self, domain: Domain) -> int:
        """How many of the survey's clusters lie in the domain."""
        counts = self.clusters[:, domain.areas].sum(axis=1)
        return int(counts.sum() if domain.residence == "all" else counts[domain.strata[0]])

    def table(
        self,
        domains: Sequence[Domain],
        draws_of: Callable[[Domain], Draws],
        extras: Extras | None = None,
        **axes: Sequence[object],
    ) -> pd.DataFrame:
        """Keys and summaries of each domain's draws, whose shape is (*axes, draw).

        Each domain is summarised as soon as it is formed, so memory does not grow with their count.
        """
        parts = []
        for domain in domains:
            draws = draws_of(domain)
            parts.append(summarise(draws, self.interval) | (extras(draws) if extras else {}))
        table = key_table(domain_keys(domains), **axes)
        for column in parts[0]:
            table[column] = np.concatenate([part[column].ravel() for part in parts])
        return table

    def _check_residence(self, residence: str) -> None:
        if residence in self.residences:
            return
        if residence not in RESIDENCES:
            raise InputError(f'"{residence}" is not a residence. Use {some(self.residences)}.')
        if isinstance(self.rates, BlockRates):
            raise InputError(
                "The area-level model does not tell urban from rural women. "
                "For that, fit the unit-level model."
            )
        raise InputError(
            "The survey does not have both urban and rural clusters, so it was fitted as one. "
            "If it has a column of residence, name it with --column residence=NAME and fit again."
        )


def periods_within(periods: Periods, years: Span) -> tuple[Span, ...]:
    """``periods`` as spans; none for None. One that is not inside ``years`` is refused."""
    spans = period_spans(periods) or ()
    for span in spans:
        if span.first < years.first or span.last > years.last:
            raise InputError(
                f"The period {span} is not within the fitted years, {years}. "
                "Choose one that is, or fit other years with --years."
            )
    return spans


def _listed(names: Names) -> tuple[str, ...]:
    given = [names] if isinstance(names, str) else () if names is None else names
    return tuple(dict.fromkeys(str(name).strip().lower() for name in given))


def _most_like(period: Span, others: Sequence[Span]) -> Span:
    return min(others, key=lambda p: abs(p.first - period.first) + abs(p.last - period.last))
