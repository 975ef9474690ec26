"""Equations 5 and 6 of Wu and Wakefield, and the default's additions to them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.spans import Span, blocks
from saefert.laplace import ICAR, IID, Fixed, Interaction, Linear, RandomWalk, Term
from saefert.laplace.arrays import Floats, Indices
from saefert.models.area.cells import Totals
from saefert.models.area.smoothing import Equation
from saefert.models.terms import Axes
from saefert.sources.schedule import log_schedule


@dataclass(frozen=True, eq=False)
class Equations:
    """Both models, over given areas, years and ages."""

    axes: Axes
    totals: Totals
    #: (area, covariate)
    covariates: Floats
    #: Those for which rates by age are reported.
    periods: tuple[Span, ...]
    survey_year: int
    paper: bool

    def all(self) -> dict[str, Equation]:
        """The equation of the TFR, then those of the rates by age, each under its part's name."""
        found = {"tfr": self._with_births(self._tfr(), self.axes.years)}
        for period in self.periods:
            if (name := self.part(period)) not in found:
                found[name] = self._with_births(self._asfr(self._companions(period)), period)
        return found

    def part(self, period: Span) -> str:
        """The name of the equation that gives a period's rates by age."""
        return "asfr" if period in blocks(self.axes.years) and not self.paper else f"asfr {period}"

    def tfr_terms(self, area: Indices, year: Indices) -> list[Term]:
        """Equation 6, without the cutoff adjustment, which no reported rate includes."""
        axes = self.axes
        return [*axes.space(area, self.covariates), *axes.time(area, year, slopes=not self.paper)]

    def cutoff(self, year: Indices) -> list[Term]:
        return self.axes.cutoff(year, self.survey_year)

    def _asfr_terms(self, periods: Sequence[Span], area: Indices, cell: Indices) -> list[Term]:
        """Equation 5. Over several periods, each area and age gains a course over time."""
        axes = self.axes
        period, age = np.divmod(cell, axes.ages)
        terms = [*axes.space(area, self.covariates), *axes.age(area, age)]
        if len(periods) == 1:
            return terms
        middle = np.array([span.first + span.last for span in periods]) / 2
        time = (middle - middle.mean()) / middle.std()
        slope, bend = Linear("", period, time), RandomWalk("", period, order=2, levels=len(periods))
        field, profile = ICAR("", area, axes.graph), axes.over_age("", age)
        return [
            *terms,
            Fixed("trend", time[period]),
            IID("time_iid", period, levels=len(periods)),
            Interaction("space_slope", field, slope),
            Interaction("space_time", field, bend),
            Interaction("age_slope", profile, slope),
            Interaction("time_age", profile, bend),
        ]

    def _tfr(self) -> Equation:
        years = self.axes.years
        return Equation(
            self.totals.tfr(years, drop_slivers=not self.paper),
            lambda area, year: self.tfr_terms(area, year) + self.cutoff(year),
            np.zeros(len(years.years)),
            pd.DataFrame({"period": map(str, years.years), "age": "all"}),
            yearly=True,
        )

    def _asfr(self, periods: Sequence[Span]) -> Equation:
        ages = self.totals.ages
        labels = pd.MultiIndex.from_product([map(str, periods), map(str, ages)])
        return Equation(
            self.totals.asfr(periods),
            lambda area, cell: self._asfr_terms(periods, area, cell),
            np.tile(np.zeros(len(ages)) if self.paper else log_schedule(ages), len(periods)),
            labels.to_frame(index=False, name=["period", "age"]),
            yearly=False,
        )

    def _companions(self, period: Span) -> tuple[Span, ...]:
        """The periods that are fitted with ``period``, itself included, in order.

        The paper fits each alone. The default fits the blocks together, and any other period with
        the years before and after it, so that asking for a period never changes another.
        """
        years = self.axes.years
        if self.paper:
            return (period,)
        middle = blocks(years) if period in blocks(years) else (period,)
        before = Span(years.first, middle[0].first - 1)
        after = Span(middle[-1].last + 1, years.last)
        return tuple(span for span in (before, *middle, after) if span.years)

    def _with_births(self, equation: Equation, period: Span) -> Equation:
        if not equation.cells.rate.any():
            raise InputError(
                f"The survey has no births in {period}, or reaches too few ages then for a TFR. "
                f"Choose --years nearer to the survey year, {self.survey_year}."
            )
        return equation
