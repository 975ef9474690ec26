"""Known urban shares, and the map that makes the densest cells urban until they are reached.

The rasters are summed into narrow bands of density, so nothing of their size is held in memory.
"""

from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.names import match_names
from saefert.core.notes import InputFile, Note, choice, input_files
from saefert.core.text import counted, say, some
from saefert.geography.areas import Areas
from saefert.population.rasters.stack import Stack, Tile
from saefert.population.rasters.urban import Shares, UrbanMap
from saefert.population.table import without_totals
from saefert.tables.origin import file_of, notes_of
from saefert.tables.read import Table, read_table
from saefert.tables.values import labels, numbers, refuse

# Not "urban" alone, which may be a count in millions.
_ALIASES = {"urban_share": ["share", "urban_fraction", "urban_percent", "percent_urban"]}
#: Lower edges of the bands, in people per km²: each is about 1% above the last.
BANDS = np.geomspace(1e-3, 1e7, 2001)


@dataclass(frozen=True, eq=False)
class KnownShares:
    """The urban ``share`` of each of the places ``names``; area i lies in ``place[i]``."""

    level: str  # "national", "region" or "area"
    names: tuple[str, ...]
    place: NDArray[np.intp]
    share: NDArray[np.float64]
    notes: tuple[Note, ...] = ()
    sources: tuple[InputFile, ...] = ()


def national_share(share: float, areas: Areas) -> KnownShares:
    """One share for all the areas together."""
    if not 0 <= share <= 1:
        raise InputError(f"The urban share must be from 0 to 1, not {share:g}. For 19%, give 0.19.")
    return KnownShares("national", ("national",), np.zeros(len(areas), np.intp), np.array([share]))


def read_shares(source: Table | float, areas: Areas) -> KnownShares:
    """The shares in a table of ``region`` or ``area``, and ``urban_share``; or a national one."""
    if isinstance(source, Real):
        return national_share(float(source), areas)
    table = read_table(
        source,
        what="table of urban shares",
        required=["urban_share"],
        optional=["region", "area"],
        aliases=_ALIASES,
    )
    name = file_of(table)
    level = next((column for column in ("area", "region") if column in table), None)
    if level is None:
        raise InputError(f'{name} has no column "region" or "area". Add one, to name the places.')
    of_area = areas.names if level == "area" else areas.regions
    if of_area is None:
        raise InputError(f"{name} is by region, but the areas have none. Pass --region-column.")
    place, names = pd.factorize(np.array(of_area, dtype=object))
    notes = list(notes_of(table))
    table = without_totals(table, level, notes, names)
    row = match_names(
        labels(table, level), names, what=level, source=name, against="the boundaries"
    )
    refuse(table, level, pd.Series(row).duplicated().to_numpy(), "is listed twice. Keep one row")
    if lacking := list(np.delete(names, row)):
        raise InputError(
            f"{name} has no urban share for {counted(len(lacking), level)} ({some(lacking)}). "
            "Add a row for each."
        )
    share = numbers(table, "urban_share", minimum=0)
    refuse(table, "urban_share", share > 100, "is not a share. Give a number from 0 to 1")
    if share.max() > 1:
        # A stray 15 among fractions is a slip, and must not shrink the others a hundredfold.
        if ((share > 0) & (share < 1)).sum() > (share > 1).sum():
            refuse(table, "urban_share", share > 1, "is above 1, unlike most. Give all from 0 to 1")
        text = say("The urban shares in {name} were read as percentages.", name=name)
        share, notes = share / 100, [*notes, choice("shares-as-percentages", text)]
    sources = input_files("urban shares", source)
    return KnownShares(level, tuple(names), place, share[np.argsort(row)], tuple(notes), sources)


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
    where = {"national": say("the country"), "region": say("each region"), "area": say("each area")}
    text = say(
        "In {where}, the densest cells are urban, up to its known urban share.",
        where=where[known.level],
    )
    notes = (*known.notes, choice("urban-by-density", text))
    return UrbanMap("threshold", text, share, notes, known.sources, {"thresholds": thresholds})
