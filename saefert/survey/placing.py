"""Give each sampling cluster one area, from its women's column or from its GPS points."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import name_key
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, say, some
from saefert.geography.areas import Areas
from saefert.geography.placing.locate import Placement, by_gps, by_name
from saefert.survey.columns.coding import combine, commonest
from saefert.survey.columns.variables import Variables
from saefert.tables.files import Table

#: Up to this share of women may lie outside their cluster's area, as slips or split clusters.
_MOST_STRAYS = 0.05


class Fieldwork(NamedTuple):
    """The parts of a ``Survey`` that say where its women were interviewed."""

    name: str
    year: int
    women: pd.DataFrame
    clusters: pd.DataFrame
    variables: Variables


def place(survey: Fieldwork, areas: Areas, gps: Table | None, column: str | None) -> Placement:
    """The placement of the survey's clusters, one entry a cluster."""
    if gps is not None and column is None:
        placed, strays = _by_sites(survey, areas, gps)
    elif gps is None and column is not None:
        placed, strays = _by_column(survey, areas, column)
    else:
        raise InputError("Place the clusters in one way: pass either --gps or --survey-area.")
    notes = list(placed.notes)
    if strays.any():
        split = survey.clusters["name"].to_numpy()[np.unique(survey.women["cluster"][strays])]
        note = warning(
            "clusters-split",
            "{name}: the women of {clusters} ({shown}) are not all in one area. Each cluster went "
            "whole to the area of most of its women, which moves {women}.",
            name=survey.name,
            clusters=counted(len(split), "cluster"),
            shown=some(split),
            women=counted(strays.sum(), "woman", "women"),
        )
        notes.append(note)
    return replace(placed, notes=(*notes, *_regions_without_women(survey, areas, placed.area)))


def _by_column(survey: Fieldwork, areas: Areas, column: str) -> tuple[Placement, np.ndarray]:
    """The placement, and the women whose own area is not their cluster's."""
    cluster, count = survey.women["cluster"].to_numpy(), len(survey.clusters)
    source = say('{name}, column "{column}"', name=survey.name, column=column)
    named, notes = _area_names(survey, areas, column, source)
    named = _with_regions(named, survey, areas)
    usual = commonest(cluster, named.codes, count)
    strays = (named.codes >= 0) & (named.codes != usual[cluster])
    if strays.mean() > _MOST_STRAYS:
        split = survey.clusters["name"].to_numpy()[np.unique(cluster[strays])]
        raise InputError(
            f"{source} differs among the women of {counted(len(split), 'cluster')} "
            f"({some(split)}). Choose a --survey-area that is the same for a whole cluster."
        )
    given = np.array([*named.categories, ""], dtype=object)[usual]
    regions = _usual(survey, "region", cluster, count)
    placed = by_name(survey.clusters["name"].to_numpy(), areas, given, regions, source)
    return replace(placed, notes=(*notes, *placed.notes)), strays


def _area_names(
    survey: Fieldwork, areas: Areas, column: str, source: str
) -> tuple[pd.Categorical, list[Note]]:
    """Each woman's area by its label or, if the areas are known by numbers, by its code."""
    variables, rows = survey.variables, survey.women["row"].to_numpy()
    named = variables.labelled(column, rows)
    own = variables.column_of(column)
    by_code = all(name.isdecimal() for name in areas.names) and own not in variables.groups
    if not by_code or all(label.isdecimal() for label in named.categories):
        return named, []
    coded = variables.coded(own, rows)
    if coded.codes == coded.labels:
        return named, []
    codes = [
        label and code for code, label in zip(coded.codes, coded.distinct_labels(), strict=True)
    ]
    note = choice(
        "areas-matched-by-code",
        "{source}: the areas are numbered, so they were matched to its codes, not its labels.",
        source=source,
    )
    return coded.relabel(codes), [note]


def _with_regions(named: pd.Categorical, survey: Fieldwork, areas: Areas) -> pd.Categorical:
    """Each woman's "Obi" as "Obi (Benue)", where the areas tell namesakes apart by region."""
    if areas.regions is None or "region" not in survey.women:
        return named
    shared = {
        name_key(name.removesuffix(f" ({region})"))
        for name, region in zip(areas.names, areas.regions, strict=True)
    } - set(map(name_key, areas.names))
    if not (unclear := [label for label in named.categories if name_key(label) in shared]):
        return named
    names, region = pd.Series(named, dtype=object), survey.women["region"].to_numpy(object)
    rows = names.isin(unclear) & pd.notna(region)
    names[rows] = names[rows] + " (" + region[rows] + ")"
    return pd.Categorical(names)


def _by_sites(survey: Fieldwork, areas: Areas, gps: Table) -> tuple[Placement, np.ndarray]:
    """A GPS file has a point for each site (v001), and a cluster (v021) may hold several."""
    cluster, count = survey.women["cluster"].to_numpy(), len(survey.clusters)
    labels = survey.clusters["label"].to_numpy()
    site = cluster
    if "site" in survey.variables.roles:
        sites = survey.variables.coded(
            survey.variables.column_of("site"), survey.women["row"].to_numpy()
        )
        site, labels = sites.index, np.array(sites.codes, dtype=object)
    shared = len(set(labels)) < len(labels) or (
        survey.clusters["label"].duplicated().any()
        and combine(site, cluster).max() >= 2 * len(labels) - 1
    )
    if shared:
        raise InputError(
            f"{survey.name}: cluster numbers repeat across strata, so they cannot be joined to a "
            "GPS file. Name the column that joins it with --column site=NAME."
        )
    region, residence = (_usual(survey, r, site, len(labels)) for r in ("region", "residence"))
    placed = by_gps(labels, areas, gps, region, residence, survey.year)

    own_area = np.append(placed.area, -1)[site]
    area = commonest(cluster, own_area, count)
    point = commonest(cluster, np.where(own_area == area[cluster], site, -1), count)
    lon, lat = (
        None if axis is None else np.append(axis, np.nan)[point]
        for axis in (placed.lon, placed.lat)
    )
    return replace(placed, area=area, lon=lon, lat=lat), own_area != area[cluster]


def _usual(survey: Fieldwork, role: str, unit: np.ndarray, count: int) -> np.ndarray | None:
    """The commonest label of a role in each of ``count`` units. ``unit`` is each woman's, or -1."""
    if role not in survey.women:
        return None
    values, known = survey.women[role].array, unit >= 0
    codes = commonest(unit[known], values.codes[known], count)
    return np.array([*values.categories, ""], dtype=object)[codes]


def _regions_without_women(survey: Fieldwork, areas: Areas, area: np.ndarray) -> Iterator[Note]:
    """On a map with no regions, only the survey's labels can name one that it left out."""
    if areas.regions or "region" not in survey.women or np.isin(range(len(areas)), area).all():
        return
    variables = survey.variables
    column = variables.column_of("region")
    used = set(variables.coded(column, survey.women["row"].to_numpy()).labels)
    labels = set((variables.file.value_labels(column) or {}).values())
    # Many more labels than regions are those of other rounds or countries.
    if 0 < len(unused := sorted(labels - used)) < len(labels & used):
        yield warning(
            "regions-without-women",
            "{name} has a label, but no women, for {regions}: {shown}. Do not publish the areas of "
            "a region that was not surveyed. With --region-column, all of them are marked.",
            name=survey.name,
            regions=counted(len(unused), "region"),
            shown=some(unused, 20),
        )
