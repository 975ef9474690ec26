"""All the sources of one fit, as one table of cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span
from saefert.core.text import some
from saefert.geography.areas import Areas
from saefert.laplace.priors import Prior
from saefert.population.women import Population
from saefert.sources.errors import Errors
from saefert.sources.mixtures import Mixture, Mixtures
from saefert.sources.observations import HISTORIES, At, Mask, Observations, Source
from saefert.sources.survey import SurveySource, located_surveys

#: Births longer ago are poorly recalled, and only those of young mothers.
RECALL = 15
#: A survey still tells the level of fertility this many years later.
_SOON = 2


@dataclass(frozen=True, eq=False)
class Sources:
    """``each`` is in the order of their years. ``years`` holds no projected year."""

    each: tuple[Source, ...]
    years: Span
    residences: tuple[str, ...]
    mixtures: Mixtures
    errors: Errors
    #: The cells of ``observations``, with none hidden.
    cells: pd.DataFrame

    @classmethod
    def of(
        cls,
        each: Sequence[Source],
        areas: Areas,
        years: Span,
        population: Population,
        priors: Mapping[str, Prior],
    ) -> "Sources":
        """Put the sources on the axes of ``population``."""
        women, residences = population.women, population.residences
        cells = _stacked(each, years, residences, None)
        if not cells["births"].any():
            raise InputError(
                f"{some(source.name for source in each)} has no births to women in {years}. "
                f"Choose --years closer to the data, which end in {each[-1].year}."
            )
        sizes = women[:, :, : len(years.years)].sum(axis=(2, 3))
        mixtures = Mixtures.of(_mixtures(each, cells)[0], sizes, areas.graph)
        seen = np.zeros((len(each), len(years.years), women.shape[3]), bool)
        seen[cells["source"], cells["year"], cells["age"]] = True
        errors = Errors(each, years, women.shape[3], seen, areas.graph, mixtures, priors)
        return cls(tuple(each), years, residences, mixtures, errors, _on(mixtures, each, cells))

    @property
    def survey(self) -> SurveySource | None:
        """The main survey whose clusters lie in areas, if there is one."""
        return next(reversed(located_surveys(self.each)), None)

    def without(self, number: int) -> "Sources":
        """With no cell of that source. Its errors stay, so that what it records can be drawn."""
        cells = self.cells[self.cells["source"] != number].reset_index(drop=True)
        return replace(self, cells=cells, errors=replace(self.errors, left_out=number))

    def observations(self, hidden: Mask | None = None) -> Observations:
        """With ``source``, ``place`` and ``mixture`` beside the columns that the model reads."""
        cells = self.cells
        if hidden is not None:
            cells = _stacked(self.each, self.years, self.residences, hidden)
            if not cells["births"].any():
                raise InputError("No births are left to fit once the hidden cells are taken out.")
            cells = _on(self.mixtures, self.each, cells)
        sampling, fixed = self.errors.of_samples(cells)
        errors = self.errors.terms(cells["source"].to_numpy(), At.of(cells))
        return Observations(cells, errors + sampling, fixed)

    def check(self, ages: Sequence[Span]) -> list[Note]:
        """Refuse years of which the sources say too little, and say what the model cannot use."""
        cells, last = self.cells, self.each[-1]
        subject = f"{last.name} has" if len(self.each) == 1 else "The sources have"
        for code, name in enumerate(self.residences):
            if not cells["births"][(cells["residence"] == code) | (cells["residence"] > 1)].any():
                raise InputError(
                    f"{subject} no births to {name} women in "
                    f"{self.years}. Choose --years closer to the survey, which was in {last.year}."
                )
        surveys = [source for source in self.each if isinstance(source, SurveySource)]
        notes = [note for survey in surveys for note in survey.left_out(self.residences)]
        seen = self.errors.seen.sum(axis=0) > 0
        if (never := ~seen.any(axis=0)).any():
            lacking = some(age for age, unseen in zip(ages, never, strict=True) if unseen)
            raise InputError(
                f"{subject} no exposure at ages {lacking} in {self.years}, so there can be no TFR. "
                "Fit later --years, or leave those ages out with --ages."
            )
        young = np.array([age.first < 40 for age in ages])
        years, partial = np.array(self.years.years), ~seen[:, young].all(axis=1)
        if self.each != (self.survey,):
            notes += self._beyond_the_data(seen.any(axis=1), subject)
            partial &= seen.any(axis=1)
        if (early := years[partial]).size:
            notes.append(
                warning(
                    "ages-extrapolated",
                    "In {years}, some age group under 40 has no exposure, so much of the TFR "
                    "there is extrapolated from other years.",
                    years=some(early),
                )
            )
        if cut := [s.name for s in _later(self.each) if s.year - RECALL >= self.years.first]:
            notes.append(
                choice(
                    "recall",
                    "Of {names}, only the last {years} calendar years are used, since earlier "
                    "births are poorly recalled.",
                    names=some(cut, 20),
                    years=RECALL,
                )
            )
        return notes

    def _beyond_the_data(self, seen: Mask, subject: str) -> list[Note]:
        """Of the years that no source has ``seen``, and those that only a later count has."""
        years, notes = np.array(self.years.years), []
        if not seen[0]:
            first = years[seen][0]
            raise InputError(
                f"{subject} no births or exposure before {first}, so the years {self.years} cannot "
                f"be fitted. Start --years in {first} or later."
            )
        if not seen.all():
            notes.append(
                warning(
                    "years-without-data",
                    "No source covers {years}. The rates of those years were not observed: they "
                    "are filled in from the other years.",
                    years=some(years[~seen], 20),
                )
            )
        surveyed = max((s.year for s in self.each if s.kind in HISTORIES), default=years[-1])
        if late := [source.name for source in self.each if source.year > surveyed + _SOON]:
            notes.append(
                warning(
                    "counts-after-surveys",
                    "The last survey was in {year}. After that, births that {names} misses cannot "
                    "be told from a fall in fertility, so the national level rests largely on the "
                    "earlier trend.",
                    year=str(surveyed),
                    names=some(late, 20),
                )
            )
        return notes


def _later(sources: Sequence[Source]) -> list[Source]:
    """The histories but for the earliest, which is the only witness of its distant years."""
    return [source for source in sources if source.kind in HISTORIES][1:]


def _stacked(
    sources: Sequence[Source], years: Span, residences: tuple[str, ...], hidden: Mask | None
) -> pd.DataFrame:
    parts = []
    for number, source in enumerate(sources):
        cells = source.cells(residences, hidden).assign(source=number)
        if source in _later(sources):
            cells = cells[years.first + cells["year"] > source.year - RECALL]
        parts.append(cells)
    return pd.concat(parts, ignore_index=True)


def _mixtures(sources: Sequence[Source], cells: pd.DataFrame) -> tuple[list[Mixture], np.ndarray]:
    """The groups of women that the cells are of, and each cell's position among them."""
    groups = cells.groupby(["source", "area", "residence"])
    found = [
        (tuple(sources[source].places.members[place].tolist()), residence)
        for source, place, residence in groups.size().index
    ]
    return found, groups.ngroup().to_numpy()


def _on(mixtures: Mixtures, sources: Sequence[Source], cells: pd.DataFrame) -> pd.DataFrame:
    found, group = _mixtures(sources, cells)
    number = np.array([mixtures.number[mixture] for mixture in found])[group]
    return cells.assign(
        place=cells["area"],
        mixture=number,
        area=mixtures.area[number],
        residence=mixtures.side[number],
    )
