"""Sum the rasters over the areas, urban and rural apart, and say what could not be counted."""

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, say, some
from saefert.geography.areas import Areas
from saefert.geography.maps import taken_as_degrees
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
    notes = list(_gaps(stack, areas, people, read))
    return people, notes if urban is None else [*notes, *_about_map(people, unknown)]


def _gaps(stack: Stack, areas: Areas, people: NDArray[np.float64], read: float) -> Iterator[Note]:
    names, grid = np.array(areas.names), stack.grid
    if not stack.rasters[0].states_crs:
        yield taken_as_degrees(stack.files[0].path.name)
    if stack.unsound:
        text = say(
            "Negative or huge values in {names} are no data.", names=some(sorted(stack.unsound), 3)
        )
        yield choice("raster-values-unsound", text)
    on_raster = shapely.clip_by_rect(stack.shapes, -0.5, -0.5, grid.width + 0.5, grid.height + 0.5)
    if len(beyond := names[shapely.area(on_raster) < 0.99 * shapely.area(stack.shapes)]):
        yield warning(
            "areas-beyond-rasters",
            "The rasters do not cover all of {areas}: {shown}.",
            areas=counted(len(beyond), "area"),
            shown=some(beyond),
        )
    if len(empty := names[(people.sum(axis=2) == 0).any(axis=0)]):
        yield warning(
            "areas-without-people",
            "The rasters have nobody in {areas}: {shown}.",
            areas=counted(len(empty), "area"),
            shown=some(empty),
        )
    if (outside := 1 - people.sum() / read) > _TRIFLE:
        yield choice(
            "people-outside",
            "Of the people on the rasters in and around the areas, {share:.1%} live outside "
            "the boundaries, and are not counted.",
            share=outside,
        )


def _about_map(people: NDArray[np.float64], unknown: float) -> Iterator[Note]:
    total, urban = people.sum(), people[..., 0].sum()
    if unknown > _TRIFLE * total:
        yield warning(
            "urban-map-gaps",
            "The urban map has no value where {share:.1%} of the people live. "
            "They are counted as rural.",
            share=unknown / total,
        )
    if urban == 0:
        yield warning("nobody-urban", "The urban map makes nobody urban. Check it.")
    elif urban == total:
        yield warning("everyone-urban", "The urban map makes everyone urban. Check it.")
