"""A fitted small-area model: its estimates, and the questions that its draws can answer."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, Source, warning
from saefert.core.spans import Span
from saefert.direct.rates import Periods
from saefert.estimates import effects as fitted_effects
from saefert.estimates import evidence
from saefert.estimates.answers import Answers
from saefert.estimates.benchmark.scaling import calibrate
from saefert.estimates.benchmark.targets import (
    check_mapped,
    direct_level,
    direct_targets,
    table_targets,
)
from saefert.estimates.fit_record import pack, unpack
from saefert.estimates.rates import Rates
from saefert.estimates.scope import scope_notes
from saefert.estimates.summary import describe, headline
from saefert.estimates.surface import Surface, periods_within
from saefert.geography.areas import Areas
from saefert.population.women import Population
from saefert.storage.record import Record
from saefert.survey.places import count_clusters
from saefert.survey.survey import Survey
from saefert.tables.read import Table, name_of

_COEFFICIENTS = ["residence", "covariate", "estimate", "se", "lower", "upper", "per"]
FEWEST_DRAWS = 100
_FEW_DRAWS = f"With under {FEWEST_DRAWS} draws, the intervals are too narrow. Use 1,000 to publish."
_NOT_CONVERGED = "The fit did not converge. Do not publish it; see its diagnostics."


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Answers):
    """Posterior draws of fertility by area. Made by ``fit_unit``, ``fit_area`` and ``load``.

    Each question gives a tidy table, and takes some of the same arguments:

    - ``level``: "area", "region" or "national", or several.
    - ``periods``: any spans of the fitted years, such as ``["2019-2021", 2021]``.
    - ``residence``: "all", "urban" or "rural", or several.
    - ``groups``: your own sets of areas, as ``{"Coast": ["A", "B"]}`` or as a table with the
      columns ``area`` and ``group``. Their rows have the level "group".
    - ``age``: an age group such as "15-19", to ask of its rate per 1,000 instead of the TFR.
    - ``interval``: the probability of the intervals, if not the fit's own.
    """

    model: str
    description: str
    options: dict[str, Any]
    diagnostics: dict[str, Any]
    notes: tuple[Note, ...]
    sources: tuple[Source, ...]
    #: The draws, for saefert's own use. Not a stable interface.
    surface: Surface
    _tables: dict[str, pd.DataFrame]
    # None once saved and loaded; the tables that were made from it are then in _tables.
    _survey: Survey | None

    @classmethod
    def build(
        cls,
        *,
        model: str,
        description: str,
        areas: Areas,
        survey: Survey,
        population: Population,
        years: Span,
        rates: Rates,
        effects: fitted_effects.Effects,
        hyperparameters: pd.DataFrame,
        diagnostics: Mapping[str, Any],
        options: Mapping[str, Any],
        coefficients: pd.DataFrame | None = None,
        covariates: pd.DataFrame | None = None,
        cells: pd.DataFrame | None = None,
        notes: Iterable[Note] = (),
        sources: Iterable[Source] = (),
    ) -> "Fit":
        """For saefert's models; not a stable interface. Gathers the inputs' notes and sources."""
        clusters, interval = count_clusters(survey, areas), options["interval"]
        surface = Surface(
            rates,
            population.women,
            areas,
            years,
            survey.ages,
            clusters,
            interval,
            survey_year=int(survey.year),
        )
        surface.check()
        given = {
            "effects": fitted_effects.effects_table(effects, areas.names, years, survey.ages),
            "hyperparameters": hyperparameters,
            "coefficients": coefficients,
            "area_covariates": covariates,
            "cells": cells,
        }
        tables = {name: t for name, t in given.items() if t is not None and not t.empty}
        if rates.asfr.shape[-1] < FEWEST_DRAWS:
            notes = (*notes, warning(_FEW_DRAWS))
        notes = (*notes, *scope_notes(survey, surface))
        said = tuple(dict.fromkeys((*survey.notes, *areas.notes, *population.notes, *notes)))
        read = tuple(
            dict.fromkeys((*survey.sources, *areas.sources, *population.sources, *sources))
        )
        options = {"model": model, **options}
        fit = cls(
            model, description, options, dict(diagnostics), said, read, surface, tables, survey
        )
        if fit.converged or any("not converge" in n.text for n in said if n.kind == "warning"):
            return fit
        return replace(fit, notes=(*said, warning(_NOT_CONVERGED)))

    def effects(self) -> pd.DataFrame:
        """Each random effect's posterior mean, on the log scale and as a ``rate_ratio``."""
        if "effects" not in self._tables:
            raise InputError("This model has no random effects to show.")
        return self._tables["effects"].copy()

    def variance_decomposition(self) -> pd.DataFrame:
        """Each term's ``share`` of the variation in log fertility below age 45."""
        return fitted_effects.variance_decomposition(self.effects(), self.ages)

    def with_periods(self, periods: Periods) -> "Fit":
        """The same fit, with ``periods`` added to those that it reports and saves."""
        extra = dict.fromkeys((*self.surface.extra_periods, *periods_within(periods, self.years)))
        return replace(self, surface=replace(self.surface, extra_periods=tuple(extra)))

    def benchmark(self, to: Table = "national", *, periods: Periods = None) -> "Fit":
        """A new fit whose areas add up to the direct "national" or "region" TFRs, or to a table.

        The direct estimates are of ``periods``, by default the three-year blocks. A table has
        ``estimate``, and may have ``se``, ``period``, ``region`` or ``area``, ``residence`` and
        ``age``. The aggregates take on the benchmark's standard error; with none, they keep theirs.
        """
        surface = self.surface
        if level := direct_level(to):
            spans = self._blocks(periods)
            if self._survey is None:
                direct = self._tables["direct_tfr"]
                check_mapped(direct, surface, level)
            else:
                direct = evidence.direct(self._survey, surface, level, spans).table("tfr")
            targets, name = direct_targets(direct, surface, level, spans), level
        else:
            targets, name = table_targets(to, surface, periods), name_of(to, "benchmark table")
        calibrated, table, notes = calibrate(surface, targets)
        if self.calibration is not None:
            table = pd.concat([self.calibration, table], ignore_index=True)
            notes.append(
                warning("The fit was benchmarked again. Where benchmarks overlap, the last holds.")
            )
        return replace(
            self,
            options=self.options | {"benchmark": [*self.options.get("benchmark", ()), name]},
            notes=(*self.notes, *notes),
            sources=(*self.sources, *targets.sources),
            surface=calibrated,
            _tables=self._tables | {"calibration": table},
        )

    def to_record(self) -> Record:
        """The content of this result's folder."""
        tables = {"tfr": self.tfr(), "asfr": self.asfr()} | self._tables
        if self._survey is not None:
            tables |= evidence.survey_tables(self._survey, self.surface)
        arrays, meta = pack(self.surface)
        meta = {"model": self.model, "description": self.description} | meta
        meta["headline"] = headline(self)
        return Record(
            "estimate",
            tables,
            self.options,
            self.diagnostics,
            self.notes,
            self.sources,
            arrays,
            meta,
        )

    @classmethod
    def from_record(cls, record: Record) -> "Fit":
        """The fit that ``to_record`` stored."""
        if record.kind != "estimate":
            raise InputError(
                f'This is a result of the kind "{record.kind}", not a small-area model. '
                "Give the folder that saefert estimate wrote."
            )
        tables = {name: t for name, t in record.tables.items() if name not in ("tfr", "asfr")}
        try:
            surface, meta = unpack(record), record.meta
            surface.check()
            fit = cls(meta["model"], meta["description"], record.options, record.diagnostics,
                      record.notes, record.sources, surface, tables, None)  # fmt: skip
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(
                f"The result's run.json is damaged ({error}). Restore it, or fit the model again."
            ) from error
        if not fit.converged:
            warning(_NOT_CONVERGED)
        return fit

    def save(self, folder: str | Path) -> None:
        """Write the tables, the draws and run.json into ``folder``, for ``load`` to open."""
        self.to_record().save(folder)

    @property
    def areas(self) -> Areas:
        """The areas, with their names, regions and shapes."""
        return self.surface.areas

    @property
    def years(self) -> Span:
        """The fitted years."""
        return self.surface.years

    @property
    def ages(self) -> tuple[Span, ...]:
        """The fitted age groups."""
        return self.surface.ages

    @property
    def converged(self) -> bool:
        """Whether every model behind the estimates converged."""
        return _converged(self.diagnostics)

    @property
    def coefficients(self) -> pd.DataFrame:
        """The percentage change in fertility for each covariate. Empty if there is none."""
        return self._tables.get("coefficients", pd.DataFrame(columns=_COEFFICIENTS)).copy()

    @property
    def covariates(self) -> pd.DataFrame | None:
        """Each area's covariates, if the model has any."""
        return self._copy_of("area_covariates")

    @property
    def hyperparameters(self) -> pd.DataFrame | None:
        """The posterior of the standard deviations and the other hyperparameters."""
        return self._copy_of("hyperparameters")

    @property
    def cells(self) -> pd.DataFrame | None:
        """What the area-level model did with each direct estimate."""
        return self._copy_of("cells")

    @property
    def calibration(self) -> pd.DataFrame | None:
        """Each benchmark, with the estimate before it and the factor applied, if there is any."""
        return self._copy_of("calibration")

    def __repr__(self) -> str:
        return describe(self)

    def _copy_of(self, name: str) -> pd.DataFrame | None:
        return self._tables[name].copy() if name in self._tables else None


def _converged(diagnostics: Mapping[str, Any]) -> bool:
    """Whether no part of the diagnostics, however deep, says otherwise."""
    parts = [part for part in diagnostics.values() if isinstance(part, Mapping)]
    return bool(diagnostics.get("converged", True)) and all(map(_converged, parts))
