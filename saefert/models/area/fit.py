"""The area-level models: Fay-Herriot smoothing of the direct yearly TFRs and ASFRs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saefert.core.limits import check_interval, check_limit, check_size
from saefert.core.notes import Note
from saefert.core.spans import Span, blocks
from saefert.direct.rates import Periods
from saefert.estimates.fit import Fit
from saefert.estimates.surface import periods_within
from saefert.geography.areas import Areas
from saefert.models.area.cells import Totals, area_totals
from saefert.models.area.equations import Equations
from saefert.models.area.notes import cell_notes, describe
from saefert.models.area.results import cell_table, fitted_effects, rate_draws
from saefert.models.area.smoothing import smooth
from saefert.models.covariates.gather import Covariates, area_covariates
from saefert.models.summaries import hyperparameter_table, search_from
from saefert.models.terms import Axes
from saefert.models.years import fitted_years
from saefert.population.women import Population, read_population
from saefert.sources.survey import SurveySource
from saefert.storage.results import Saveable
from saefert.survey.survey import Survey
from saefert.tables.read import Table
from saefert.workers import progress_bar


def fit_area(
    survey: Survey,
    areas: Areas,
    *,
    population: Table | Saveable | None = None,
    covariates: Sequence[str] = (),
    covariate_table: Table | None = None,
    years: object = None,
    periods: Periods = None,
    paper: bool = False,
    multivariate: bool = False,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
    progress: bool = False,
) -> Fit:
    """Estimate each area's yearly TFR, and its ASFRs by period, by smoothing direct estimates.

    Args:
        survey: A survey whose clusters have been placed by ``survey.locate(areas, ...)``.
        areas: The areas and their neighbours.
        population: Women by ``area``, to weigh areas into regions. By default, the survey weights.
        covariates: "education", "contraception", or columns of ``covariate_table``.
        covariate_table: Your own covariates, with one row for each ``area``.
        years: The years to fit, such as "2013-2021". By default, the nine up to the survey.
        periods: Periods for which rates by age are wanted, beside the three-year blocks.
        paper: Fit the models as Wu and Wakefield give them.
        multivariate: Use each area's own jackknife covariance across its years and its ages.
        draws: The count of posterior draws.
        seed: The same seed gives the same numbers.
        interval: The probability of the intervals.
        progress: Show a progress bar on a terminal.
    """
    check_limit("draws", draws)
    check_interval(interval)
    model = AreaModel.prepare(
        survey,
        areas,
        population=population,
        covariates=covariates,
        covariate_table=covariate_table,
        years=years,
        periods=periods,
        paper=paper,
        multivariate=multivariate,
    )
    return model.fit(draws=draws, seed=seed, interval=interval, progress=progress)


@dataclass(frozen=True, eq=False)
class AreaModel:
    """The models with their data tabulated, ready to be fitted whole or with some cells hidden."""

    source: SurveySource
    areas: Areas
    axes: Axes
    population: Population
    covariates: Covariates
    totals: Totals
    #: Those for which rates by age are reported.
    periods: tuple[Span, ...]
    paper: bool
    multivariate: bool
    notes: tuple[Note, ...]

    @classmethod
    def prepare(
        cls,
        survey: Survey,
        areas: Areas,
        *,
        population: Table | Saveable | None = None,
        covariates: Sequence[str] = (),
        covariate_table: Table | None = None,
        years: object = None,
        periods: Periods = None,
        paper: bool = False,
        multivariate: bool = False,
    ) -> "AreaModel":
        span = fitted_years(survey, years)
        reported = tuple(dict.fromkeys((*blocks(span), *periods_within(periods, span))))
        women = read_population(population, survey, areas, span, survey.ages, by_residence=False)
        known = area_covariates(survey, areas, covariates, covariate_table)
        source = SurveySource.of(survey, areas, span, "nation")
        totals, notes = area_totals(survey, span, paper=paper)
        axes = Axes(areas.graph, span, len(survey.ages))
        return cls(source, areas, axes, women, known, totals, reported, paper, multivariate, notes)

    def equations(self, hidden: NDArray[np.bool_] | None = None) -> Equations:
        totals = self.totals if hidden is None else self.totals.without(hidden)
        known = self.covariates.values
        return Equations(self.axes, totals, known, self.periods, self.source.year, self.paper)

    def fit(
        self,
        *,
        draws: int = 1000,
        seed: int = 1,
        interval: float = 0.9,
        hidden: NDArray[np.bool_] | None = None,
        start: Mapping[str, Any] | None = None,
        refit: bool = True,
        recorded: bool = False,
        progress: bool = False,
    ) -> Fit:
        """Fit without the cells that ``hidden`` marks, which is (area, year, age).

        ``start`` is an earlier fit's diagnostics. Without ``refit``, its hyperparameters are held.
        With ``recorded``, the rates are those that a survey records, to set beside direct ones.
        """
        years, paper, known = self.axes.years, self.paper, self.covariates
        cells = len(years.years) + len(self.periods) * len(self.source.ages)
        check_size(len(self.areas) * cells, draws)
        equations = self.equations(hidden)
        chosen, parts = equations.all(), {}
        with progress_bar(len(chosen), "Fitting", progress) as bar:
            for name, equation in chosen.items():
                parts[name] = smooth(
                    equation,
                    paper=paper,
                    multivariate=self.multivariate,
                    draws=draws,
                    seed=(seed, *name.encode()),
                    search=search_from(start, name, refit),
                )
                bar.update()
        posteriors = {name: part.posterior for name, part in parts.items()}
        table = cell_table(equations, parts, self.areas.names)
        coefficients = None
        if known.names:
            slopes = posteriors["tfr"].effect("covariates")
            coefficients = known.coefficients(slopes, "all", interval)
        return Fit.build(
            description=describe(paper=paper, multivariate=self.multivariate),
            areas=self.areas,
            source=self.source,
            rates=rate_draws(
                equations, parts, self.areas.names, self.population.women, recorded=recorded
            ),
            effects={"all": fitted_effects(equations, parts)},
            diagnostics={name: p.diagnostics for name, p in parts.items()} | known.diagnostics,
            options={
                "model": "area",
                "paper": paper,
                "multivariate": self.multivariate,
                "years": str(years),
                "periods": list(map(str, self.periods)),
                "covariates": list(known.names),
                "draws": draws,
                "seed": seed,
                "interval": interval,
            },
            tables={
                "hyperparameters": hyperparameter_table(posteriors, interval),
                "coefficients": coefficients,
                "area_covariates": known.table,
                "cells": table,
            },
            notes=(
                *self.population.notes,
                *self.notes,
                *known.notes,
                *cell_notes(table, parts, paper=paper),
            ),
            files=(*self.population.sources, *known.sources),
        )
