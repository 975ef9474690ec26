"""Estimate fertility by area, year, age and residence with a unit-level model."""

from collections.abc import Sequence
from dataclasses import replace

from saefert.core.limits import check_sampling
from saefert.core.notes import choice
from saefert.core.result import Result
from saefert.estimates.agreement import disagreement
from saefert.estimates.fit import Fit
from saefert.geography.areas import Areas
from saefert.models.axes import Axes
from saefert.models.covariates.gather import area_covariates
from saefert.models.unit.default import DefaultModel
from saefert.models.unit.model import UnitModel
from saefert.models.unit.paper import PaperModel
from saefert.models.years import fitted_years
from saefert.population.women import read_population
from saefert.sources.survey import SurveySource
from saefert.survey.survey import Survey
from saefert.tables.read import Table


def fit_unit(
    survey: Survey,
    areas: Areas,
    *,
    population: Table | Result | None = None,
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
        years: The years to fit, such as "2013-2021". By default, up to nine before the survey.
        paper: Fit the model as Wu and Wakefield give it.
        draws: The count of posterior draws.
        seed: The same seed gives the same numbers.
        interval: The probability of the intervals.
        progress: Show progress on a terminal.
    """
    check_sampling(draws, seed, interval)
    model = prepare_unit(
        survey,
        areas,
        population=population,
        covariates=covariates,
        covariate_table=covariate_table,
        years=years,
        paper=paper,
    )
    fit = model.fit(draws=draws, seed=seed, interval=interval, progress=progress)
    return replace(fit, notes=(*fit.notes, *disagreement(model.source, fit.surface)))


def prepare_unit(
    survey: Survey,
    areas: Areas,
    *,
    population: Table | Result | None = None,
    covariates: Sequence[str] = (),
    covariate_table: Table | None = None,
    years: object = None,
    paper: bool = False,
) -> UnitModel:
    """Check and tabulate the inputs, which are those of ``fit_unit``."""
    span = fitted_years(survey, years)
    women = read_population(population, survey, areas, span, survey.ages)
    domain = "residence" if len(women.residences) > 1 else "nation"
    source = SurveySource.of(survey, areas, span, domain)
    notes = source.check(women.residences)
    known = area_covariates(survey, areas, covariates, covariate_table)
    axes = Axes(areas, span, survey.ages, women.residences, known.values)
    if paper:
        return PaperModel(axes, source, women, known, tuple(notes))
    weighted = choice(
        "weighted",
        "The model uses the survey's weights, and its intervals carry the variance that they "
        "cause.",
    )
    return DefaultModel(axes, source, women, known, (weighted, *notes))
