"""An urban map from density: in each region the densest cells are urban, up to its known share.

The rasters are summed into narrow bands of density, so nothing of their size is held in memory.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.notes import choice
from saefert.population.rasters.shares import KnownShares
from saefert.population.rasters.stack import Stack, Tile
from saefert.population.rasters.urban import Shares, UrbanMap

#: Lower edges of the bands, in people per km²: each is about 1% above the last.
BANDS = np.geomspace(1e-3, 1e7, 2001)


def band_of(density: NDArray[np.float64]) -> NDArray[np.intp]:
    """The band of each density; the first and the last band take all beyond them."""
    step = np.log(BANDS[1] / BANDS[0])
    return (np.log(density.clip(BANDS[0], BANDS[-1]) / BANDS[0]) / step).astype(np.intp)


def people_by_band(
    stack: Stack, place: NDArray[np.intp], reach_km: float = 0
) -> NDArray[np.float64]:
    """The frame's people (place, band), by the density around them; area i is in ``place[i]``."""
    people = np.zeros((place.max() + 1, len(BANDS)))
    for tile in stack.tiles("Finding towns"):
        cover, density = tile.cover, tile.density()
        band = band_of(tile.density(reach_km) if reach_km else density)[cover.cell]
        np.add.at(people, (place[cover.zone], band), (density * tile.km2)[cover.cell] * cover.share)
    return people


def by_threshold(stack: Stack, known: KnownShares) -> UrbanMap:
    """The map that gives each place its known share, from the densest cells down."""
    people = people_by_band(stack, known.place)
    denser = people[:, ::-1].cumsum(axis=1)[:, ::-1] - people
    room = known.share[:, None] * people.sum(axis=1, keepdims=True) - denser
    # The band at the threshold is partly urban, so that the match is exact and ties are fair.
    urban = np.divide(room, people, out=(room > 0).astype(float), where=people > 0).clip(0, 1)
    urban[known.share == 1] = 1  # also the cells that are settled only in another year

    def share(tile: Tile) -> Shares:
        return urban[known.place[tile.cover.zone], band_of(tile.density())[tile.cover.cell]]

    settled = (urban > 0) & (people > 0)
    lowest = np.where(settled.any(axis=1), BANDS[settled.argmax(axis=1)], np.nan)
    thresholds = pd.DataFrame(
        {"level": known.level, "area": known.names, "urban_share": known.share, "density": lowest}
    )
    where = "the country" if known.level == "national" else f"each {known.level}"
    text = f"In {where}, the densest cells are urban, up to its known urban share."
    notes = (*known.notes, choice(text))
    return UrbanMap("threshold", text, share, notes, known.sources, {"thresholds": thresholds})
