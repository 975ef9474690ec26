"""The units that a source reports on, and a survey that is known only by its regions."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, some
from saefert.geography.areas import Areas
from saefert.geography.divisions import Division, division_with
from saefert.survey.survey import Survey
from spatial.graph import Graph

NATION = "national"

_REMEDY = (
    "Name the areas' column that holds this survey's regions with --region-column, or place its "
    "clusters with --gps. With --column region=none it enters as national."
)


@dataclass(frozen=True, eq=False)
class Places:
    """The units that a source reports on."""

    names: tuple[str, ...]
    #: The positions of each one's areas in ``Areas``.
    members: tuple[NDArray[np.intp], ...]
    #: "area", "region" or "national": the finest among them.
    level: str


def by_region(survey: Survey, areas: Areas) -> tuple[Survey, Areas, Places]:
    """A survey without coordinates, located on its own regions; those as areas; their members."""
    if "region" not in survey.women and survey.division is None:
        return _as_nation(survey, areas)
    division, surveyed, notes = _regions(survey, areas)
    names = tuple(name for name in division.names if name in surveyed)
    members = tuple(map(division.members, names))
    level = "area" if all(len(member) == 1 for member in members) else "region"
    places = Places(names, members, level)
    coarse = _as_areas(places, areas)
    located = survey.locate(coarse, column="region")
    note = choice(
        "survey-by-region",
        "{survey} has no coordinates, so it informs the rates of {regions}, each as a whole.",
        survey=survey.name,
        regions=counted(len(names), "region"),
    )
    notes = [note, *notes, *_not_surveyed(survey, division, surveyed)]
    sources = tuple(dict.fromkeys((*located.sources, *division.files)))
    return replace(located, notes=(*located.notes, *notes), sources=sources), coarse, places


def _regions(survey: Survey, areas: Areas) -> tuple[Division, set[str], list[Note]]:
    """How the areas were divided for this survey, which regions it has, and notes."""
    if "region" not in survey.women:
        raise InputError(
            f"{survey.name} has no column of regions. Name it with --column region=NAME."
        )
    given = list(survey.column("region").remove_unused_categories().categories)
    division, notes = survey.division, list[Note]()
    if division is None:
        division, notes = division_with(areas, given, survey.name)
    if division is None:
        raise InputError(
            f"{survey.name} has no coordinates, and the areas have no regions to match its own "
            f"({some(given)}). {_REMEDY}"
        )
    if division.areas != areas.names:
        raise InputError(
            f"{survey.name} was located in other areas, or in these in another order. "
            "Call survey.locate(areas, ...) with the areas that you fit."
        )
    variables, column = survey.variables, survey.variables.column_of("region")
    numbered = all(name.isdecimal() for name in division.names)
    if numbered and column not in variables.groups and not all(map(str.isdecimal, given)):
        coded = variables.coded(column, survey.women["row"].to_numpy())
        given = [code for code, label in zip(coded.codes, coded.labels, strict=True) if label]
    try:
        return division, set(division.spell(given, source=survey.name)), notes
    except InputError as error:
        raise InputError(f"{error.args[0]} Is it of another country or round? {_REMEDY}") from None


def _not_surveyed(survey: Survey, division: Division, surveyed: set[str]) -> list[Note]:
    if not (absent := [name for name in division.names if name not in surveyed]):
        return []
    return [
        warning(
            "regions-not-in-survey",
            "{survey} has no women in these regions: {regions}. If they were then parts of its "
            "other regions, give the regions of that time with --region-column.",
            survey=survey.name,
            regions=some(absent, 20),
        )
    ]


def _as_areas(places: Places, areas: Areas) -> Areas:
    place = np.full(len(areas), -1)
    for position, members in enumerate(places.members):
        place[members] = position
    pairs = place[areas.graph.edges]
    graph = Graph.from_edges(len(places.names), pairs[(pairs >= 0).all(axis=1)])
    return Areas(places.names, None, graph, None)


def _as_nation(survey: Survey, areas: Areas) -> tuple[Survey, Areas, Places]:
    places = Places((NATION,), (np.arange(len(areas)),), "national")
    note = choice(
        "survey-national",
        "{survey} has no coordinates and no regions, so it informs only the national rates.",
        survey=survey.name,
    )
    area = pd.Categorical.from_codes(np.zeros(len(survey.women), dtype=int), [NATION])
    located = replace(
        survey,
        women=survey.women.assign(area=area),
        clusters=survey.clusters.assign(area=0),
        notes=(*survey.notes, note),
    )
    return located, _as_areas(places, areas), places
