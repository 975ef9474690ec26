"""Tell a point that was displaced over a region's border from a border that has moved.

Displacement takes a few points a short way. A new border takes most of an area's clusters, or
leaves them further from their region than they can have been displaced.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, some
from saefert.geography.areas import Areas
from saefert.geography.placing.displacement import (
    REACH_KM,
    Degrees,
    back_into_regions,
    home_regions,
)
from spatial.points import nearest

# The usual limits of displacement, and 2 km for a simplified border.
_URBAN_KM, _RURAL_KM = 4.0, 7.0
# The share of an area's clusters that must name another region for it to have changed region.
_MOST = 2 / 3
# A region that was not surveyed can receive this share of a usual region's clusters as strays.
_FEW = 0.2

Labels = NDArray[np.object_]
Positions = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Sites:
    """Each cluster's name, point, region in the survey ("" if unknown), and whether it is urban."""

    names: Labels
    lon: Degrees
    lat: Degrees
    region: Labels
    urban: NDArray[np.bool_]


def settle_regions(areas: Areas, area: Positions, sites: Sites) -> tuple[Positions, list[Note]]:
    """Move displaced points back into their regions, and leave those whose region was redrawn."""
    assert areas.shapes is not None
    shapes, drawn = areas.shapes.to_numpy(), np.array(areas.regions or areas.names, dtype=object)
    home = _home_of(drawn, area, sites.region)
    strays = (home != "") & (home != drawn[area])
    km, back = np.zeros(len(area)), area.copy()
    for region in set(home[strays]):
        own, inside = strays & (home == region), np.flatnonzero(drawn == region)
        found, km[own] = nearest(shapes[inside], sites.lon[own], sites.lat[own])
        back[own] = inside[found]
    too_far = km > np.where(sites.urban, _URBAN_KM, _RURAL_KM)
    crossed = strays & np.isin(drawn[area], home)
    stay = _redrawn(areas, area, home, crossed, too_far)

    stated = np.where(stay, "", sites.region)
    placed, notes = back_into_regions(
        shapes, list(drawn), area, sites.lon, sites.lat, stated, sites.names
    )
    # Left where they fell, a few strays would make a region look surveyed.
    foreign = np.zeros(len(area), dtype=bool)
    for region in set(drawn[area[strays & ~crossed]]):
        there = (area >= 0) & (drawn[area] == region)
        usual = pd.Series(home[home != ""]).value_counts().median()
        if there.sum() <= _FEW * usual and (strays & ~too_far)[there].all():
            foreign |= there
    if foreign.any():
        placed[foreign] = back[foreign]
        notes.append(
            choice(
                f"{counted(int(foreign.sum()), 'cluster')} just inside a region that the survey "
                f"does not have went back to the survey's region: {some(sites.names[foreign])}."
            )
        )
    far = bool((km[stay] > REACH_KM).any())
    return placed, [*notes, *_differ(areas, area, home, stay, check_gps=far)]


def regions_differ(areas: Areas, area: Positions, stated: Labels) -> list[Note]:
    """For clusters placed by name: a warning if the survey has some areas in other regions."""
    if not areas.regions:
        return []
    drawn = np.array(areas.regions, dtype=object)
    home = _home_of(drawn, area, stated)
    crossed = (home != "") & (home != drawn[area]) & np.isin(drawn[area], home)
    return _differ(areas, area, home, crossed, check_gps=False)


def _home_of(drawn: Labels, area: Positions, stated: Labels) -> Labels:
    """Each cluster's survey region, under its name on the map; "" if it has none there."""
    usable = (area >= 0) & (stated != "")
    homes = home_regions(stated[usable], drawn[area[usable]]) if usable.any() else {}
    return np.where(usable, np.array([homes.get(own, "") for own in stated], dtype=object), "")


def _redrawn(
    areas: Areas,
    area: Positions,
    home: Labels,
    crossed: NDArray[np.bool_],
    too_far: NDArray[np.bool_],
) -> NDArray[np.bool_]:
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


def _differ(
    areas: Areas, area: Positions, home: Labels, stay: NDArray[np.bool_], *, check_gps: bool
) -> list[Note]:
    if not stay.any():
        return []
    places = [
        f"{areas.names[place]} is in {region} in the survey "
        f"and in {areas.regions[place]} on the map"
        if areas.regions
        else f"part of {areas.names[place]} is in {region} in the survey"
        for place, region in sorted(set(zip(area[stay], home[stay], strict=True)))
    ]
    return [
        warning(
            f"The regions of the survey and of the map differ: {some(places, 10)}. The "
            f"{counted(int(stay.sum()), 'cluster')} there stayed in place. Regional estimates "
            "follow the map, so they can differ from the survey's own."
            + " Check that the GPS file and the boundaries belong to this survey."
            * check_gps
        )
    ]
