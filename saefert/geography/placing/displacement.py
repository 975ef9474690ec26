"""Allow for the displacement that hides where a cluster really is.

DHS moves a point by up to 2 km (urban), 5 km (rural) or 10 km (1% of rural), within the survey's
region. On simplified boundaries some therefore fall in the sea, or in the next region.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, some
from spatial.plane import Shapes
from spatial.points import containing, nearest

#: The longest displacement, and 2 km for a simplified coast or border.
REACH_KM = 12.0

# A survey's region is one of the boundaries' if at least this share of its clusters lie there.
_AGREEMENT = 2 / 3

Degrees = NDArray[np.float64]


def settle(
    shapes: Shapes, lon: Degrees, lat: Degrees, name: str
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Each point's area (-1 if unknown or out of reach), and its distance from the areas in km."""
    known = np.flatnonzero(~np.isnan(lon))
    if not known.size:
        raise InputError(f"{name} has no coordinates for any cluster. Use --survey-area instead.")
    area = np.full(len(lon), -1, dtype=np.intp)
    km = np.where(np.isnan(lon), np.nan, 0.0)
    area[known] = containing(shapes, lon[known], lat[known])
    outside = known[area[known] < 0]
    found, km[outside] = nearest(shapes, lon[outside], lat[outside])
    area[outside] = np.where(km[outside] <= REACH_KM, found, -1)

    # Near the diagonal, as in Nigeria, most swapped points still fall inside the country.
    inside = len(known) - len(outside)
    far = int((km > REACH_KM).sum())
    if far and (np.abs(lon[known]) <= 90).all():
        swapped = int((containing(shapes, lat[known], lon[known]) >= 0).sum())
        if swapped > len(known) - far and swapped - inside > len(outside) / 2:
            raise InputError(
                f"{name}: latitude and longitude seem to be swapped. As given, {inside:,} of "
                f"{len(known):,} clusters lie inside the boundaries; exchanged, {swapped:,} do. "
                "Exchange the names of the two columns."
            )
    if (area < 0).all():
        raise InputError(
            f"{name}: no cluster lies in the boundaries; the nearest is {np.nanmin(km):,.0f} km "
            "away. Check the country, the signs of the coordinates, and the coordinate systems."
        )
    return area, km


def off_the_map(stated: NDArray[np.object_], km: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The points within reach of the areas whose ``stated`` region is not on the map.

    With the boundaries of part of a country, they are next door, and were not displaced there.
    """
    known = (stated != "") & ~np.isnan(km)
    lacking = [
        region
        for region in set(stated[known & (km > REACH_KM)])
        if (km[known & (stated == region)] > 0).mean() >= _AGREEMENT
    ]
    return np.isin(stated, lacking) & (km > 0) & (km <= REACH_KM)


def back_into_regions(
    shapes: Shapes,
    area_regions: Sequence[str],
    area: NDArray[np.intp],
    lon: Degrees,
    lat: Degrees,
    stated: NDArray[np.object_],
    clusters: NDArray[np.object_],
) -> tuple[NDArray[np.intp], list[Note]]:
    """Move each point that strayed from its ``stated`` region to the nearest area inside it."""
    region = np.array(area_regions, dtype=object)
    usable = np.flatnonzero((area >= 0) & (stated != ""))
    homes = home_regions(stated[usable], region[area[usable]])
    area = area.copy()
    moved, distant = [], []
    for own, home in homes.items():
        members = usable[stated[usable] == own]
        # A region that the survey does not have may have been sampled as part of this one.
        strays = members[np.isin(region[area[members]], list(set(homes.values()) - {home}))]
        if not strays.size:
            continue
        candidates = np.flatnonzero(region == home)
        found, km = nearest(shapes[candidates], lon[strays], lat[strays])
        close = km <= REACH_KM
        area[strays[close]] = candidates[found[close]]
        moved += list(strays[close])
        distant += list(strays[~close])
    notes = []
    if moved:
        notes.append(
            choice(
                f"{counted(len(moved), 'cluster')} just across the border of the region that the "
                f"survey gives went to the nearest area inside it: {some(clusters[sorted(moved)])}."
            )
        )
    if distant:
        notes.append(
            warning(
                f"{counted(len(distant), 'cluster')} more than {REACH_KM:g} km from the region "
                f"that the survey gives stayed where the coordinates say: "
                f"{some(clusters[sorted(distant)])}. Check that the GPS file and the boundaries "
                "belong to this survey."
            )
        )
    return area, notes


def home_regions(stated: NDArray[np.object_], found: NDArray[np.object_]) -> dict[str, str]:
    """For each of the survey's regions, the same region of the boundaries, if there is one.

    It is the region of that name; or, as the names may be codes or in another language, the region
    that holds most of its clusters and little else.
    """
    counts = pd.DataFrame({0: stated, 1: found}).value_counts().sort_index().unstack(fill_value=0)
    namesakes = {fold(region): region for region in counts.columns}
    homes = {}
    for own, row in counts.iterrows():
        # Two files may number the same regions differently.
        namesake = None if own.isdecimal() else namesakes.get(fold(own))
        home = namesake or row.idxmax()
        alone = row[home] >= _AGREEMENT * counts[home].sum()
        if namesake or (alone and row[home] >= _AGREEMENT * row.sum()):
            homes[own] = home
    return homes
