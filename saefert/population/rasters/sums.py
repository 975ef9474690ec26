"""Sum the rasters over the areas, urban and rural apart, and say what could not be counted."""

import numpy as np
import shapely
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, some
from saefert.geography.areas import Areas
from saefert.population.rasters.stack import Stack
from saefert.population.rasters.urban import UrbanMap

# Shares of the people below which a loss is only the roughness of cells and borders.
_TRIFLE = 0.001


def zonal_sums(
    stack: Stack, areas: Areas, urban: UrbanMap | None
) -> tuple[NDArray[np.float64], list[Note]]:
    """People (raster, area, residence), urban then rural; all are rural if there is no map."""
    people = np.zeros((len(stack.files), len(areas), 2))
    read = unknown = 0.0
    for tile in stack.tiles("Summing"):
        cover = tile.cover
        share = np.zeros(len(cover.cell)) if urban is None else urban.share(tile)
        blank, share = np.isnan(share), np.nan_to_num(share)
        for layer in range(len(stack.files)):
            in_cells = tile.people(layer)
            in_pieces = in_cells[cover.cell] * cover.share
            people[layer, :, 0] += np.bincount(cover.zone, in_pieces * share, len(areas))
            people[layer, :, 1] += np.bincount(cover.zone, in_pieces * (1 - share), len(areas))
            read += in_cells.sum()
            unknown += in_pieces[blank].sum()
    for file, total in zip(stack.files, people.sum(axis=(1, 2)), strict=True):
        if total == 0:
            raise InputError(
                f"{file.path.name} has no people inside the boundaries. Check that both are of "
                "the same country, and their coordinate systems."
            )
    notes = _gaps(stack, areas, people)
    if (outside := 1 - people.sum() / read) > _TRIFLE:
        notes.append(
            choice(
                f"Of the people on the rasters in and around the areas, {outside:.1%} live outside "
                "the boundaries, and are not counted."
            )
        )
    if urban is not None:
        notes += _doubts(people, unknown)
    return people, notes


def _gaps(stack: Stack, areas: Areas, people: NDArray[np.float64]) -> list[Note]:
    names, grid = np.array(areas.names), stack.grid
    notes = []
    if not stack.rasters[0].states_crs:
        name = stack.files[0].path.name
        notes.append(choice(f"{name} states no coordinate system; it was read as degrees (WGS84)."))
    if stack.unsound:
        notes.append(
            choice(f"Negative or huge values in {some(sorted(stack.unsound), 3)} are no data.")
        )
    on_raster = shapely.clip_by_rect(stack.shapes, -0.5, -0.5, grid.width + 0.5, grid.height + 0.5)
    beyond = shapely.area(on_raster) < 0.99 * shapely.area(stack.shapes)
    empty = (people.sum(axis=2) == 0).any(axis=0)
    for which, fault in ((beyond, "do not cover all of"), (empty, "have nobody in")):
        if which.any():
            count = counted(int(which.sum()), "area")
            notes.append(warning(f"The rasters {fault} {count}: {some(names[which])}."))
    return notes


def _doubts(people: NDArray[np.float64], unknown: float) -> list[Note]:
    total, urban = people.sum(), people[..., 0].sum()
    notes = []
    if unknown > _TRIFLE * total:
        notes.append(
            warning(
                f"The urban map has no value where {unknown / total:.1%} of the people live. "
                "They are counted as rural."
            )
        )
    if urban in (0, total):
        notes.append(
            warning(f"The urban map makes {'everyone' if urban else 'nobody'} urban. Check it.")
        )
    return notes
