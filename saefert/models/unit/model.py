"""From an equation and its sources' observations to a ``Fit``, for either unit-level model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from saefert import laplace
from saefert.core.counts import Floats
from saefert.core.draws import Draws, Samples
from saefert.core.errors import InputError
from saefert.core.limits import check_size
from saefert.core.notes import Note
from saefert.estimates.fit import Fit
from saefert.laplace import Posterior, Term
from saefert.laplace.likelihoods import Likelihood
from saefert.models.axes import Axes
from saefert.models.covariates.gather import Covariates
from saefert.models.summaries import hyperparameter_table, mean_effects, rate_factors, search_from
from saefert.population.women import Population
from saefert.sources.mixtures import SIDES
from saefert.sources.observations import At, Mask, Observations
from saefert.sources.survey import SurveySource
from saefert.sources.together import Sources
from saefert.workers import one_thread, progress_bar


@dataclass(frozen=True, eq=False)
class Part:
    """One run of the engine, which gives the rates of the ``residences`` at those positions."""

    name: str
    axes: Axes
    residences: list[int]
    observations: Observations
    #: The variances of further effects of the areas, which belong to their rates.
    area_variances: np.ndarray | None = None
    #: The hyperparameters of a first fit, where the search begins.
    start: Mapping[str, float] | None = None


@dataclass(frozen=True)
class Findings:
    """What a fit says of its sources."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class UnitModel(ABC):
    """A model with its data tabulated, ready to be fitted whole or with some cells hidden."""

    axes: Axes
    sources: Sources
    population: Population
    covariates: Covariates
    notes: tuple[Note, ...]

    paper: ClassVar[bool]

    @abstractmethod
    def equation(self, axes: Axes, at: At) -> list[Term]:
        """The log rate."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The method in plain words."""

    @abstractmethod
    def parts(self, hidden: Mask | None) -> list[Part]:
        """What the engine is given."""

    @abstractmethod
    def likelihood(self, cells: pd.DataFrame) -> Likelihood:
        """The law of the births."""

    @abstractmethod
    def recording(self, at: At) -> list[Term]:
        """The errors of ``source``, but for those of its sample."""

    def findings(self, posterior: Posterior, part: Part, rates: Draws, interval: float) -> Findings:
        """What the fit says of its sources."""
        return Findings()

    @property
    def held(self) -> int:
        """Roughly the most numbers that are in memory for each draw."""
        return self.population.women.size

    @property
    def women(self) -> Floats:
        """On the dimensions of ``axes``."""
        return self.population.women

    def women_factors(self, draws: int, seed: tuple[int, int]) -> tuple[Samples, ...]:
        """The errors of ``women``."""
        return () if self.paper else self.population.factors(draws, seed)

    @property
    def source(self) -> SurveySource:
        """The main survey, whose clusters lie in areas."""
        if self.sources.survey is None:
            raise InputError("This needs a survey whose clusters are placed in the areas.")
        return self.sources.survey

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
        With ``recorded``, the rates are those that a survey records, to set beside direct ones,
        and the fit has no effects or findings.
        """
        axes, known, women = self.axes, self.covariates, self.women
        grid = axes.grid()
        check_size(self.held, draws)
        posteriors, factors, effects, coefficients = {}, [], {}, []
        with progress_bar(None, "Fitting", progress) as bar:
            for number, part in enumerate(self.parts(hidden)):
                options = {"draws": draws, "seed": (seed, number), "progress": bar.update}
                options |= search_from(start, part.name, refit)
                posterior = posteriors[part.name] = self.run(part, **options)
                terms = self.rate(part, grid._replace(residence=grid.residence[part.residences]))
                errors = self.recording(grid) if recorded else []
                factors.append(rate_factors(posterior, terms + errors, women.ndim))
                for row, code in enumerate(part.residences):
                    name = axes.residences[code]
                    if not recorded:
                        effects[name] = mean_effects(posterior, terms, women.shape[-3:], row)
                    if known.names:
                        slopes = posterior.effect("covariates")
                        if len(part.residences) > 1:
                            slopes = slopes + SIDES[code] * posterior.effect("covariates:residence")
                        coefficients.append(known.coefficients(slopes, name, interval))
        errors_of_women = self.women_factors(draws, (seed, number + 1))
        rates = Draws(axes.labels, women, _side_by_side(factors), errors_of_women)
        found = Findings()
        if hidden is None and not recorded:
            found = self.findings(posterior, part, rates, interval)
        if recorded and not self.paper:
            reach = self.source.reach[None, None, : grid.year.size, :, None]
            rates = rates.times(reach.astype(np.float32))
        return Fit.build(
            description=self.description,
            areas=axes.areas,
            sources=self.sources.each,
            ahead=axes.ahead,
            headcount=self.population.headcount,
            rates={"asfr": rates},
            effects=effects,
            tables={
                "hyperparameters": hyperparameter_table(posteriors, interval),
                "coefficients": pd.concat(coefficients, ignore_index=True)
                if coefficients
                else None,
                "area_covariates": known.table,
                **found.tables,
            },
            diagnostics={part: p.diagnostics for part, p in posteriors.items()} | known.diagnostics,
            options={
                "model": "unit",
                "paper": self.paper,
                "years": str(axes.years),
                "draws": draws,
                "covariates": list(known.names),
                "seed": seed,
                "interval": interval,
            },
            notes=(*self.population.notes, *self.notes, *known.notes, *found.notes),
            files=(*self.population.sources, *known.sources),
        )

    def rate(self, part: Part, at: At) -> list[Term]:
        """The log rate in that run of the engine."""
        if part.area_variances is None:
            return self.equation(part.axes, at)
        own = laplace.IID("space:own", at.area, variances=part.area_variances)
        return [*self.equation(part.axes, at), own]

    def run(self, part: Part, **options: Any) -> Posterior:
        """One run of the engine, with the ``options`` of ``laplace.fit``."""
        seen = part.observations
        terms = self.rate(part, At.of(seen.cells)) + seen.errors
        fixed = options.pop("fixed", {}) | seen.fixed
        options["start"] = part.start or options.get("start")
        if part.area_variances is not None:
            fixed["space:own.sd"] = 1.0
        return laplace.fit(terms, self.likelihood(seen.cells), fixed=fixed, **options)


def _side_by_side(parts: list[list[Samples]]) -> tuple[Samples, ...]:
    """Each part's factors, joined along the residences."""
    return tuple(np.concatenate(each) for each in zip(*parts, strict=True))
