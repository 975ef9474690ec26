"""Place a survey's clusters in areas, by their coordinates or by a column of the survey."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, choice, warning
from saefert.core.text import counted, some
from saefert.geography.areas import Areas
from saefert.tables.read import Table

if TYPE_CHECKING:
    from saefert.geography.placing.gps import Points

#: The share of clusters whose urban or rural label may differ between files, as slips.
_MOST_RELABELLED = 0.05
# A map of the survey's regions may also have a few that were not surveyed.
_AREAS_A_REGION = 1.25


@dataclass(frozen=True, eq=False)
class Placement:
    """Each cluster's position in the areas (-1 if it has none), and its WGS84 coordinates."""

    area: NDArray[np.intp]
    lon: NDArray[np.float64] | None
    lat: NDArray[np.float64] | None
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]


@dataclass(frozen=True, eq=False)
class Stated:
    """What the survey says of each cluster, and its year, to check the coordinates against."""

    region: Iterable[object] | None = None
    residence: Iterable[object] | None = None
    year: int | None = None


def place_clusters(
    cluster_labels: Iterable[object],
    areas: Areas,
    *,
    gps: Table | None = None,
    area_of_cluster: Iterable[object] | None = None,
    stated: Stated | None = None,
    source: str = "the survey",
) -> Placement:
    """Place the clusters by ``gps``, joined on their labels, or by ``area_of_cluster``.

    A point that was displaced across the border of its ``stated`` region is moved back.
    ``source`` names the survey, or its column, in messages.
    """
    clusters = np.array([str(label) for label in cluster_labels], dtype=object)
    if gps is not None and area_of_cluster is None:
        return _by_gps(clusters, areas, gps, stated or Stated())
    given = _labels(area_of_cluster)
    if gps is None and given is not None:
        return _by_name(clusters, areas, given, source, stated or Stated())
    raise InputError("Place the clusters in one way: pass either --gps or --survey-area.")


def _labels(values: Iterable[object] | None) -> NDArray[np.object_] | None:
    if values is None:
        return None
    return np.array(["" if pd.isna(value) else str(value) for value in values], dtype=object)


def _by_name(
    clusters: NDArray[np.object_],
    areas: Areas,
    given: NDArray[np.object_],
    source: str,
    stated: Stated,
) -> Placement:
    known = given != ""
    if not known.any():
        raise InputError(f"{source}: no cluster has an area. Choose another --survey-area.")
    area = np.full(len(clusters), -1, dtype=np.intp)
    area[known] = areas.index(given[known], source=source)
    notes = _left_out(clusters, ~known, f"with no area in {source}")
    if areas.regions and (regions := _labels(stated.region)) is not None:
        from saefert.geography.placing.redrawn import regions_differ

        notes += regions_differ(areas, area, regions)
    return Placement(area, None, None, (*notes, *_unsampled(area, areas)), ())


def _by_gps(clusters: NDArray[np.object_], areas: Areas, gps: Table, stated: Stated) -> Placement:
    from saefert.geography.placing.displacement import REACH_KM, off_the_map, settle
    from saefert.geography.placing.gps import cluster_key, read_gps
    from saefert.geography.placing.redrawn import Sites, settle_regions

    if areas.shapes is None:
        raise InputError("--gps needs the areas' shapes. Pass --boundaries, or use --survey-area.")
    points = read_gps(gps)
    row = _join(pd.Index([cluster_key(label) for label in clusters]), points.cluster, points.name)
    lon, lat = (np.where(row < 0, np.nan, axis[row]) for axis in (points.lon, points.lat))
    shapes = areas.shapes.to_numpy()
    area, km = settle(shapes, lon, lat, points.name)
    notes = [
        *points.notes,
        *_of_another_survey(points, row, stated),
        *_left_out(clusters, row < 0, f"not listed in {points.name}"),
        *_left_out(
            clusters, (row >= 0) & np.isnan(lon), "with unknown coordinates (blank, 0, 0 or MIS)"
        ),
        *_left_out(clusters, km > REACH_KM, f"more than {REACH_KM:g} km outside the boundaries"),
    ]
    regions = _labels(stated.region)
    if regions is not None:
        foreign = off_the_map(regions, km)
        area[foreign] = -1
        notes += _left_out(clusters, foreign, "just outside, in regions that the boundaries lack")
    if unused := sorted(set(points.cluster) - set(points.cluster[row[row >= 0]])):
        notes.append(
            choice(
                f"{points.name} lists {counted(len(unused), 'cluster')} with no women in the "
                f"survey ({some(unused)})."
            )
        )
    if (offshore := (km > 0) & (area >= 0)).any():
        notes.append(
            choice(
                f"{counted(int(offshore.sum()), 'cluster')} just outside the boundaries (by at "
                f"most {km[offshore].max():.2g} km) went to the nearest area: "
                f"{some(clusters[offshore])}."
            )
        )
    # Areas that are hardly more than the survey's regions are those regions.
    if regions is not None and (
        areas.regions or len(areas) <= _AREAS_A_REGION * len(set(regions[area >= 0]))
    ):
        residence = _labels(stated.residence)
        urban = np.zeros(len(area), dtype=bool) if residence is None else residence == "urban"
        area, moves = settle_regions(areas, area, Sites(clusters, lon, lat, regions, urban))
        notes += moves
    return Placement(area, lon, lat, (*notes, *_unsampled(area, areas)), points.sources)


def _join(keys: pd.Index, listed: NDArray[np.object_], name: str) -> NDArray[np.intp]:
    """The row of the GPS file for each cluster, or -1."""
    if keys.has_duplicates:
        raise InputError(
            f"{name} cannot be joined to the survey, where different clusters have the same number "
            f"({some(keys[keys.duplicated()].unique())}). Number them across strata, or use "
            "--survey-area."
        )
    row = pd.Index(listed).get_indexer(keys)
    if (row < 0).all():
        raise InputError(
            f"{name} lists none of the survey's clusters: it has {some(listed, 3)} and the survey "
            f"has {some(keys, 3)}. Check that the two files belong together."
        )
    return row


def _of_another_survey(points: "Points", row: NDArray[np.intp], stated: Stated) -> list[Note]:
    """Every survey numbers its clusters from 1, so the GPS file of another joins just as well."""
    signs = []
    if points.year and stated.year and abs(points.year - stated.year) > 1:
        signs.append(f"it is of {points.year} and the survey of {stated.year}")
    if (own := _labels(stated.residence)) is not None:
        listed = np.where(row < 0, "", points.residence[row])
        both = (own != "") & (listed != "")
        if (differ := int((own != listed)[both].sum())) > _MOST_RELABELLED * both.sum():
            signs.append(
                f"the two differ on urban or rural in {differ:,} of {both.sum():,} clusters"
            )
    if not signs:
        return []
    return [
        warning(
            f"{points.name} may belong to another survey: {', and '.join(signs)}. "
            "If so, the clusters are in the wrong areas."
        )
    ]


def _left_out(clusters: NDArray[np.object_], which: NDArray[np.bool_], why: str) -> list[Note]:
    if not which.any():
        return []
    return [
        warning(
            f"{counted(int(which.sum()), 'cluster')} of {len(clusters):,}, {why}, "
            f"{'is' if which.sum() == 1 else 'are'} left out: {some(clusters[which])}."
        )
    ]


def _unsampled(area: NDArray[np.intp], areas: Areas) -> list[Note]:
    empty = np.setdiff1d(np.arange(len(areas)), area)
    if not empty.size:
        return []
    names = some(areas.names[place] for place in empty)
    text = f"No cluster lies in {len(empty):,} of the {len(areas):,} areas: {names}."
    # With no boundaries to check it against, a slip in the neighbour table makes a new area.
    if areas.shapes is None and (areas.graph.adjacency.sum(axis=1)[empty] == 1).any():
        return [warning(f"{text} Check that the neighbour table spells each area in one way.")]
    return [choice(text)]
