"""Tell a point that was displaced over a region's border from a border that has moved.

Displacement takes a few points a short way. A new border takes most of an area's clusters, or
leaves them further from their region than they can have been displaced.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.names import fold
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, joined, say, some
from saefert.geography.areas import Areas
from saefert.geography.placing.displacement import AGREEMENT, REACH_KM, Degrees
from spatial.plane import nearest

# The usual limits of displacement, and 2 km for a simplified border.
_URBAN_KM, _RURAL_KM = 4.0, 7.0
_CHECK = say("Check that the GPS file and the boundaries belong to this survey.")
# The share of an area's clusters that must name another region for it to have changed region.
_MOST = 2 / 3
# A region that was not surveyed can receive this share of a usual region's clusters as strays.
_FEW = 0.2

Labels = NDArray[np.object_]
Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Sites:
    """Each cluster's name, point, region in the survey ("" if unknown), and whether it is urban."""

    names: Labels
    lon: Degrees
    lat: Degrees
    region: Labels
    urban: Mask


def settle_regions(areas: Areas, area: Positions, sites: Sites) -> tuple[Positions, list[Note]]:
    """Move displaced points back into their regions, and leave those whose region was redrawn."""
    drawn = np.array(areas.regions or areas.names, dtype=object)
    home, strays, crossed = _homes(drawn, area, sites.region)
    back, km = _way_home(areas, drawn, np.where(strays, home, ""), sites)
    too_far = km > np.where(sites.urban, _URBAN_KM, _RURAL_KM)
    stay = _redrawn(areas, area, home, crossed, too_far)
    # Left where they fell, a few strays would make a region look surveyed.
    foreign = np.zeros(len(area), dtype=bool)
    for region in set(drawn[area[strays & ~crossed]]):
        there = (area >= 0) & (drawn[area] == region)
        usual = pd.Series(home[home != ""]).value_counts().median()
        if there.sum() <= _FEW * usual and (strays & ~too_far)[there].all():
            foreign |= there
    # Without the clusters of redrawn ground, more of the survey's regions may match the map's.
    clearer, _, displaced = _homes(drawn, area, np.where(stay, "", sites.region))
    inside, way = _way_home(areas, drawn, np.where(displaced, clearer, ""), sites)
    moved, distant = displaced & (way <= REACH_KM), way > REACH_KM
    notes = [
        *_moves(sites.names[moved], sites.names[distant], sites.names[foreign]),
        *_differ(areas, area, home, stay, check_gps=bool((km[stay] > REACH_KM).any())),
    ]
    return np.select([foreign, moved], [back, inside], area), notes


def regions_differ(areas: Areas, area: Positions, stated: Labels) -> list[Note]:
    """For clusters placed by name: a warning if the survey has some areas in other regions."""
    if not areas.regions:
        return []
    home, _, crossed = _homes(np.array(areas.regions, dtype=object), area, stated)
    return list(_differ(areas, area, home, crossed, check_gps=False))


def _homes(drawn: Labels, area: Positions, stated: Labels) -> tuple[Labels, Mask, Mask]:
    """Each cluster's survey region on the map; who is outside theirs; and who is in another's.

    The region on the map has the same name; or, as the names may be codes or in another language,
    it holds most of the survey region's clusters and little else.
    """
    usable = (area >= 0) & (stated != "")
    home = np.full(len(area), "", dtype=object)
    pairs = pd.DataFrame({0: stated[usable], 1: drawn[area[usable]]})
    counts = pairs.value_counts().sort_index().unstack(fill_value=0)
    namesakes = {fold(region): region for region in counts.columns}
    for own, row in counts.iterrows():
        # Two files may number the same regions differently.
        namesake = None if own.isdecimal() else namesakes.get(fold(own))
        region = namesake or row.idxmax()
        if namesake or row[region] >= AGREEMENT * max(counts[region].sum(), row.sum()):
            home[usable & (stated == own)] = region
    strays = (home != "") & (home != drawn[area])
    # A region that the survey does not have may have been sampled as part of one that it has.
    return home, strays, strays & np.isin(drawn, pd.unique(home))[area]


def _way_home(areas: Areas, drawn: Labels, home: Labels, sites: Sites) -> tuple[Positions, Degrees]:
    """For each cluster that is given a ``home``: the nearest area there, and the km to it."""
    assert areas.shapes is not None
    area, km = np.full(len(home), -1), np.zeros(len(home))
    for region in set(home) - {""}:
        own, inside = home == region, np.flatnonzero(drawn == region)
        found, km[own] = nearest(areas.shapes.to_numpy()[inside], sites.lon[own], sites.lat[own])
        area[own] = inside[found]
    return area, km


def _redrawn(areas: Areas, area: Positions, home: Labels, crossed: Mask, too_far: Mask) -> Mask:
    """Those of the clusters that ``crossed`` a border whose ground has changed region."""
    stay = np.zeros(len(area), dtype=bool)
    for place, region in set(zip(area[crossed], home[crossed], strict=True)):
        here = (area == place) & (home != "")
        own = here & (home == region)
        most = own.sum() >= _MOST * here.sum()
        sure = own.sum() > 1 or too_far[own].any() or _is_exclave(areas, place)
        if (most and sure) or too_far[own].sum() > 1:
            stay |= own
    return stay


def _is_exclave(areas: Areas, place: int) -> bool:
    """Whether an area touches no other area of its region."""
    regions: Sequence[str] = areas.regions or areas.names
    edges = areas.graph.edges
    around = set(edges[(edges == place).any(axis=1)].ravel()) - {place}
    alone = all(regions[other] != regions[place] for other in around)
    return alone and regions.count(regions[place]) > 1


def _moves(moved: Labels, distant: Labels, foreign: Labels) -> Iterator[Note]:
    if len(moved):
        yield choice(
            "clusters-moved-back",
            "{clusters} just across the border of the region that the survey gives went to the "
            "nearest area inside it: {shown}.",
            clusters=counted(len(moved), "cluster"),
            shown=some(moved),
        )
    if len(distant):
        text = say(
            "{clusters} more than {km:g} km from the region that the survey gives stayed where the "
            "coordinates say: {shown}.",
            clusters=counted(len(distant), "cluster"),
            km=REACH_KM,
            shown=some(distant),
        )
        yield warning("clusters-far-from-region", joined([text, _CHECK]))
    if len(foreign):
        yield choice(
            "clusters-in-unsurveyed-region",
            "{clusters} just inside a region that the survey does not have went back to the "
            "survey's region: {shown}.",
            clusters=counted(len(foreign), "cluster"),
            shown=some(foreign),
        )


def _differ(
    areas: Areas, area: Positions, home: Labels, stay: Mask, *, check_gps: bool
) -> Iterator[Note]:
    places = [
        say(
            "{area} is in {region} in the survey and in {drawn} on the map",
            area=areas.names[place],
            region=region,
            drawn=areas.regions[place],
        )
        if areas.regions
        else say(
            "part of {area} is in {region} in the survey", area=areas.names[place], region=region
        )
        for place, region in sorted(set(zip(area[stay], home[stay], strict=True)))
    ]
    if places:
        text = say(
            "The regions of the survey and of the map differ: {places}. The {clusters} there "
            "stayed in place. Regional estimates follow the map, so they can differ from the "
            "survey's own.",
            places=some(places, 10),
            clusters=counted(stay.sum(), "cluster"),
        )
        yield warning("regions-differ", joined([text, _CHECK]) if check_gps else text)
