"""The questions that users can put to a fit, and their defaults."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_interval
from saefert.core.spans import Span
from saefert.direct.rates import Period, Periods
from saefert.estimates import decomposition, labelled, questions
from saefert.estimates.births import births_notes, in_persons
from saefert.estimates.domains import Groups
from saefert.estimates.surface import Names, Surface
from saefert.population.headcount import Headcount
from saefert.storage.results import Saveable
from saefert.tables.values import RESIDENCES

if TYPE_CHECKING:
    from xarray import Dataset


class Answers(Saveable, ABC):
    """The part of ``Fit`` that needs only the draws. ``Fit`` describes the shared arguments."""

    @property
    @abstractmethod
    def surface(self) -> Surface:
        """The draws."""

    def tfr(
        self,
        level: Names = None,
        periods: Periods = None,
        residence: Names = None,
        *,
        groups: Groups | None = None,
        education: Names = None,
        interval: float | None = None,
    ) -> pd.DataFrame:
        """Total fertility rates. By default, every row of tfr.csv.

        Returns:
            A row for each place, residence and period: the median as ``estimate``, with ``se``,
            ``lower`` and ``upper``.

        Raises:
            InputError: For a place, a period or a residence that was not fitted.

        Examples:
            >>> fit.tfr("region", "2019-2021", "all")[["area", "period"]]
                   area     period
            0  Region 1  2019-2021
            1  Region 2  2019-2021
        """
        surface = self._with(interval)
        spans = surface.spans(periods, surface.periods)
        return questions.tfr(surface, surface.domains(level, residence, groups, education), spans)

    def asfr(
        self,
        level: Names = None,
        periods: Periods = None,
        residence: Names = None,
        *,
        groups: Groups | None = None,
        education: Names = None,
        interval: float | None = None,
    ) -> pd.DataFrame:
        """Age-specific rates per 1,000 woman-years. By default, every row of asfr.csv.

        Returns:
            The table of ``tfr``, with a row for each ``age`` too.

        Raises:
            InputError: For a place, a period or a residence that was not fitted.

        Examples:
            >>> len(fit.asfr("national", 2021, "urban"))
            7
        """
        surface = self._with(interval)
        spans = surface.spans(periods, surface.age_periods)
        return questions.asfr(surface, surface.domains(level, residence, groups, education), spans)

    def births(
        self,
        *,
        level: Names = None,
        periods: Periods = None,
        residence: Names = "all",
        groups: Groups | None = None,
        education: Names = "all",
        age: str | None = None,
        interval: float | None = None,
    ) -> pd.DataFrame:
        """The expected number of births. By default, in each year, at each ``age`` and at "all".

        It needs women in persons: a ``population``, a census or a register. The table's
        ``attrs["notes"]`` say what the numbers rest on.

        Returns:
            The ``estimate`` of births with its interval, and the ``woman_years`` behind it.

        Raises:
            InputError: If the fit's women are not in persons.

        Examples:
            >>> expected = fit.births(level="region", periods=2021)
        """
        if "women" not in self.meta:
            raise InputError(
                "Births need women in persons, and this result does not record what its women "
                "are. Fit it again with this release of saefert."
            )
        headcount = Headcount(**self.meta["women"])
        surface = in_persons(self._with(interval), headcount)
        yearly = [Span(year, year) for year in surface.years.years]
        spans = surface.spans(periods, surface.fitted_periods or yearly)
        domains = surface.domains(level, residence, groups, education)
        table = questions.births(surface, domains, spans, age, headcount)
        table.attrs["notes"] = tuple(births_notes(surface, headcount, spans))
        return table

    def mean_age(
        self,
        *,
        level: Names = None,
        periods: Periods = None,
        residence: Names = "all",
        groups: Groups | None = None,
        education: Names = "all",
        interval: float | None = None,
    ) -> pd.DataFrame:
        """The mean age at childbearing. By default, in each three-year block.

        Returns:
            The ``estimate`` in years, with its interval.

        Raises:
            InputError: For a place, a period or a residence that was not fitted.

        Examples:
            >>> len(fit.mean_age(level="national"))
            3
        """
        domains = self.surface.domains(level, residence, groups, education)
        return questions.mean_age(self._with(interval), domains, self._blocks(periods))

    def exceedance(
        self,
        threshold: float,
        *,
        level: Names = None,
        periods: Periods = None,
        residence: Names = "all",
        groups: Groups | None = None,
        education: Names = "all",
        age: str | None = None,
        interval: float | None = None,
    ) -> pd.DataFrame:
        """The ``probability`` that the rate is over ``threshold``. By default, in each block.

        Returns:
            The rate of each place and period, with that probability.

        Raises:
            InputError: If ``threshold`` is not a number, or for what was not fitted.

        Examples:
            >>> high = fit.exceedance(5, level="area").query("probability > 0.9")
        """
        domains = self.surface.domains(level, residence, groups, education)
        spans = self._blocks(periods)
        return questions.exceedance(self._with(interval), domains, spans, age, threshold)

    def gap(
        self,
        threshold: float | None = None,
        *,
        level: Names = None,
        periods: Periods = None,
        groups: Groups | None = None,
        education: Names = "all",
        age: str | None = None,
        interval: float | None = None,
    ) -> pd.DataFrame:
        """Rural minus urban, and the ``probability`` that this is over ``threshold``.

        The default threshold is 2 children for the TFR, and 0 for an age group.

        Returns:
            The ``estimate`` of the gap, with its interval and that probability.

        Raises:
            InputError: If no place has both urban and rural women.

        Examples:
            >>> gaps = fit.gap(1, level="region")
        """
        threshold = (2 if age is None else 0) if threshold is None else threshold
        domains = self.surface.domains(level, RESIDENCES, groups, education)
        return questions.gap(self._with(interval), domains, self._blocks(periods), age, threshold)

    def change(
        self,
        earlier: Period | tuple[int, int] | None = None,
        later: Period | tuple[int, int] | None = None,
        *,
        level: Names = None,
        residence: Names = "all",
        groups: Groups | None = None,
        education: Names = "all",
        age: str | None = None,
        interval: float | None = None,
    ) -> pd.DataFrame:
        """The later rate minus the earlier, and the ``probability_of_decline``.

        By default, from the first three-year block to the last; with one block, from the first
        year to the last.

        Returns:
            The ``estimate`` of the change with its interval, and the change in ``percent``.

        Raises:
            InputError: If ``earlier`` is not before ``later``, or either was not fitted.

        Examples:
            >>> fit.change(level="national")[["earlier", "later"]]
                 earlier      later
            0  2013-2015  2019-2021
        """
        surface = self._with(interval)
        usual = surface.blocks
        if len(usual) == 1:
            usual = tuple(Span(year, year) for year in surface.observed.years)
        (first,) = surface.spans(None if earlier is None else [earlier], usual[:1])
        (last,) = surface.spans(None if later is None else [later], usual[-1:])
        domains = surface.domains(level, residence, groups, education)
        return questions.change(surface, domains, first, last, age)

    def decompose(
        self,
        earlier: Period | tuple[int, int] | None = None,
        later: Period | tuple[int, int] | None = None,
        *,
        level: Names = None,
        residence: Names = "all",
        groups: Groups | None = None,
        education: Names = "all",
        age: str | None = None,
        interval: float | None = None,
    ) -> pd.DataFrame:
        """Each ``component`` of a change: "change" = "composition" by education + "rates".

        It needs a fit by education, with two surveys or a population table of several years. By
        default, from the three years up to the first of those dates to the last block. A level of
        ``education`` gives that level's part in each component.

        Returns:
            The ``estimate`` of each component, with its interval.

        Raises:
            InputError: If the fit is not by education, or has only one date for the shares of the
                levels.

        Examples:
            >>> by_level = sf.fit_unit([earlier, survey], areas, by="education")
            >>> sorted(by_level.decompose(level="national")["component"])
            ['change', 'composition', 'rates']
        """
        surface, dating = self._with(interval), self._dating
        if dating is None:
            raise InputError("A decomposition needs a fit by education. Fit with --by education.")
        usual = dating.usual(surface.blocks[-1])
        (first,) = surface.spans(None if earlier is None else [earlier], usual[:1])
        (last,) = surface.spans(None if later is None else [later], usual[1:])
        domains = surface.domains(level, residence, groups, education)
        return decomposition.decompose(surface, dating, domains, (first, last), age)

    def ranks(
        self,
        *,
        level: Names = None,
        periods: Periods = None,
        residence: Names = "all",
        groups: Groups | None = None,
        education: Names = "all",
        age: str | None = None,
        top: int | None = None,
        interval: float | None = None,
    ) -> pd.DataFrame:
        """Ranks, from 1 for the highest fertility, and the ``probability`` of being in the ``top``.

        By default, of the areas in the last block; the top is then the highest fifth.

        Returns:
            The ``estimate`` of each rank, with its interval and that probability.

        Raises:
            InputError: If there is only one place to rank, or ``top`` is under 1.

        Examples:
            >>> highest = fit.ranks(age="15-19", top=3).nlargest(3, "probability")
        """
        surface = self._with(interval)
        level = "area" if level is None and groups is None else level
        spans = surface.spans(periods, surface.blocks[-1:])
        return questions.ranks(
            surface, surface.domains(level, residence, groups, education), spans, age, top
        )

    def draws(
        self,
        *,
        level: Names = None,
        periods: Periods = None,
        residence: Names = "all",
        groups: Groups | None = None,
        education: Names = "all",
        age: str | None = None,
    ) -> pd.DataFrame:
        """The joint draws themselves, for questions of your own. By default, in each block.

        The index is level, area, residence and period. A column is one draw of the whole country,
        and is the same draw in every call.

        Returns:
            A row for each place, residence and period, and a column for each draw.

        Raises:
            InputError: For a place, a period or a residence that was not fitted.

        Examples:
            >>> fit.draws(level="region", periods=2021).shape
            (2, 1000)
        """
        domains = self.surface.domains(level, residence, groups, education)
        return questions.draws(self.surface, domains, self._blocks(periods), age)

    def to_xarray(
        self,
        *,
        level: str | None = None,
        periods: Periods = None,
        residence: Names = "all",
        groups: Groups | None = None,
        education: str = "all",
    ) -> "Dataset":
        """The joint draws with labels, for xarray and ArviZ. By default, of each area and block.

        It takes one ``education`` at a time.

        Returns:
            ``tfr`` over chain, draw, area, residence and period, and ``asfr`` over age too. There
            is one chain, whose draws come in mirrored pairs. So give ArviZ's ``summary`` the
            argument ``kind="stats"``: its diagnostics are for Markov chains.

        Raises:
            ImportError: If xarray is not installed.
            InputError: If a level, period or residence is not in the fit.

        Examples:
            >>> fit.to_xarray(level="region")["tfr"].dims
            ('chain', 'draw', 'area', 'residence', 'period')
        """
        level = "area" if level is None and groups is None else level
        domains = self.surface.domains(level, residence, groups, str(education))
        return labelled.dataset(self.surface, domains, self._blocks(periods))

    @property
    def _dating(self) -> decomposition.Dating | None:
        if not self.surface.educations:
            return None
        return decomposition.Dating(self.surface.years, *self.arrays["education_dating"])

    def _blocks(self, periods: Periods) -> tuple[Span, ...]:
        return self.surface.spans(periods, self.surface.blocks)

    def _with(self, interval: float | None) -> Surface:
        if interval is None:
            return self.surface
        check_interval(interval)
        return replace(self.surface, interval=interval)
