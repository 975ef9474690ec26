"""The women of a fit, from the best that its inputs hold."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from saefert.core.counts import Floats
from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span
from saefert.core.text import say, some
from saefert.geography.areas import Areas
from saefert.population.headcount import Headcount
from saefert.population.women import Population, population_table, read_population, without_women
from saefert.sources.counted import CountSource
from saefert.sources.observations import MIXED, Source
from saefert.sources.survey import WHOLE, of_all_women
from saefert.storage.results import Saveable
from saefert.survey.places import count_clusters, sampled_residences
from saefert.survey.survey import Survey
from saefert.tables.read import Table, name_of
from saefert.tables.values import RESIDENCES


def women_of(
    table: Table | Saveable | None,
    located: Sequence[Survey],
    sources: Sequence[Source],
    areas: Areas,
    years: Span,
    ages: tuple[Span, ...],
) -> Population:
    """From ``table``; or else a census or register, a survey's weights, or the sizes of samples."""
    notes: list[Note] = []
    counted, doubt = {}, ""
    if table is None:
        counted = {s.name: t for s in sources if (t := _table_of(s, areas)) is not None}
        if counted:
            apart = all("residence" in each for each in counted.values())
            keys = ["area", "year", "age", *["residence"] * apart]
            each = [t.groupby(keys)["women"].sum() for t in counted.values()]
            table = pd.concat(each).groupby(keys).last().reset_index()
            notes.append(
                choice("women-counted", "The women are those of {names}.", names=some(counted))
            )
    if located:
        lacking = {s: _regions_lacking(s, areas) for s in whole_surveys(located, areas)[::-1]}
        best = min(lacking, key=lambda s: (sampled_residences(s) != RESIDENCES, len(lacking[s])))
        found = read_population(table, best, areas, years, ages)
        if table is None and sources[1:] and lacking[best]:
            notes.append(
                warning(
                    "women-guessed",
                    "The women come from the weights of {survey}, which has none in {regions}. "
                    "Those are guessed, and the national rates depend on them: give --population "
                    "before you publish.",
                    survey=best.name,
                    regions=some(lacking[best], 20),
                )
            )
    elif table is not None:
        found = population_table(table, areas, years, ages)
        if not {code for source in sources for code in source.residences} >= {0, 1}:
            both = found.women.any(axis=(1, 2, 3)).sum() > 1
            doubt = "residence" if both else found.headcount.doubt
            found = replace(found, women=found.women.sum(axis=0)[None], residences=("all",))
        none, name = np.zeros((3, len(areas)), np.int64), found.headcount.name
        absent = without_women(found.women, found.residences, none, areas, name)
        found = replace(found, notes=(*found.notes, *absent))
    else:
        found = _from_samples(sources, areas, years, ages)
    if counted:
        headcount = replace(found.headcount, origin="counts", name=str(some(counted)))
        unnamed = name_of(pd.DataFrame(), "population table")
        said = tuple(note.renamed(unnamed, some(counted)) for note in found.notes)
        found = replace(found, headcount=headcount, notes=said)
    if len(found.residences) == 1 and (only := _only_residence(sources)) and not located:
        notes.append(
            warning(
                "one-residence",
                "The sources have only {residence} women, so the rates are those of such women.",
                residence=say("urban") if only == "urban" else say("rural"),
            )
        )
        if found.headcount.origin == "table":
            found = replace(found, headcount=replace(found.headcount, doubt=doubt))
    return replace(found, notes=(*notes, *found.notes))


def whole_surveys(located: Sequence[Survey], areas: Areas) -> list[Survey]:
    """Those that are ``of_all_women``, with the latest last."""
    whole = of_all_women([count_clusters(survey, areas) for survey in located])
    return sorted(compress(located, whole), key=lambda survey: (survey.year, survey.name))


def _regions_lacking(survey: Survey, areas: Areas) -> list[str]:
    regions, clusters = areas.regions or (), count_clusters(survey, areas).sum(axis=0)
    return sorted({*regions} - {*compress(regions, clusters)})


def _only_residence(sources: Sequence[Source]) -> str | None:
    """In a fit of all women as one: the residence that every source is confined to, if any."""
    for code, name in enumerate(RESIDENCES):
        confined = [source.name for source in sources if source.residences == {code}]
        if len(confined) == len(sources):
            return name
        if confined:
            raise InputError(
                f"{some(confined)} has only {name} women, and the other sources have others too. "
                "That needs a fit of urban and rural women apart, so give a placed survey of both "
                "or, with no placed survey, a source and a --population that have both. Or else "
                "leave that source out."
            )
    return None


def _table_of(source: Source, areas: Areas) -> pd.DataFrame | None:
    """The women of a census or a register, if it has every area, residence and age."""
    if not isinstance(source, CountSource) or source.kind == "tallies":
        return None
    if source.residences in ({0}, {1}):
        return None
    counts, members = source.counts, source.places.members
    alone = np.array([len(members[place]) == 1 for place in counts.units["area"]])
    counts = counts.select(alone & (counts.exposure.sum(axis=1) > 0).all(axis=1))
    if counts.units["area"].nunique() < len(areas) or len(counts.units) < alone.sum():
        return None
    cells = counts.cells()
    table = pd.DataFrame(
        {
            "area": [areas.names[members[place][0]] for place in cells["area"]],
            "year": cells["year"] + counts.years.first,
            "age": np.array(list(map(str, counts.ages)))[cells["age"]],
            "women": cells["women"],
        }
    )
    if MIXED in cells["residence"].to_numpy():
        return table
    return table.assign(residence=np.array(RESIDENCES)[cells["residence"]])


def _from_samples(
    sources: Sequence[Source], areas: Areas, years: Span, ages: tuple[Span, ...]
) -> Population:
    """Each area's share of the women in the sources that tell areas apart the best."""
    shares = np.array([_shares(source, len(areas), len(ages)) for source in sources])
    places = np.array([len(source.places.names) for source in sources])
    shares = shares[places >= WHOLE * places.max()].mean(axis=0)
    size = shares.sum(axis=1)
    size[size == 0] = np.median(size[size > 0])
    women = np.outer(size, shares.sum(axis=0) + 1e-6)[None, :, None].repeat(len(years.years), 2)
    note = warning(
        "women-guessed",
        "No input gives the women of each area. They are taken to follow the sizes of the samples, "
        "and to be equal within a region that is given as a whole. Regional and national rates "
        "depend on this: give --population before you publish them.",
    )
    return Population(women, ("all",), (note,), headcount=Headcount("samples"))


def _shares(source: Source, areas: int, ages: int) -> Floats:
    """(area, age)"""
    shares = np.zeros((areas, ages))
    for members, women in zip(source.places.members, source.sizes(), strict=True):
        shares[members] += women / len(members)
    return shares / shares.sum()
