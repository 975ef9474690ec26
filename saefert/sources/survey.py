"""A survey as evidence: its counts by cluster, and the terms and offsets by which it errs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.counts import Counts, Floats
from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.notes import InputFile, Note, quietly, warning
from saefert.core.spans import Span, partial_ages
from saefert.core.text import counted, some
from saefert.geography.areas import Areas
from saefert.laplace import Fixed, Term
from saefert.sources.observations import MIXED, Index, Mask, rates_of, shown, sizes_of
from saefert.sources.places import Places
from saefert.sources.pooling import pool
from saefert.sources.schedule import truncation
from saefert.survey.counts import cluster_counts
from saefert.survey.exposure import woman_totals
from saefert.survey.places import area_of_women, count_clusters, mapped_women
from saefert.survey.survey import Survey
from saefert.tables.dates import year_of

#: A survey that reaches a smaller share of the areas than another does is of a part of the map.
WHOLE = 0.7


@dataclass(frozen=True, eq=False)
class SurveySource:
    """All that models and their results need of a located survey, without its women."""

    name: str
    year: int
    began: int
    #: The fitted years. The counts go on to the last interview.
    years: Span
    #: Under the all-women factor of "nation", "region" and "residence". As a rule they are one.
    counts: Mapping[str, Counts]
    #: (year, age): the rate at the ages that the survey reaches, over that of the whole group.
    reach: NDArray[np.float64]
    #: (3, area): urban clusters, rural ones, and those of unknown residence.
    clusters: NDArray[np.int64]
    #: (area,) the women who count in the fit.
    women: NDArray[np.int64]
    #: The name of each cluster, for messages.
    cluster_names: NDArray[np.str_]
    notes: tuple[Note, ...]
    files: tuple[InputFile, ...]
    #: What its areas are among the fitted ones: the same, or regions of them.
    places: Places
    #: Whether its clusters were placed in the fitted areas.
    located: bool = True
    kind: str = "survey"
    #: In a fit by education, if it has that: its counts by ``cluster`` and ``education``.
    parts: Counts | None = None

    @classmethod
    def of(cls, survey: Survey, areas: Areas, years: Span, domain: str) -> "SurveySource":
        """Tabulate ``survey``, with the notes on the all-women factor of the model's ``domain``."""
        clusters = count_clusters(survey, areas)
        span = Span(years.first, max(years.last, year_of(survey.women["interview"].max())))
        by_domain = domain != "nation" and domain in survey.women
        with quietly(by_domain):
            whole, said = cluster_counts(survey, span)
        counts = dict.fromkeys(("nation", "region", "residence"), whole)
        notes = [*survey.notes, *said * (not by_domain)]
        for by in ("region", "residence"):
            if survey.ever_married and by in survey.women:
                with quietly(by != domain):
                    counts[by], said = cluster_counts(survey, span, [by])
                notes += said * (by == domain)
        area = area_of_women(survey)
        if partial_ages(survey.ages):
            area = np.where(woman_totals(survey, years)[1].any(axis=1), area, -1)
        return cls(
            survey.name,
            int(survey.year),
            year_of(np.quantile(survey.women["interview"], 0.1)),
            years,
            counts,
            truncation(survey, span),
            clusters,
            np.bincount(area + 1, minlength=len(areas) + 1)[1:],
            survey.clusters["name"].to_numpy(str),
            (*notes, *_partly_mapped(mapped_women(survey))),
            survey.sources,
            Places(areas.names, tuple(np.arange(len(areas))[:, None]), "area"),
        )

    def classed(self, survey: Survey, levels: tuple[str, ...], domain: str) -> "SurveySource":
        """With ``parts``, if the ``survey`` that it was made from gives education."""
        if "education" not in survey.women or survey.women["education"].isna().all():
            return self
        own, position = survey.column("education"), {fold(x): n for n, x in enumerate(levels)}
        level = np.array([*(position.get(fold(x), MIXED) for x in own.categories), MIXED])
        by = ["education", *[domain] * (domain != "nation")]
        parts, said = cluster_counts(
            survey, self.counts["nation"].years, by, education=level[own.codes]
        )
        return replace(self, parts=parts, notes=(*self.notes, *said))

    @property
    def by_level(self) -> Counts:
        """``parts``, which it must have."""
        if self.parts is None:
            raise InputError(
                f"{self.name} does not give education. Leave out --by, or that survey."
            )
        return self.parts

    def of_level(self, position: int) -> "SurveySource":
        """For direct estimates: with only that level's women, in all the survey's clusters."""
        own = self.by_level.select(self.by_level.units["education"].to_numpy() == position)
        units = self.counts["nation"].units
        row = pd.Index(own.units["cluster"]).get_indexer(units.index)
        own = own.select(row).times((row >= 0)[:, None, None])
        units = units.assign(mapped=units["mapped"] & (row >= 0), women=own.units["women"])
        return replace(self, counts=dict.fromkeys(self.counts, replace(own, units=units)))

    @property
    def ages(self) -> tuple[Span, ...]:
        return self.counts["nation"].ages

    @property
    def by_residence(self) -> bool:
        """Whether any placed cluster is known to be urban or rural."""
        return bool(self.clusters[:2].any())

    @property
    def residences(self) -> set[int]:
        return {code for code, own in zip((0, 1, MIXED), self.clusters, strict=True) if own.any()}

    def placed(
        self, residences: tuple[str, ...], hidden: Mask | None = None, *, by_level: bool = False
    ) -> Counts:
        """The clusters that a model of ``residences`` can use, less the ``hidden`` cells."""
        apart = len(residences) > 1 and self.by_residence
        counts = self.by_level if by_level else self.counts["residence" if apart else "nation"]
        counts = counts.within(self.years)
        if not apart:
            counts = counts.assign(residence=0)
        counts = counts.select((counts.units[["area", "residence"]] >= 0).all(axis=1).to_numpy())
        if hidden is not None:
            counts = counts.times(shown(self.places, hidden)[counts.units["area"]])
        return counts

    def cells(self, residences: tuple[str, ...], hidden: Mask | None = None) -> pd.DataFrame:
        """As the design asks: weighted, pooled over each area's urban or rural clusters."""
        if not (placed := self.placed(residences, hidden)).exposure.any():
            return placed.assign(variance=0.0).cells()
        parts = self.parts and self.placed(residences, hidden, by_level=True)
        pooled = pool(placed, parts, ["education"])
        cells = pooled.counts.cells()
        # The levels of a domain come from the same clusters, so they share one error.
        cells["unit"] = cells.pop("domain")
        cells["variance"] = pooled.sd**2 * pooled.concentration[cells["unit"]]
        offset = self.reach[cells["year"], cells["age"]] * np.exp(pooled.bias[cells["unit"]])
        if len(residences) > 1 and not self.by_residence:
            cells["residence"] = MIXED
        design = {"cluster_sd": pooled.sd, "dispersion": pooled.dispersion}
        return cells.assign(exposure=cells["exposure"] * offset, **design)

    def sizes(self) -> Floats:
        return sizes_of(self.counts["nation"].within(self.years), self.places)

    def national(self) -> tuple[Floats, Floats]:
        counts = self.counts["nation"]
        counts = counts.select(counts.units["mapped"].to_numpy()).within(self.years)
        births, squares, exposure = (
            counts.measures[name].sum(axis=0) for name in ("births", "squared_births", "exposure")
        )
        return rates_of(births, squares, exposure * self.reach[: len(births)])

    def cutoff(self, year: Index) -> list[Term]:
        """Births moved from five years before the survey to six, as Wu and Wakefield have them."""
        before = self.year - np.array(self.years.years)
        sign = (before == 6).astype(float) - (before == 5)
        return [Fixed("cutoff", sign[year], mean=0.05, variance=0.1)] if sign.any() else []

    def left_out(self, residences: tuple[str, ...]) -> list[Note]:
        """A warning of the clusters that a model of ``residences`` cannot use."""
        units = self.counts["nation"].units
        unknown = (units["area"] >= 0) & (units["residence"] < 0)
        if len(residences) == 1 or not self.by_residence or not unknown.any():
            return []
        return [
            warning(
                "no-residence",
                "The model leaves out {clusters} that is neither urban nor rural ({names}).",
                clusters=counted(unknown.sum(), "cluster"),
                names=some(self.cluster_names[unknown]),
            )
        ]


def located_surveys(sources: Iterable[object]) -> list[SurveySource]:
    """Those that are surveys whose clusters lie in the fitted areas, with the main one last."""
    found = [source for source in sources if isinstance(source, SurveySource) and source.located]
    whole = of_all_women([survey.clusters for survey in found])
    return [found[at] for at in np.argsort(whole, kind="stable")]


def of_all_women(clusters: Sequence[NDArray[np.int64]]) -> list[bool]:
    """Whether each survey is of the whole map, and not of only urban or only rural women.

    The latest such survey is the main one: it gives the covariates and the direct estimates.
    """
    both = [each[2].any() or each[:2].any(axis=1).all() for each in clusters]
    reached = [each.any(axis=0).sum() * kept for each, kept in zip(clusters, both, strict=True)]
    return [bool(count >= WHOLE * max(reached)) for count in reached]


def _partly_mapped(mapped: Mask) -> list[Note]:
    if mapped.all():
        return []
    return [
        warning(
            "partly-mapped",
            "The map holds {mapped:,} of the survey's {women}. The rows called national, the "
            "direct estimates and the national benchmark are of the mapped women only. Do not "
            "compare them with a figure for the whole survey, or benchmark them to one.",
            mapped=mapped.sum(),
            women=counted(len(mapped), "woman", "women"),
        )
    ]
