"""Allow for the displacement that hides where a cluster really is.

DHS moves a point by up to 2 km (urban), 5 km (rural) or 10 km (1% of rural), within the survey's
region. On simplified boundaries some therefore fall in the sea, or in the next region.
"""

import numpy as np
from numpy.typing import NDArray

from saefert.core.errors import InputError
from spatial.plane import Shapes, containing, nearest

#: The longest displacement, and 2 km for a simplified coast or border.
REACH_KM = 12.0

#: A survey's region is one of the boundaries' if at least this share of its clusters lie there.
AGREEMENT = 2 / 3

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
        if (km[known & (stated == region)] > 0).mean() >= AGREEMENT
    ]
    return np.isin(stated, lacking) & (km > 0) & (km <= REACH_KM)
