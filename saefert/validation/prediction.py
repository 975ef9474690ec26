"""Refit a model without a fold's births, and predict the direct estimates of the fold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saefert.core.spans import AGE_WIDTH, Span, year_slice
from saefert.estimates.domains import Domain
from saefert.estimates.surface import Surface
from saefert.geography.areas import Areas
from saefert.models.covariates.gather import Covariates, area_covariates
from saefert.models.unit.model import UnitModel
from saefert.survey.survey import Survey
from saefert.tables.read import Table
from saefert.validation.candidates import Model
from saefert.validation.folds import Fold, FoldTarget, Prediction, observed_ages
from saefert.validation.sources.prediction import predict_source


@dataclass(frozen=True, eq=False)
class Task:
    """One fold of one model. ``covariates``, if any, take the place of the model's."""

    model: int
    fold: Fold
    seed: int
    covariates: Covariates | None = None


@dataclass(frozen=True, eq=False)
class Predictor:
    """What every task shares: the models, and the diagnostics of their fits to all the data."""

    models: Sequence[Model]
    starts: Sequence[Mapping[str, Any]]
    draws: int
    refit: bool

    def __call__(self, task: Task) -> Prediction:
        model, fold = self.models[task.model], task.fold
        if task.covariates is not None:
            # The equations read their values from the axes.
            axes = replace(model.axes, covariates=task.covariates.values)
            model = replace(model, axes=axes, covariates=task.covariates)
        if fold.source is not None:
            assert isinstance(model, UnitModel)
            start = self.starts[task.model]
            return predict_source(
                model, fold, draws=self.draws, seed=task.seed, start=start, refit=self.refit
            )
        fit = model.fit(
            draws=self.draws,
            seed=task.seed,
            hidden=fold.hidden(model.population.women.shape[1:]),
            start=self.starts[task.model],
            refit=self.refit,
            recorded=True,
        )
        draws = np.full((len(fold.targets), self.draws), np.nan)
        for row, target in zip(draws, fold.targets, strict=True):
            if target.usable:
                row[:] = np.log(like_direct(fit.surface, fold.areas, target))
        return Prediction(draws, fit.converged)


def covariates_without(
    located: Sequence[Survey],
    areas: Areas,
    models: Sequence[Model],
    table: Table | None,
    task: Task,
) -> Task:
    """The task, with any covariates of a survey made again without the held-out women."""
    known, held = models[task.model].covariates, task.fold.areas
    if not known.diagnostics:
        return task
    if task.fold.source is not None:
        located = [survey for survey in located if survey.name != task.fold.name]
    survey = max(located, key=lambda one: one.year)
    area, labels = survey.clusters["area"], survey.women["area"]
    unplaced = replace(
        survey,
        clusters=survey.clusters.assign(area=area.mask(area.isin(held), -1)),
        women=survey.women.assign(area=labels.mask(labels.cat.codes.isin(held))),
    )
    return replace(task, covariates=area_covariates(unplaced, areas, known.names, table))


def like_direct(
    surface: Surface, areas: NDArray[np.intp], target: FoldTarget
) -> NDArray[np.float64]:
    """Draws of the rate that a direct estimate of ``areas`` measures.

    Areas and residences are weighted by their women, as in the published rates. Years are weighted
    by the survey's exposure, which is short in its last year and at its oldest ages, and ages with
    no exposure are left out.
    """
    domain = Domain("group", "held out", "all", areas, target.education)
    years = [Span(year, year) for year in surface.years.years]
    exposure = target.exposure
    if surface.tfr is None:
        rates = surface.asfr_draws(domain, years)
    elif target.age is None:
        yearly = surface.tfr_draws(domain, years, observed_ages(target, surface.ages))
        return exposure.sum(axis=1) @ yearly / exposure.sum()
    else:
        periods = surface.blocks
        rates = surface.asfr_draws(domain, periods)
        exposure = np.array([exposure[year_slice(p, surface.years)].sum(axis=0) for p in periods])
    total = exposure.sum(axis=0)
    summed = np.einsum("ta,tad->d", exposure / np.where(total > 0, total, 1), rates)
    return summed if target.age else AGE_WIDTH * summed
