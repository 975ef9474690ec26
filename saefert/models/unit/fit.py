"""Estimate fertility by area, year, age and residence with a unit-level model."""

from collections.abc import Sequence
from dataclasses import replace

from saefert.core.errors import InputError
from saefert.core.limits import check_choice, check_sampling
from saefert.core.notes import Note, choice
from saefert.core.spans import Span
from saefert.direct.rates import Period
from saefert.estimates.agreement import disagreement
from saefert.estimates.cropping import cropped
from saefert.estimates.fit import Fit
from saefert.geography.areas import Areas
from saefert.models.axes import Axes
from saefert.models.covariates.gather import area_covariates
from saefert.models.priors import sds
from saefert.models.unit.combining import DefaultModel
from saefert.models.unit.education.model import EducationModel
from saefert.models.unit.model import UnitModel
from saefert.models.unit.paper import PaperModel
from saefert.models.years import FURTHEST, evidence_years, fitted_years, seen_years
from saefert.sources.education import shared_levels
from saefert.sources.gathering import GivenSource, gather
from saefert.sources.tables.table import CountTable
from saefert.sources.tabulating import tabulate
from saefert.sources.together import Sources
from saefert.sources.women import whole_surveys, women_of
from saefert.storage.results import Saveable
from saefert.survey.survey import Survey
from saefert.tables.read import Table
from saefert.workers import one_thread

Evidence = Survey | Sequence[Survey | CountTable | Sequence[CountTable] | Table]


def fit_unit(
    survey: Evidence,
    areas: Areas,
    *,
    population: Table | Saveable | None = None,
    covariates: Sequence[str] = (),
    covariate_table: Table | None = None,
    years: Period | tuple[int, int] | None = None,
    paper: bool = False,
    priors: sds.Given = None,
    by: str | None = None,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
    progress: bool = False,
) -> Fit:
    """Estimate fertility by area, year, age and residence, from surveys and tables of counts.

    Args:
        survey: A survey whose clusters have been placed by ``survey.locate(areas, ...)``; or a
            list of surveys and of tables of counts, as ``read_counts`` gives or takes them. A
            survey in a list that has not been placed enters by its regions.
        areas: The areas and their neighbours.
        population: Women by ``area`` and ``residence``. By default, a census or a register gives
            them, or else the survey weights.
        covariates: "education", "contraception", or columns of ``covariate_table``.
        covariate_table: Your own covariates, with one row for each ``area``.
        years: The years to estimate, such as "2013-2021". They may end up to ten years after the
            data. By default, they span up to nine years of each survey and all years of counts.
        paper: Fit the model as Wu and Wakefield give it, to one survey.
        priors: Your own priors of the standard deviations: a TOML file, or a mapping such as
            ``{"space_time": {"median": 0.15, "spread": 0.4}}``.
        by: "education" gives the rates of each level too. ``population`` may then have a column
            ``education``; without one, the shares of the levels are smoothed from the surveys.
        draws: The count of posterior draws.
        seed: The same seed gives the same numbers.
        interval: The probability of the intervals.
        progress: Show progress on a terminal.

    Returns:
        The draws of the rates, which answer each question with a table.

    Raises:
        InputError: If a single survey's clusters are not placed, or the inputs or the options do
            not agree.
        ConvergenceError: If the data say too little for the model.

    Examples:
        >>> fit = sf.fit_unit(survey, areas, population=simulation.population, years="2016-2025")
        >>> print(fit.years, fit.observed_years)
        2016-2025 2016-2021
    """
    check_sampling(draws, seed, interval)
    asked = fitted = None
    if years is not None and not isinstance(survey, Survey) and not paper:
        surveys, tables = gather(survey)
        given: list[GivenSource] = [*surveys, *tables]
        survey, asked = given, fitted_years(given, years)
        years = fitted = evidence_years(given, asked)
    model = prepare_unit(
        survey,
        areas,
        population=population,
        covariates=covariates,
        covariate_table=covariate_table,
        years=years,
        paper=paper,
        priors=priors,
        by=by,
    )
    fit = model.fit(draws=draws, seed=seed, interval=interval, progress=progress)
    if asked and fitted != asked:
        fit = cropped(fit, asked)
    if model.sources.each != (model.sources.survey,):
        return fit
    return replace(fit, notes=(*fit.notes, *disagreement(model.source, fit.surface)))


@one_thread()
def prepare_unit(
    survey: Evidence,
    areas: Areas,
    *,
    population: Table | Saveable | None = None,
    covariates: Sequence[str] = (),
    covariate_table: Table | None = None,
    years: Period | tuple[int, int] | None = None,
    paper: bool = False,
    priors: sds.Given = None,
    by: str | None = None,
) -> UnitModel:
    """Check and tabulate the inputs, which are those of ``fit_unit``."""
    surveys, tables = gather(survey)
    located = [each for each in surveys if "area" in each.clusters or isinstance(survey, Survey)]
    if paper and (tables or len(surveys) > 1 or not located or priors is not None):
        raise InputError(
            "--paper is the published model, which takes one survey with its clusters placed, and "
            "has its own priors. Leave out --paper."
        )
    if by is not None:
        check_choice("dimension", by, ["education"])
        if paper:
            raise InputError("--paper is the published model, which has no --by. Leave one out.")
    levels = shared_levels(surveys) if by else ()
    beliefs, notes = sds.read_priors(priors)
    given: list[GivenSource] = [*surveys, *tables]
    span = fitted_years(given, years, ahead=0 if paper else FURTHEST)
    seen = span if paper else seen_years(given, span)
    each, said = tabulate(surveys, located, tables, areas, seen, levels)
    ages = surveys[0].ages if surveys else each[0].ages
    women = women_of(population, located, each, areas, span, ages)
    sources = Sources.of(each, areas, seen, women, beliefs.each)
    notes += [*said, *sources.check(ages)]
    latest = whole_surveys(located, areas)[-1] if located else None
    known = area_covariates(latest, areas, covariates, covariate_table)
    axes = Axes(areas, span, ages, women.residences, known.values, beliefs, span.last - seen.last)
    if paper:
        return PaperModel(axes, sources, women, known, tuple(notes))
    detail = 0.99 if sources.errors.yearly.any() else axes.detail
    axes = replace(axes, detail=detail, means=sources.mixtures.means, sides=sources.mixtures.sides)
    model = DefaultModel(axes, sources, women, known, (*_method(surveys, span, seen), *notes))
    return EducationModel.of(model, levels) if levels else model


def _method(surveys: Sequence[Survey], span: Span, seen: Span) -> list[Note]:
    notes = []
    if surveys:
        notes.append(
            choice(
                "weighted",
                "The model uses the survey's weights, and its intervals carry the variance that "
                "they cause.",
            )
        )
    if span != seen:
        notes.append(
            choice(
                "projected",
                "The data end in {last}, so the rates of {years} are projected, and are marked so. "
                "The recent trend goes on and fades, and the intervals widen. A projection cannot "
                "foresee a crisis or a new policy.",
                last=str(seen.last),
                years=Span(seen.last + 1, span.last),
            )
        )
    return notes
