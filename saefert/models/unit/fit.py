"""The unit-level model: negative-binomial births by cluster, year and age."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert import laplace
from saefert.core.errors import InputError
from saefert.core.limits import check_interval, check_limit
from saefert.core.notes import Note
from saefert.estimates.agreement import disagreement
from saefert.estimates.fit import Fit
from saefert.estimates.rates import YearlyRates, check_size
from saefert.geography.areas import Areas
from saefert.laplace import NegativeBinomial, Posterior
from saefert.laplace.scaled import ScaledIID
from saefert.models.covariates.gather import Covariates, area_covariates
from saefert.models.summaries import hyperparameter_table, mean_effects, search_from
from saefert.models.terms import Axes, fitted_years
from saefert.models.unit.default import Equation
from saefert.population.women import Population, read_population
from saefert.sources.pooling import pool
from saefert.sources.schedule import log_schedule, truncation
from saefert.sources.survey import Counts, count_births, weight_totals
from saefert.storage.table_result import TableResult
from saefert.survey.survey import Survey
from saefert.tables.read import Table
from saefert.workers import progress_bar

_PAPER = (
    "The unit-level model of Wu and Wakefield. Each cluster's births by year and age are negative "
    "binomial, with rates smoothed over neighbouring areas, years and ages."
)
_DEFAULT = (
    "The unit-level model. The weighted births of each area, year and age are negative binomial, "
    "with rates smoothed over neighbouring areas, years and ages. Each area and age group has its "
    "own trend, and the intervals allow for the survey's clusters and weights."
)
_APART = " Urban and rural clusters are fitted apart."
_TOGETHER = " Urban and rural clusters are fitted together, and differ as far as the data show."


def fit_unit(
    survey: Survey,
    areas: Areas,
    *,
    population: Table | TableResult | None = None,
    covariates: Sequence[str] = (),
    covariate_table: Table | None = None,
    years: object = None,
    paper: bool = False,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
    progress: bool = False,
) -> Fit:
    """Estimate fertility by area, year, age and residence, from each cluster's births.

    Args:
        survey: A survey whose clusters have been placed by ``survey.locate(areas, ...)``.
        areas: The areas and their neighbours.
        population: Women by ``area`` and ``residence``. By default, the survey weights give them.
        covariates: "education", "contraception", or columns of ``covariate_table``.
        covariate_table: Your own covariates, with one row for each ``area``.
        years: The years to fit, such as "2013-2021". By default, the nine up to the survey.
        paper: Fit the model as Wu and Wakefield give it.
        draws: The count of posterior draws.
        seed: The same seed gives the same numbers.
        interval: The probability of the intervals.
        progress: Show progress on a terminal.
    """
    check_limit("draws", draws)
    check_interval(interval)
    model = UnitModel.prepare(
        survey,
        areas,
        population=population,
        covariates=covariates,
        covariate_table=covariate_table,
        years=years,
        paper=paper,
    )
    fit = model.fit(draws=draws, seed=seed, interval=interval, progress=progress)
    return replace(fit, notes=(*fit.notes, *disagreement(survey, fit.surface)))


@dataclass(frozen=True, eq=False)
class UnitModel:
    """The model with its data tabulated, ready to be fitted whole or with some cells hidden."""

    survey: Survey
    areas: Areas
    axes: Axes
    population: Population
    covariates: Covariates
    counts: Counts
    #: (year, age): the rate at the ages that the survey reaches, over that of the whole group.
    reach: NDArray[np.float64]
    paper: bool
    notes: tuple[Note, ...]

    @classmethod
    def prepare(
        cls,
        survey: Survey,
        areas: Areas,
        *,
        population: Table | TableResult | None = None,
        covariates: Sequence[str] = (),
        covariate_table: Table | None = None,
        years: object = None,
        paper: bool = False,
    ) -> "UnitModel":
        """Check and tabulate the inputs, which are those of ``fit_unit``."""
        span = fitted_years(survey, years)
        women = read_population(population, survey, areas, span, survey.ages)
        counts, notes = count_births(survey, span, women.residences, weighted=not paper)
        known = area_covariates(survey, areas, covariates, covariate_table)
        axes = Axes(areas.graph, span, len(survey.ages), brief=not paper)
        reach = np.ones(women.women.shape[2:]) if paper else truncation(survey, span)
        return cls(survey, areas, axes, women, known, counts, reach, paper, tuple(notes))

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
        counts, known, residences = self.counts, self.covariates, self.population.residences
        shape = self.population.women.shape
        check_size(self.population.women.size, draws)
        if hidden is not None:
            counts = counts.where(~hidden[counts.area, counts.year, counts.age])
        joint = len(residences) > 1 and not self.paper
        schedule = log_schedule(self.survey.ages)
        equation = Equation(self.axes, known.values, schedule, self.paper, joint)

        parts = {"all": counts} if joint else {
            name: counts.where(counts.residence == code) for code, name in enumerate(residences)
        }  # fmt: skip
        posteriors = {}
        with progress_bar(None, "Fitting", progress) as bar:
            for number, (part, own) in enumerate(parts.items()):
                options = {"draws": draws, "seed": (seed, number), "progress": bar.update}
                posteriors[part] = self._run(
                    equation, own, options | search_from(start, part, refit)
                )

        rates, effects, coefficients = np.empty((*shape, draws), np.float32), {}, []
        for code, name in enumerate(residences):
            posterior = posteriors["all" if joint else name]
            self._predict(equation, posterior, code, recorded, out=rates[code])
            grid = equation.terms(code, *self.axes.grid())
            effects[name] = mean_effects(posterior, grid, shape[1:])
            if known.names:
                slopes = equation.covariate_slopes(posterior, code)
                coefficients.append(known.coefficients(slopes, name, interval))
        how = "" if len(residences) == 1 else _TOGETHER if joint else _APART
        return Fit.build(
            model="unit",
            description=(_PAPER if self.paper else _DEFAULT) + how,
            areas=self.areas,
            survey=self.survey,
            population=self.population,
            years=self.axes.years,
            rates=YearlyRates(rates),
            effects=effects,
            hyperparameters=hyperparameter_table(posteriors, interval),
            diagnostics={part: p.diagnostics for part, p in posteriors.items()} | known.diagnostics,
            options={"paper": self.paper, "years": str(self.axes.years), "draws": draws,
                     "covariates": list(known.names), "seed": seed, "interval": interval},
            coefficients=pd.concat(coefficients, ignore_index=True) if coefficients else None,
            covariates=known.table,
            notes=(*self.notes, *known.notes),
            sources=known.sources,
        )  # fmt: skip

    def _run(self, equation: Equation, counts: Counts, options: dict[str, Any]) -> Posterior:
        if not counts.births.any():
            raise InputError("No births are left to fit once the hidden cells are taken out.")
        pooled = None if self.paper else pool(counts, *weight_totals(self.survey))
        counts = counts if pooled is None else pooled.counts
        terms = equation.terms(counts.residence, counts.area, counts.year, counts.age)
        terms += self.axes.cutoff(counts.year, self.survey.year)
        exposure = counts.exposure * self.reach[counts.year, counts.age]
        if pooled is not None:
            terms.append(ScaledIID("cluster", counts.cluster, pooled.concentration))
            exposure *= np.exp(pooled.bias[counts.cluster])
            options["fixed"] = options.get("fixed", {}) | {"cluster.sd": pooled.sd}
        return laplace.fit(terms, NegativeBinomial(counts.births, exposure), **options)

    def _predict(
        self,
        equation: Equation,
        posterior: Posterior,
        residence: int,
        recorded: bool,
        out: NDArray[np.float32],
    ) -> None:
        """Write draws of one residence's rates, (area, year, age, draw), into ``out``."""
        area, year, age = self.axes.grid()
        terms = equation.terms(residence, area, year, age)
        if recorded:
            terms += self.axes.cutoff(year, self.survey.year)
        np.exp(posterior.predict(terms, dtype=np.float32), out=out)
        if recorded:
            out *= self.reach[:, :, None]
