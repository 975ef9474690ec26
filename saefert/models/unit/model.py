"""From an equation and a source's observations to a ``Fit``, for either unit-level model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from saefert import laplace
from saefert.core.draws import Draws, Samples
from saefert.core.limits import check_size
from saefert.core.notes import Note
from saefert.estimates.fit import Fit
from saefert.laplace import NegativeBinomial, Posterior, Term
from saefert.models.axes import Axes
from saefert.models.covariates.gather import Covariates
from saefert.models.summaries import hyperparameter_table, mean_effects, rate_factors, search_from
from saefert.population.women import Population
from saefert.sources.observations import At, Observations
from saefert.sources.survey import Mask, SurveySource
from saefert.workers import progress_bar

#: Urban and rural lie this far from the terms that they share.
SIDES = np.array([0.5, -0.5])


@dataclass(frozen=True, eq=False)
class Part:
    """One run of the engine, which gives the rates of the ``residences`` at those positions."""

    name: str
    residences: list[int]
    observations: Observations


@dataclass(frozen=True, eq=False)
class UnitModel(ABC):
    """A model with its data tabulated, ready to be fitted whole or with some cells hidden."""

    axes: Axes
    source: SurveySource
    population: Population
    covariates: Covariates
    notes: tuple[Note, ...]

    paper: ClassVar[bool]

    @staticmethod
    @abstractmethod
    def equation(axes: Axes, at: At) -> list[Term]:
        """The log rate."""

    @property
    @abstractmethod
    def description(self) -> str:
        """The method in plain words."""

    @abstractmethod
    def parts(self, hidden: Mask | None) -> list[Part]:
        """What the engine is given."""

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
        axes, known, grid = self.axes, self.covariates, self.axes.grid()
        check_size(self.population.women.size, draws)
        posteriors, factors, effects, coefficients = {}, [], {}, []
        with progress_bar(None, "Fitting", progress) as bar:
            for number, part in enumerate(self.parts(hidden)):
                options = {"draws": draws, "seed": (seed, number), "progress": bar.update}
                options |= search_from(start, part.name, refit)
                posterior = posteriors[part.name] = self._run(part.observations, options)
                terms = self.equation(
                    axes, grid._replace(residence=grid.residence[part.residences])
                )
                errors = self.source.cutoff(grid.year) if recorded else []
                factors.append(rate_factors(posterior, terms + errors, len(At._fields)))
                for row, code in enumerate(part.residences):
                    name = axes.residences[code]
                    effects[name] = mean_effects(
                        posterior, terms, self.population.women.shape[1:], row
                    )
                    if known.names:
                        slopes = posterior.effect("covariates")
                        if len(part.residences) > 1:
                            slopes = slopes + SIDES[code] * posterior.effect("covariates:residence")
                        coefficients.append(known.coefficients(slopes, name, interval))
        rates = Draws(axes.labels, self.population.women, _side_by_side(factors))
        if recorded and not self.paper:
            reach = self.source.reach[None, None, : grid.year.size, :, None]
            rates = rates.times(reach.astype(np.float32))
        return Fit.build(
            description=self.description,
            areas=axes.areas,
            source=self.source,
            rates={"asfr": rates},
            effects=effects,
            tables={
                "hyperparameters": hyperparameter_table(posteriors, interval),
                "coefficients": pd.concat(coefficients, ignore_index=True)
                if coefficients
                else None,
                "area_covariates": known.table,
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
            notes=(*self.population.notes, *self.notes, *known.notes),
            files=(*self.population.sources, *known.sources),
        )

    def _run(self, seen: Observations, options: dict[str, Any]) -> Posterior:
        terms = self.equation(self.axes, At.of(seen.cells)) + seen.errors
        likelihood = NegativeBinomial(seen.cells["births"], seen.cells["exposure"])
        fixed = options.pop("fixed", {}) | seen.fixed
        return laplace.fit(terms, likelihood, fixed=fixed, **options)


def _side_by_side(parts: list[list[Samples]]) -> tuple[Samples, ...]:
    """Each part's factors, joined along the residences."""
    return tuple(np.concatenate(each) for each in zip(*parts, strict=True))
