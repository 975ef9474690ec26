"""Place a survey's clusters in areas, by their coordinates or by a column of the survey."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note, choice, warning
from saefert.core.text import Text, counted, joined, say, some
from saefert.geography.areas import Areas
from saefert.tables.read import Table

if TYPE_CHECKING:
    from saefert.geography.placing.gps import Points

#: The share of clusters whose urban or rural label may differ between files, as slips.
_MOST_RELABELLED = 0.05
# A map of the survey's regions may also have a few that were not surveyed.
_AREAS_A_REGION = 1.25

Labels = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Placement:
    """Each cluster's position in the areas (-1 if it has none), and its WGS84 coordinates."""

    area: NDArray[np.intp]
    lon: NDArray[np.float64] | None
    lat: NDArray[np.float64] | None
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]


def by_name(
    clusters: Labels, areas: Areas, given: Labels, regions: Labels | None, source: str
) -> Placement:
    """Place clusters by the ``given`` names of their areas, in which "" is unknown."""
    known = given != ""
    if not known.any():
        raise InputError(f"{source}: no cluster has an area. Choose another --survey-area.")
    area = np.full(len(clusters), -1, dtype=np.intp)
    area[known] = areas.index(given[known], source=source)
    notes = list(_left_out(clusters, ~known, say("with no area in {source}", source=source)))
    if areas.regions and regions is not None:
        from saefert.geography.placing.redrawn import regions_differ

        notes += regions_differ(areas, area, regions)
    return Placement(area, None, None, (*notes, *_unsampled(area, areas)), ())


def by_gps(
    clusters: Labels,
    areas: Areas,
    gps: Table,
    regions: Labels | None = None,
    residences: Labels | None = None,
    year: int | None = None,
) -> Placement:
    """Place clusters by the points that are joined on their numbers.

    The survey's ``regions``, ``residences`` and ``year`` check the points. One that was displaced
    across the border of its region is moved back.
    """
    from saefert.geography.placing.displacement import REACH_KM, off_the_map, settle
    from saefert.geography.placing.gps import cluster_key, read_gps
    from saefert.geography.placing.redrawn import Sites, settle_regions

    if areas.shapes is None:
        raise InputError("--gps needs the areas' shapes. Pass --boundaries, or use --survey-area.")
    points = read_gps(gps)
    row = _join(pd.Index([cluster_key(label) for label in clusters]), points.cluster, points.name)
    lon, lat = (np.where(row < 0, np.nan, axis[row]) for axis in (points.lon, points.lat))
    area, km = settle(areas.shapes.to_numpy(), lon, lat, points.name)
    blank, far = (row >= 0) & np.isnan(lon), km > REACH_KM
    notes = [
        *points.notes,
        *_of_another_survey(points, row, residences, year),
        *_left_out(clusters, row < 0, say("not listed in {name}", name=points.name)),
        *_left_out(clusters, blank, say("with unknown coordinates (blank, 0, 0 or MIS)")),
        *_left_out(clusters, far, say("more than {km:g} km outside the boundaries", km=REACH_KM)),
    ]
    if regions is not None:
        foreign = off_the_map(regions, km)
        area[foreign] = -1
        why = say("just outside, in regions that the boundaries lack")
        notes += _left_out(clusters, foreign, why)
    if unused := sorted(set(points.cluster) - set(points.cluster[row[row >= 0]])):
        text = say(
            "{name} lists {clusters} with no women in the survey ({shown}).",
            name=points.name,
            clusters=counted(len(unused), "cluster"),
            shown=some(unused),
        )
        notes.append(choice("points-unused", text))
    if (offshore := (km > 0) & (area >= 0)).any():
        text = say(
            "{clusters} just outside the boundaries (by at most {km:.2g} km) went to the nearest "
            "area: {shown}.",
            clusters=counted(offshore.sum(), "cluster"),
            km=km[offshore].max(),
            shown=some(clusters[offshore]),
        )
        notes.append(choice("clusters-just-outside", text))
    # Areas that are hardly more than the survey's regions are those regions.
    if regions is not None and (
        areas.regions or len(areas) <= _AREAS_A_REGION * len(set(regions[area >= 0]))
    ):
        urban = np.zeros(len(area), dtype=bool) if residences is None else residences == "urban"
        area, moves = settle_regions(areas, area, Sites(clusters, lon, lat, regions, urban))
        notes += moves
    return Placement(area, lon, lat, (*notes, *_unsampled(area, areas)), points.sources)


def _join(keys: pd.Index, listed: Labels, name: str) -> NDArray[np.intp]:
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


def _of_another_survey(
    points: "Points", row: NDArray[np.intp], own: Labels | None, year: int | None
) -> Iterator[Note]:
    """Every survey numbers its clusters from 1, so the GPS file of another joins just as well."""
    signs = []
    if points.year and year and abs(points.year - year) > 1:
        signs.append(say("it is of {a} and the survey of {b}", a=points.year, b=year))
    if own is not None:
        listed = np.where(row < 0, "", points.residence[row])
        both = (own != "") & (listed != "")
        if (differ := int((own != listed)[both].sum())) > _MOST_RELABELLED * both.sum():
            sign = say(
                "the two differ on urban or rural in {count:,} of {total:,} clusters",
                count=differ,
                total=both.sum(),
            )
            signs.append(
                say("{first}, and {second}", first=signs.pop(), second=sign) if signs else sign
            )
    if signs:
        yield warning(
            "gps-of-another-survey",
            "{name} may belong to another survey: {sign}. "
            "If so, the clusters are in the wrong areas.",
            name=points.name,
            sign=signs[0],
        )


def _left_out(clusters: Labels, which: NDArray[np.bool_], why: Text) -> Iterator[Note]:
    values = {"total": len(clusters), "why": why, "shown": some(clusters[which])}
    if which.sum() == 1:
        text = say("1 cluster of {total:,}, {why}, is left out: {shown}.", **values)
    else:
        text = say(
            "{n:,} clusters of {total:,}, {why}, are left out: {shown}.", n=which.sum(), **values
        )
    if which.any():
        yield warning("clusters-left-out", text)


def _unsampled(area: NDArray[np.intp], areas: Areas) -> list[Note]:
    empty = np.setdiff1d(np.arange(len(areas)), area)
    if not empty.size:
        return []
    text = say(
        "No cluster lies in {count:,} of the {areas:,} areas: {shown}.",
        count=len(empty),
        areas=len(areas),
        shown=some(areas.names[place] for place in empty),
    )
    # With no boundaries to check it against, a slip in the neighbour table makes a new area.
    if areas.shapes is None and (areas.graph.adjacency.sum(axis=1)[empty] == 1).any():
        advice = say("Check that the neighbour table spells each area in one way.")
        return [warning("areas-unsampled", joined([text, advice]))]
    return [choice("areas-unsampled", text)]
