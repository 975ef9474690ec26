"""A survey as evidence: its counts by cluster, and the terms and offsets by which it errs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from saefert.core.counts import Counts
from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, quietly, warning
from saefert.core.spans import Span, partial_ages
from saefert.core.text import counted, some
from saefert.geography.areas import Areas
from saefert.laplace import IID, Fixed, Term
from saefert.sources.observations import Index, Observations
from saefert.sources.pooling import pool
from saefert.sources.schedule import truncation
from saefert.survey.counts import cluster_counts
from saefert.survey.exposure import woman_totals
from saefert.survey.places import area_of_women, count_clusters, mapped_women
from saefert.survey.survey import Survey
from saefert.tables.dates import year_of

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class SurveySource:
    """All that models and their results need of a located survey, without its women."""

    name: str
    year: int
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

    @classmethod
    def of(cls, survey: Survey, areas: Areas, years: Span, domain: str) -> "SurveySource":
        """Tabulate ``survey``, with the notes on the all-women factor of the model's ``domain``."""
        clusters = count_clusters(survey, areas)
        span = Span(years.first, max(years.last, year_of(survey.women["interview"].max())))
        counts = dict.fromkeys(("nation", "region", "residence"), cluster_counts(survey, span)[0])
        notes = list(survey.notes)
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
            years,
            counts,
            truncation(survey, span),
            clusters,
            np.bincount(area + 1, minlength=len(areas) + 1)[1:],
            survey.clusters["name"].to_numpy(str),
            (*notes, *_partly_mapped(mapped_women(survey))),
            survey.sources,
        )

    @property
    def ages(self) -> tuple[Span, ...]:
        return self.counts["nation"].ages

    def placed(self, residences: tuple[str, ...], hidden: Mask | None = None) -> Counts:
        """The clusters that a model of ``residences`` can use, less the ``hidden`` cells."""
        counts = self.counts["residence" if len(residences) > 1 else "nation"].within(self.years)
        if len(residences) == 1:
            counts = counts.assign(residence=0)
        counts = counts.select((counts.units[["area", "residence"]] >= 0).all(axis=1).to_numpy())
        if hidden is not None:
            counts = counts.times(~hidden[counts.units["area"]])
            if not counts.births.any():
                raise InputError("No births are left to fit once the hidden cells are taken out.")
        return counts

    def weighted(self, residences: tuple[str, ...], hidden: Mask | None = None) -> Observations:
        """As the design asks: weighted, pooled over each area's urban or rural clusters."""
        pooled = pool(self.placed(residences, hidden))
        cells = pooled.counts.cells()
        domain, year = cells["unit"].to_numpy(), cells["year"].to_numpy()
        cells["exposure"] *= self.reach[year, cells["age"]] * np.exp(pooled.bias[domain])
        errors = [*self.cutoff(year), IID("cluster", domain, variances=pooled.concentration)]
        return Observations(cells, errors, {"cluster.sd": pooled.sd})

    def cutoff(self, year: Index) -> list[Term]:
        """Births moved from five years before the survey to six."""
        before = self.year - np.array(self.years.years)
        sign = (before == 6).astype(float) - (before == 5)
        return [Fixed("cutoff", sign[year], mean=0.05, variance=0.1)] if sign.any() else []

    def check(self, residences: tuple[str, ...]) -> list[Note]:
        """Refuse years of which the survey says too little, and say what the model cannot use."""
        counts, notes = self.placed(residences), []
        for code, name in enumerate(residences):
            if not counts.births[counts.units["residence"] == code].any():
                women = "women" if name == "all" else f"{name} women"
                raise InputError(
                    f"{self.name} has no births to {women} in {self.years}. "
                    f"Choose --years closer to the survey, which was in {self.year}."
                )
        units = self.counts["nation"].units
        if (
            len(residences) > 1
            and (unknown := (units["area"] >= 0) & (units["residence"] < 0)).any()
        ):
            notes.append(
                warning(
                    "no-residence",
                    "The model leaves out {clusters} that is neither urban nor rural ({names}).",
                    clusters=counted(unknown.sum(), "cluster"),
                    names=some(self.cluster_names[unknown]),
                )
            )
        seen = counts.exposure.sum(axis=0) > 0
        if (never := ~seen.any(axis=0)).any():
            ages = some(self.ages[age] for age in np.flatnonzero(never))
            raise InputError(
                f"{self.name} has no exposure at ages {ages} in {self.years}, so there can be no "
                "TFR. Fit later --years, or leave those ages out with --ages."
            )
        young = np.array([age.first < 40 for age in self.ages])
        if (early := np.array(self.years.years)[~seen[:, young].all(axis=1)]).size:
            notes.append(
                warning(
                    "ages-extrapolated",
                    "In {years}, some age group under 40 has no exposure, so much of the TFR "
                    "there is extrapolated from other years.",
                    years=some(early),
                )
            )
        return notes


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
