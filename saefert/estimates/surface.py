"""Draws of rates over areas, years and ages, and the aggregates that can be formed from them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.draws import ALL, Draws, Samples
from saefert.core.errors import ConvergenceError, InputError
from saefert.core.names import fold
from saefert.core.pipeline import piped
from saefert.core.spans import AGE_WIDTH, Span, blocks, parse_age_group, parse_period, partial_ages
from saefert.core.summary import summarise
from saefert.core.text import some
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
from saefert.estimates.unsurveyed import unsurveyed_areas
from saefert.geography.areas import Areas
from saefert.tables.values import RESIDENCES

#: One name, several, or None for all.
Names = str | Sequence[str] | None
#: Further columns of a table, from one domain's draws.
Extras = Callable[[Samples], dict[str, NDArray[np.floating]]]

PER_THOUSAND = np.float32(1000)
# With fewer rows for each domain, handing them to a second thread costs more than it saves.
_WORTH_A_THREAD = 50


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """A fit's draws, with the map and the sample that they belong to."""

    #: Per woman-year, over residence, area, year and age. With ``tfr``, its years are periods.
    asfr: Draws
    #: The area-level model's TFR. It has a model of its own, so the ASFRs need not add up to it.
    tfr: Draws | None
    areas: Areas
    #: (3, area) sampled clusters: urban, rural, and of unknown residence.
    clusters: NDArray[np.int64]
    interval: float
    #: Reported beside the single years and the blocks.
    extra_periods: tuple[Span, ...] = ()
    #: None in a saved result that does not give it.
    survey_year: int | None = None
    #: How many of the last years lie past the data.
    ahead: int = 0
    #: What ``counted_areas`` gives of the sources without clusters, if there is any.
    counted: NDArray[np.int64] | None = None
    #: The areas whose own births conflict with their estimates.
    in_conflict: tuple[str, ...] = ()
    #: The levels that are reported, in a fit by education.
    educations: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        factors = (*self.asfr.factors, *self.yearly.factors)
        if not all(np.isfinite(factor.max(initial=0)) for factor in factors):
            raise ConvergenceError(
                "The model gave rates that are not finite: the data say too little. "
                "Fit fewer years or ages, or larger areas."
            )

    @property
    def yearly(self) -> Draws:
        """The draws whose years are single ones."""
        return self.tfr or self.asfr

    @property
    def women(self) -> NDArray[np.float64]:
        """(residence, area, year, age)"""
        return _all_levels(self.yearly.women)

    @cached_property
    def years(self) -> Span:
        return Span(int(self.yearly.labels["year"][0]), int(self.yearly.labels["year"][-1]))

    @property
    def observed(self) -> Span:
        """The years that are not projected."""
        return Span(self.years.first, self.years.last - self.ahead)

    @property
    def blocks(self) -> tuple[Span, ...]:
        """The three-year periods, which end where the data do."""
        return blocks(self.observed)

    @cached_property
    def ages(self) -> tuple[Span, ...]:
        return tuple(map(parse_age_group, self.asfr.labels["age"]))

    @cached_property
    def unsurveyed(self) -> NDArray[np.bool_]:
        """(area,) whether it lies in a part of the map that the survey left out."""
        clusters = self.clusters.sum(axis=0)
        if self.counted is None:
            return unsurveyed_areas(self.areas, clusters)
        sampled = clusters if clusters.any() else self.counted.clip(max=1)
        return unsurveyed_areas(self.areas, sampled) & (self.counted == 0)

    @cached_property
    def undivided(self) -> NDArray[np.bool_]:
        """(area,) whether it lies in a part of the map that is known only by larger places."""
        if self.counted is None or not (self.counted > 1).any():
            return np.zeros(len(self.areas), bool)
        own = self.clusters.sum(axis=0) + (self.counted == 1)
        return (self.counted > 1) & (unsurveyed_areas(self.areas, own) | (not own.any()))

    def too_fine(self, domain: Domain) -> bool:
        """Whether the sources give all its areas only within places that are larger than it."""
        if self.counted is None or not self.undivided[domain.areas].all():
            return False
        return bool(len(domain.areas) < self.counted[domain.areas].min())

    @property
    def residences(self) -> tuple[str, ...]:
        """Those that can be reported."""
        return tuple(dict.fromkeys((ALL, *self.asfr.labels["residence"])))

    @cached_property
    def fitted_periods(self) -> tuple[Span, ...]:
        """Those for which the area-level model has rates by age."""
        return tuple(map(parse_period, self.asfr.labels["year"])) if self.tfr else ()

    @property
    def periods(self) -> tuple[Span, ...]:
        """Those for which the TFR is reported."""
        usual = [*(Span(year, year) for year in self.years.years), *self.blocks]
        return tuple(dict.fromkeys([*usual, *self.fitted_periods, *self.extra_periods]))

    @property
    def age_periods(self) -> tuple[Span, ...]:
        """Those for which rates by age are reported."""
        return self.fitted_periods or self.periods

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
        self,
        level: Names = None,
        residence: Names = None,
        groups: Groups | None = None,
        education: Names = ALL,
    ) -> list[Domain]:
        """The domains that have women, by level, then name, then residence, then education.

        With no ``education``, the levels are given for the residence "all" only.
        """
        residences = _listed(residence) or self.residences
        for name in residences:
            self._check_residence(name)
        levels = _listed(level) or (levels_of(self.areas) if groups is None else ())
        levels = tuple(name for name in levels if name != "group" or groups is None)
        members: dict[str, Members] = {name: level_members(self.areas, name) for name in levels}
        if groups is not None:
            members["group"] = group_members(self.areas, groups)
        named_levels = [self._education(name) for name in _listed(education)]
        crosses = [
            (name, schooling)
            for name in residences
            for schooling in named_levels
            or [self._education(ALL), *self.educations * (name == ALL)]
        ]
        every = (
            Domain(kind, name, residence, areas, schooling)
            for kind, named in members.items()
            for name, areas in named.items()
            for residence, schooling in crosses
        )
        found = [domain for domain in every if self.women_of(domain).any()]
        if not found:
            raise InputError(f"The population has no such women ({some(residences)}) there.")
        return found

    def women_of(self, domain: Domain) -> NDArray[np.float64]:
        """The domain's part of ``women``."""
        return _all_levels(self.yearly.women[self.yearly.index(**domain.places)])

    def asfr_draws(self, domain: Domain, periods: Sequence[Span]) -> Samples:
        """(period, age, draw), per woman-year."""
        if self.tfr is None:
            return self._pooled(domain).aggregate(year=self._years_of(periods)).values
        if others := [period for period in periods if period not in self.fitted_periods]:
            raise InputError(
                f"The area-level model has rates by age for {some(self.fitted_periods, 20)}, not "
                f"for {some(others)}. Fit it again with that --period, or use the unit-level model."
            )
        rows = [self.fitted_periods.index(period) for period in periods]
        return self._pooled(domain).values[rows]

    def tfr_draws(
        self, domain: Domain, periods: Sequence[Span], ages: Sequence[Span] | None = None
    ) -> Samples:
        """(period, draw): the TFR, or the part of it that falls at ``ages``.

        The area-level TFR has no ages. Its part is the share that they have in the ASFR model, in
        the fitted period that is most like each of ``periods``.
        """
        whole = ages is None or set(ages) == set(self.ages)
        kept = slice(None) if whole else [self.age_position(age) for age in ages or ()]
        if self.tfr is None:
            return AGE_WIDTH * self.asfr_draws(domain, periods)[:, kept].sum(axis=1)
        tfr = self.tfr.aggregate(**domain.places, age=ALL, year=self._years_of(periods)).values
        if whole:
            return tfr
        by_age = self.asfr_draws(domain, [_most_like(p, self.fitted_periods) for p in periods])
        return tfr * by_age[:, kept].sum(axis=1) / by_age.sum(axis=1)

    def measure(self, domain: Domain, periods: Sequence[Span], age: object = None) -> Samples:
        """(period, draw): the TFR or, with an ``age`` group, its rate per 1,000 woman-years."""
        if age is None:
            return self.tfr_draws(domain, periods)
        return PER_THOUSAND * self.asfr_draws(domain, periods)[:, self.age_position(age)]

    def sampled_clusters(self, domain: Domain) -> int:
        """How many of the survey's clusters lie in the domain."""
        counts = self.clusters[:, domain.areas].sum(axis=1)
        return int(
            counts.sum() if domain.residence == ALL else counts[RESIDENCES.index(domain.residence)]
        )

    def table(
        self,
        domains: Sequence[Domain],
        draws_of: Callable[[Domain], Samples],
        extras: Extras | None = None,
        **axes: Sequence[object],
    ) -> pd.DataFrame:
        """Keys and summaries of each domain's draws, whose shape is (*axes, draw).

        Each domain is summarised as soon as it is formed, so memory does not grow with their count.
        """

        def summary(draws: Samples) -> dict[str, NDArray[np.floating]]:
            return {**summarise(draws, self.interval), **(extras(draws) if extras else {})}

        draws = map(draws_of, domains)
        large = math.prod(map(len, axes.values())) >= _WORTH_A_THREAD
        parts = piped(summary, draws) if large else list(map(summary, draws))
        table = key_table(domain_keys(domains), **axes)
        for column in parts[0]:
            table[column] = np.concatenate([part[column].ravel() for part in parts])
        return table

    def with_ages(self, table: pd.DataFrame) -> pd.DataFrame:
        """With a column ``ages``, if only some were fitted and the rows are not of one group."""
        label = partial_ages(self.ages)
        return table.assign(ages=label) if label and "age" not in table else table

    @cached_property
    def _national(self) -> dict[tuple[str, str | None], Draws]:
        """A report asks for these many times, and each costs as much as all the areas."""
        return {}

    def _pooled(self, domain: Domain) -> Draws:
        kept = self._national if len(domain.areas) == len(self.areas) else {}
        if (key := (domain.residence, domain.education)) not in kept:
            kept[key] = self.asfr.aggregate(**self.asfr.all_but("year", "age") | domain.places)
        return kept[key]

    def _years_of(self, periods: Sequence[Span]) -> dict[str, range]:
        first = self.years.first
        return {str(n): range(p.first - first, p.last - first + 1) for n, p in enumerate(periods)}

    def _education(self, name: str) -> str | None:
        """What ``Domain`` takes for that name."""
        if not self.educations:
            if name != ALL:
                raise InputError("This fit has no levels of education. Fit with --by education.")
            return None
        known = {fold(label): label for label in (ALL, *self.educations)}
        if fold(name) not in known:
            raise InputError(
                f'"{name}" is not a level of education. Use {some(known.values(), 10)}.'
            )
        return known[fold(name)]

    def _check_residence(self, residence: str) -> None:
        if residence in self.residences:
            return
        if residence not in RESIDENCES:
            raise InputError(f'"{residence}" is not a residence. Use {some(self.residences)}.')
        if self.tfr is not None:
            raise InputError(
                "The area-level model does not tell urban from rural women. "
                "For that, fit the unit-level model."
            )
        if not self.clusters.any():
            raise InputError(
                "These sources do not tell urban from rural women, so they were fitted as one. "
                "Give them, and the population, a column of residence and fit again."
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


def _all_levels(women: NDArray[np.float64]) -> NDArray[np.float64]:
    return women.sum(axis=0) if women.ndim > 4 else women


def _listed(names: Names) -> tuple[str, ...]:
    given = [names] if isinstance(names, str) else () if names is None else names
    return tuple(dict.fromkeys(str(name).strip().lower() for name in given))


def _most_like(period: Span, others: Sequence[Span]) -> Span:
    return min(others, key=lambda p: abs(p.first - period.first) + abs(p.last - period.last))
