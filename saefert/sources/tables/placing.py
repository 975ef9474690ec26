"""Find the rows of a table of counts on the map: in areas, in regions or in the whole country."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.names import is_total, name_key
from saefert.core.notes import InputFile, Note, choice, warning
from saefert.core.text import counted, some
from saefert.geography.areas import Areas
from saefert.geography.divisions import Division, division_with, named_division
from saefert.sources.places import NATION, Places
from saefert.sources.tables.totals import NEARLY
from saefert.tables.read import Table
from saefert.tables.values import refuse

Rows = NDArray[np.bool_]


def place_cells(
    cells: pd.DataFrame, areas: Areas, region: Table | None, name: str, notes: list[Note]
) -> tuple[pd.DataFrame, Places, tuple[InputFile, ...]]:
    """The cells with ``area`` as a position in the places, and no birth counted twice."""
    of_area = _names_a_place(cells["area"], areas.names)
    of_region = ~of_area & _names_a_place(cells["region"], areas.regions or ())
    blank = ((cells["area"] == "") & (cells["region"] == "")).to_numpy()
    if not blank.all():
        remedy = 'is not allowed. Name the place in every row, or write "national"'
        refuse(cells, "area" if of_area.any() else "region", blank, remedy)

    # Every place has a number: the areas, then the regions, then the country.
    names, members = list(areas.names), [np.array([area]) for area in range(len(areas))]
    place, files = np.zeros(len(cells), dtype=np.intp), tuple[InputFile, ...]()
    place[of_area] = _areas(cells[of_area], areas, name)
    if of_region.any():
        division = _division(cells, areas, region, name, notes)
        spelt = division.spell(cells["region"][of_region], source=name)
        place[of_region] = len(names) + pd.Index(division.names).get_indexer(spelt)
        names += division.names
        members += map(division.members, division.names)
        files = division.files
    place[~of_area & ~of_region] = len(names)
    names, members = [*names, NATION], [*members, np.arange(len(areas))]

    keys = cells[["residence", "year", "years_before", "age"]].assign(place=place)
    remedy = "repeats an earlier row's place, year and age. Spell each place in one way"
    refuse(cells, "area" if of_area.any() else "region", keys.duplicated().to_numpy(), remedy)
    kept = _without_sums(cells, place, members, len(areas), name, notes)
    used, position = np.unique(place[kept], return_inverse=True)
    level = "area" if of_area[kept].any() else "region" if of_region[kept].any() else "national"
    places = Places(tuple(names[at] for at in used), tuple(members[at] for at in used), level)
    notes += _not_covered(places, areas, name)
    return cells[kept].assign(area=position), places, files


def _names_a_place(labels: pd.Series, known: tuple[str, ...]) -> Rows:
    """Not blank, and no word for a total, unless a place is really called that."""
    keys = set(map(name_key, known))
    wider = [
        label
        for label in labels.unique()
        if not label or (is_total(label, "area") and name_key(label) not in keys)
    ]
    return ~labels.isin(wider).to_numpy()


def _areas(cells: pd.DataFrame, areas: Areas, name: str) -> NDArray[np.intp]:
    if cells.empty:
        return np.zeros(0, dtype=np.intp)
    codes, pairs = pd.MultiIndex.from_frame(cells[["area", "region"]]).factorize()
    known = set(map(name_key, areas.names))
    # The map calls namesakes "Obi (Benue)".
    given = [full if name_key(full := f"{a} ({r})") in known else a for a, r in pairs]
    try:
        return areas.index(given, source=name)[codes]
    except InputError as error:
        keys, hint = set(map(name_key, given)), ""
        if keys <= set(map(name_key, areas.regions or ())):
            hint = ' They are regions: call their column "region".'
        elif columns := [c for c, v in areas.columns.items() if keys <= set(map(name_key, v))]:
            hint = f' They are in the areas\' column "{columns[0]}": see --area-column.'
        raise InputError(error.args[0] + hint) from None


def _division(
    cells: pd.DataFrame, areas: Areas, region: Table | None, name: str, notes: list[Note]
) -> Division:
    if region is not None:
        return named_division(areas, region)
    given = list(cells["region"][_names_a_place(cells["region"], areas.regions or ())].unique())
    division, found = division_with(areas, given, name)
    if division is None:
        raise InputError(
            f"{name} has counts for regions ({some(given)}), but the areas have no such regions. "
            "Name their column with --region-column."
        )
    notes += found
    return division


def _without_sums(
    cells: pd.DataFrame,
    place: NDArray[np.intp],
    members: list[NDArray[np.intp]],
    first_region: int,
    name: str,
    notes: list[Note],
) -> Rows:
    """All rows but those of a region, or of the country, in a year that has rows of its parts."""
    kept, partly = np.ones(len(cells), dtype=bool), False
    year, exposure = cells["year"].to_numpy(), cells["exposure"].to_numpy()
    one_member = np.array([inside[0] for inside in members])[place]
    for larger in np.unique(place[place >= first_region]):
        parts = kept & (place < larger) & np.isin(one_member, members[larger])
        sums = (place == larger) & np.isin(year, year[parts])
        partly |= exposure[parts & np.isin(year, year[sums])].sum() < NEARLY * exposure[sums].sum()
        kept &= ~sums
    values = {"source": name, "cells": counted((~kept).sum(), "cell")}
    if partly:
        notes.append(
            warning(
                "counts-larger-places",
                "{source}: left out {cells} of regions or of the country, because some of their "
                "parts are also given. The parts hold fewer women: add the missing ones.",
                **values,
            )
        )
    elif not kept.all():
        notes.append(
            choice("counts-totals", "{source}: left out {cells} of totals over areas.", **values)
        )
    return kept


def _not_covered(places: Places, areas: Areas, name: str) -> list[Note]:
    absent = np.setdiff1d(np.arange(len(areas)), np.concatenate(places.members))
    if not absent.size:
        return []
    return [
        choice(
            "counts-lack-areas",
            "{source} has no counts for {areas}: {names}.",
            source=name,
            areas=counted(len(absent), "area"),
            names=some(areas.names[area] for area in absent),
        )
    ]
