"""From the area-level equations and a survey's totals to a ``Fit``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.draws import ALL
from saefert.core.errors import InputError
from saefert.core.limits import check_size
from saefert.core.notes import Note
from saefert.core.result import Result
from saefert.core.spans import Span, blocks
from saefert.direct.rates import Periods
from saefert.direct.replicates import survey_strata
from saefert.direct.tables import key_table
from saefert.estimates.fit import Fit
from saefert.estimates.surface import periods_within
from saefert.geography.areas import Areas
from saefert.models.area import default
from saefert.models.area import paper as published
from saefert.models.area.notes import cell_notes, describe
from saefert.models.area.results import AreaPosterior
from saefert.models.area.smoothing import Equation, smooth
from saefert.models.area.totals import AreaTotals
from saefert.models.axes import Axes
from saefert.models.covariates.gather import Covariates, area_covariates
from saefert.models.priors import sds
from saefert.models.summaries import hyperparameter_table, search_from
from saefert.models.years import fitted_years
from saefert.population.women import Population, read_population
from saefert.sources.observations import Mask
from saefert.sources.schedule import log_schedule
from saefert.sources.survey import SurveySource
from saefert.survey.survey import Survey
from saefert.tables.read import Table
from saefert.workers import one_thread, progress_bar


@dataclass(frozen=True, eq=False)
class AreaModel:
    """The models with their data tabulated, ready to be fitted whole or with some cells hidden."""

    source: SurveySource
    axes: Axes
    population: Population
    covariates: Covariates
    totals: AreaTotals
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
        population: Table | Result | None = None,
        covariates: Sequence[str] = (),
        covariate_table: Table | None = None,
        years: object = None,
        periods: Periods = None,
        paper: bool = False,
        multivariate: bool = False,
        priors: sds.Given = None,
    ) -> "AreaModel":
        sds.check_not_paper(priors, paper=paper)
        beliefs, own = sds.read_priors(priors)
        span = fitted_years(survey, years, ahead=0)
        reported = tuple(dict.fromkeys((*blocks(span), *periods_within(periods, span))))
        women = read_population(population, survey, areas, span, survey.ages, by_residence=False)
        known = area_covariates(survey, areas, covariates, covariate_table)
        source = SurveySource.of(survey, areas, span, "region")
        stratum, notes = survey_strata(survey, "jk1" if paper else "jkn")
        totals = AreaTotals.of(source, stratum, correct_reach=not paper)
        axes = Axes(areas, span, survey.ages, (ALL,), known.values, beliefs)
        return cls(
            source, axes, women, known, totals, reported, paper, multivariate, (*own, *notes)
        )

    def equations(self, totals: AreaTotals) -> tuple[dict[str, Equation], dict[Span, str]]:
        """The equations by name, with their data, and the name of each reported period's."""
        ages, model = self.axes.ages, published if self.paper else default
        axes = replace(self.axes, priors=self.axes.priors.at(totals.rough_tfr()))
        offset = np.zeros(len(ages)) if self.paper else log_schedule(ages)

        def by_age(spans: tuple[Span, ...]) -> Equation:
            return Equation(
                totals.asfr(spans),
                lambda area, cell: model.asfr(axes, spans, area, *np.divmod(cell, len(ages))),
                np.tile(offset, len(spans)),
                key_table(pd.DataFrame(index=[0]), period=spans, age=ages),
                yearly=False,
            )

        found = {
            "tfr": Equation(
                totals.tfr(axes.years, drop_slivers=not self.paper),
                partial(model.tfr, axes),
                np.zeros(len(axes.years.years)),
                pd.DataFrame({"period": axes.labels["year"], "age": ALL}),
                yearly=True,
                errors=self.source.cutoff,
            )
        }
        parts = {period: model.part(axes.years, period) for period in self.periods}
        found |= {name: by_age(spans) for name, spans in dict(parts.values()).items()}
        names = {period: name for period, (name, _) in parts.items()}
        for period, name in [(axes.years, "tfr"), *names.items()]:
            if not found[name].cells.rate.any():
                raise InputError(
                    f"The survey has no births in {period}, or reaches too few ages then for a "
                    f"TFR. Choose --years nearer to the survey year, {self.source.year}."
                )
        return found, names

    @property
    def held(self) -> int:
        """Roughly the most numbers that are in memory for each draw."""
        cells = len(self.axes.years.years) + len(self.periods) * len(self.source.ages)
        return len(self.axes.areas) * cells

    @one_thread()
    def fit(
        self,
        *,
        draws: int = 1000,
        seed: int = 1,
        interval: float = 0.9,
        hidden: Mask | None = None,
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
        check_size(self.held, draws)
        totals = self.totals if hidden is None else self.totals.without(hidden)
        (chosen, names), parts = self.equations(totals), {}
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
        by_age = {period: parts[name] for period, name in names.items()}
        fitted = AreaPosterior(self.axes, totals, parts["tfr"], by_age)
        table, coefficients = fitted.cells(), None
        if known.names:
            slopes = posteriors["tfr"].effect("covariates")
            coefficients = known.coefficients(slopes, "all", interval)
        said = cell_notes(table, totals.design, paper=paper)
        return Fit.build(
            description=describe(paper=paper, multivariate=self.multivariate),
            areas=self.axes.areas,
            sources=[self.source],
            headcount=self.population.headcount,
            rates=fitted.rates(self.population.women, recorded=recorded, correct_cutoff=not paper),
            effects={ALL: fitted.effects()},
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
            notes=(*self.population.notes, *self.notes, *known.notes, *said),
            files=(*self.population.sources, *known.sources),
        )
