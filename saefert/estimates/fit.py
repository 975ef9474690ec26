"""A fitted small-area model: its estimates, and the questions that its draws can answer."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.draws import ALL, Draws
from saefert.core.errors import InputError
from saefert.core.limits import FEWEST_DRAWS
from saefert.core.notes import NOT_CONVERGED, InputFile, Note, not_converged, warning
from saefert.core.spans import Span, parse_period
from saefert.core.text import say
from saefert.direct.rates import Periods
from saefert.estimates import effects as fitted_effects
from saefert.estimates import evidence, questions, summary
from saefert.estimates.answers import Answers
from saefert.estimates.benchmark.scaling import calibrate
from saefert.estimates.benchmark.targets import (
    check_mapped,
    direct_level,
    direct_targets,
    table_targets,
)
from saefert.estimates.surface import Surface, periods_within
from saefert.estimates.unsurveyed import counted_areas, undivided_notes, unsurveyed_notes
from saefert.geography.areas import Areas
from saefert.population.headcount import Headcount
from saefert.sources.headcounts import witnessed
from saefert.sources.observations import Source
from saefert.sources.survey import SurveySource, located_surveys
from saefert.tables.read import Table, name_of
from spatial.graph import Graph

#: The files that every saved fit has.
FILES = ("tfr.csv", "asfr.csv", "sample.csv", "direct_tfr.csv", "direct_asfr.csv", "result.npz")
_COEFFICIENTS = ["residence", "covariate", "estimate", "se", "lower", "upper", "per"]


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Answers):
    """Posterior draws of fertility by area. Made by ``fit_unit``, ``fit_area`` and ``load``.

    Each question gives a tidy table, and takes some of the same arguments:

    - ``level``: "area", "region" or "national", or several.
    - ``periods``: any spans of the fitted years, such as ``["2019-2021", 2021]``.
    - ``residence``: "all", "urban" or "rural", or several.
    - ``education``: in a fit by education, a level or "all", or several.
    - ``groups``: your own sets of areas, as ``{"Coast": ["A", "B"]}`` or as a table with the
      columns ``area`` and ``group``. Their rows have the level "group".
    - ``age``: an age group such as "15-19", to ask of its rate per 1,000 instead of the TFR.
    - ``interval``: the probability of the intervals, if not the fit's own.

    Examples:
        >>> print(fit.model, fit.years, fit.converged)
        unit 2013-2021 True
    """

    # Counts by cluster could identify women, so only the tables made from them are saved.
    _surveys: Sequence[SurveySource] = field(default=(), kw_only=True)

    @classmethod
    def build(
        cls,
        *,
        description: str,
        areas: Areas,
        sources: Sequence[Source],
        rates: Mapping[str, Draws],
        effects: fitted_effects.Effects,
        tables: Mapping[str, pd.DataFrame | None],
        diagnostics: dict[str, Any],
        options: dict[str, Any],
        notes: Iterable[Note] = (),
        files: Iterable[InputFile] = (),
        ahead: int = 0,
        headcount: Headcount | None = None,
    ) -> "Fit":
        """For saefert's models; not a stable interface. ``rates`` are those of ``Surface``."""
        surveys = located_surveys(sources)
        clusters = sum((survey.clusters for survey in surveys), np.zeros((3, len(areas)), np.int64))
        arrays = {**rates, "clusters": clusters, "neighbours": areas.graph.edges}
        if others := [each for each in sources if each not in surveys]:
            arrays["counted"] = counted_areas(others, len(areas))
        if areas.shapes is not None:
            arrays["shapes"] = areas.shapes.to_numpy()
        meta = {"model": options["model"], "description": description, "regions": areas.regions,
                "extra_periods": [], "ahead": ahead}  # fmt: skip
        meta["survey_year"] = surveys[-1].year if surveys else None
        if headcount is not None:
            meta["women"] = asdict(witnessed(headcount, sources))
        fit = cls("estimate", {}, options, diagnostics, arrays=arrays, meta=meta, _surveys=surveys)
        surface = fit.surface
        given = {"effects": fitted_effects.effects_table(effects, surface), **tables}
        own = [n.about(s.name) if sources[1:] and s.name not in n.message else n
               for s in sources for n in s.notes]  # fmt: skip
        read = [file for each in sources for file in each.files]
        said = [*own, *areas.notes, *notes]
        said += unsurveyed_notes(areas, surface.unsurveyed, sampled=bool(surveys))
        said += undivided_notes(areas, surface.undivided)
        if surface.asfr.count < FEWEST_DRAWS:
            said.append(
                warning(
                    "few-draws",
                    "With under {least} draws, the intervals are too narrow. Use 1,000 to publish.",
                    least=FEWEST_DRAWS,
                )
            )
        if not fit.converged and all(note.code != NOT_CONVERGED for note in said):
            said.append(not_converged())
        return replace(
            fit,
            tables={name: t for name, t in given.items() if t is not None and not t.empty},
            notes=tuple(dict.fromkeys(said)),
            sources=tuple(dict.fromkeys((*read, *areas.sources, *files))),
        )

    @cached_property
    def surface(self) -> Surface:
        """The draws, for saefert's own use. Not a stable interface."""
        arrays, meta, names = self.arrays, self.meta, self.arrays["asfr"].labels["area"]
        shapes, checks = None, self.tables.get("area_checks")
        if "shapes" in arrays:
            from geopandas import GeoSeries

            shapes = GeoSeries(arrays["shapes"], crs="EPSG:4326")
        regions = tuple(meta["regions"]) if meta["regions"] else None
        return Surface(
            asfr=arrays["asfr"],
            tfr=arrays.get("tfr"),
            areas=Areas(names, regions, Graph(len(names), arrays["neighbours"]), shapes),
            clusters=arrays["clusters"],
            interval=self.options["interval"],
            extra_periods=tuple(map(parse_period, meta["extra_periods"])),
            survey_year=meta.get("survey_year"),
            ahead=meta.get("ahead", 0),
            counted=arrays.get("counted"),
            educations=() if meta.get("overall") else arrays["asfr"].labels.get("education", ()),
            in_conflict=tuple(checks["area"][checks["conflict"]]) if checks is not None else (),
        )

    @cached_property
    def _overall(self) -> "Fit":
        """The same fit with only the rows of all women, for what knows nothing of education."""
        if not self.surface.educations:
            return self
        tables = {
            name: table[table["education"] == ALL].drop(columns="education").reset_index(drop=True)
            if name in ("tfr", "asfr")
            else table
            for name, table in self.all_tables.items()
        }
        return replace(self, tables=tables, meta=self.meta | {"overall": True}, _surveys=())

    def effects(self) -> pd.DataFrame:
        """Each random effect's posterior mean, on the log scale and as a ``rate_ratio``.

        Returns:
            A row for each ``term`` at each of its areas, years or ages.

        Raises:
            InputError: If the model has no random effects.

        Examples:
            >>> spatial = fit.effects().query("term == 'space'")
        """
        if "effects" not in self.tables:
            raise InputError("This model has no random effects to show.")
        return self.tables["effects"].copy()

    def variance_decomposition(self) -> pd.DataFrame:
        """Each term's ``share`` of the variation in log fertility below age 45.

        Returns:
            A row for each ``residence`` and ``term``.

        Raises:
            InputError: If the model has no random effects.

        Examples:
            >>> shares = fit.variance_decomposition()[["residence", "term", "share"]]
        """
        return fitted_effects.variance_decomposition(self.effects(), self.ages)

    def with_periods(self, periods: Periods) -> "Fit":
        """The same fit, with ``periods`` added to those that it reports and saves.

        Returns:
            A new fit, with the same draws.

        Raises:
            InputError: For a period outside the fitted years.

        Examples:
            >>> "2015-2019" in set(fit.with_periods("2015-2019").tfr()["period"])
            True
        """
        extra = dict.fromkeys((*self.surface.extra_periods, *periods_within(periods, self.years)))
        return self._changed(meta=self.meta | {"extra_periods": list(map(str, extra))})

    def benchmark(self, to: Table = "national", *, periods: Periods = None) -> "Fit":
        """A new fit whose areas add up to the direct "national" or "region" TFRs, or to a table.

        The direct estimates are of ``periods``, by default the three-year blocks. A table has
        ``estimate``, and may have ``se``, ``period``, ``region`` or ``area``, ``residence`` and
        ``age``. The aggregates take on the benchmark's standard error; with none, they keep theirs.

        Returns:
            The scaled fit. Its ``calibration`` has each benchmark and factor.

        Raises:
            InputError: If ``to`` does not match the fit's places or years, or asks for the direct
                estimates of a fit to several sources.

        Examples:
            >>> official = pd.DataFrame({"period": ["2019-2021"], "estimate": [4.0]})
            >>> scaled = fit.benchmark(official).tfr("national", "2019-2021", "all")
            >>> round(scaled["estimate"].item(), 1)
            4.0
        """
        surface = self.surface
        if level := direct_level(to):
            spans = self._blocks(periods)
            if "sources" in self.tables:
                raise InputError(
                    "A fit to several sources, or to counts, has no one direct estimate to be "
                    "scaled to. Give --benchmark a table of the figures that it should match."
                )
            if not self._surveys:
                direct = self.tables["direct_tfr"]
                check_mapped(direct, surface, level)
            else:
                direct = evidence.direct(self._surveys[0], surface, level, spans).table("tfr")
            targets, name = direct_targets(direct, surface, level, spans), level
        else:
            targets, name = table_targets(to, surface, periods), name_of(to, "benchmark table")
        rates, table, notes = calibrate(surface, targets)
        if self.calibration is not None:
            table = pd.concat([self.calibration, table], ignore_index=True)
            again = say("The fit was benchmarked again. Where benchmarks overlap, the last holds.")
            notes.append(warning("benchmarked-again", again))
        return self._changed(
            options=self.options | {"benchmark": [*self.options.get("benchmark", ()), name]},
            notes=(*self.notes, *notes),
            sources=(*self.sources, *targets.sources),
            arrays=self.arrays | rates,
            tables=self.tables | {"calibration": table},
        )

    @property
    def model(self) -> str:
        """ "unit" or "area"."""
        return self.meta["model"]

    @property
    def headline(self) -> str:
        """The main figures of the last block, in a sentence."""
        return summary.headline(self)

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
    def observed_years(self) -> Span:
        """The fitted years that are not projected."""
        return self.surface.observed

    @property
    def source_errors(self) -> pd.DataFrame | None:
        """With several sources: each one's ``error``, in per cent.

        That is its recent births "omitted" or "displaced" across the cutoff, its own "level", or
        the "completeness" of a census or a register.
        """
        return self._optional("source_errors")

    @property
    def completeness(self) -> pd.DataFrame | None:
        """The percentage of births that each census or register holds, by area and by year."""
        return self._optional("completeness")

    @property
    def coefficients(self) -> pd.DataFrame:
        """The percentage change in fertility for each covariate. Empty if there is none."""
        return self.tables.get("coefficients", pd.DataFrame(columns=_COEFFICIENTS)).copy()

    @property
    def covariates(self) -> pd.DataFrame | None:
        """Each area's covariates, if the model has any."""
        return self._optional("area_covariates")

    @property
    def hyperparameters(self) -> pd.DataFrame | None:
        """The posterior of the standard deviations and the other hyperparameters."""
        return self._optional("hyperparameters")

    @property
    def cells(self) -> pd.DataFrame | None:
        """What the area-level model did with each direct estimate."""
        return self._optional("cells")

    @property
    def calibration(self) -> pd.DataFrame | None:
        """Each benchmark, with the estimate before it and the factor applied, if there is any."""
        return self._optional("calibration")

    def __repr__(self) -> str:
        return summary.describe(self)

    def _main_tables(self) -> dict[str, pd.DataFrame]:
        return summary.main_tables(self)

    def _given_columns(self, table: str) -> list[str]:
        if table == "area_covariates":
            names = self.tables[table].columns
            return [c for c in self.options.get("covariates", names) if f"{c}_direct" not in names]
        of_table = set(self.options.get("benchmark", ())) - {"national", "region"}
        return ["benchmark", "benchmark_se"] if of_table else []

    def _derived_tables(self) -> dict[str, pd.DataFrame]:
        tables = {} if "tfr" in self.tables else questions.tfr_and_asfr(self.surface)
        if not self._surveys:
            return tables
        return tables | self.tables | evidence.survey_tables(self._surveys, self.surface)

    def _changed(self, **changes: Any) -> "Fit":
        """With ``changes``, and without the saved tables that they outdate."""
        tables = changes.pop("tables", self.tables)
        kept = {name: table for name, table in tables.items() if name not in ("tfr", "asfr")}
        return replace(self, tables=kept, **changes)
