"""The parts of a map that a survey left out, as against areas that its sample missed by chance."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from saefert.core.notes import Note, warning
from saefert.core.text import counted, say, some
from saefert.geography.areas import Areas
from saefert.sources.observations import Source

# A patch of empty areas was not surveyed if under this many maps in one would have it by chance.
_CHANCE = 0.1
# About how many ways there are to add one more area to a patch.
_GROWTH = 4
# Within a region that was surveyed, a smaller patch is left to the model.
_LEAST_IN_REGION = 3


def unsurveyed_areas(areas: Areas, clusters: NDArray[np.int64]) -> NDArray[np.bool_]:
    """(area,) whether it is in a region with no cluster, or in a patch too large to be chance."""
    found = np.zeros(len(areas), dtype=bool)
    if areas.regions:
        regions = np.array(areas.regions)
        found = ~np.isin(regions, regions[clusters > 0])
    empty = np.flatnonzero((clusters == 0) & ~found)
    if not empty.size or not clusters.any():
        return found
    patch = connected_components(areas.graph.adjacency[empty][:, empty], directed=False)[1]
    size = np.zeros(len(areas), dtype=int)
    size[empty] = np.bincount(patch)[patch]
    in_regions = found.copy()
    for count in np.unique(size[size >= (_LEAST_IN_REGION if areas.regions else 1)]):
        # Other large patches may be unsurveyed too, so they do not show what chance does.
        chance = _chance_of_none(clusters[~in_regions & (2 * size < count)])
        if len(areas) * chance * min(1, _GROWTH * chance) ** (count - 1) < _CHANCE:
            found |= size >= count
            break
    return found


def counted_areas(sources: Iterable[Source], areas: int) -> NDArray[np.int64]:
    """(area,) how many areas lie with it in the smallest place of these sources; 0 if in none."""
    found = np.full(areas, areas + 1)
    for source in sources:
        for members, women in zip(source.places.members, source.sizes(), strict=True):
            if women.any():
                found[members] = found[members].clip(max=len(members))
    return found % (areas + 1)


def undivided_notes(areas: Areas, undivided: NDArray[np.bool_]) -> list[Note]:
    """Which areas are known only as parts of larger places."""
    if not undivided.any():
        return []
    return [
        warning(
            "areas-not-told-apart",
            "The sources give {areas} ({names}) only within a region or the whole country. Their "
            "own rates are predictions, and are marked too_uncertain: publish only those of the "
            "larger places.",
            areas=counted(undivided.sum(), "area"),
            names=some(np.array(areas.names)[undivided]),
        )
    ]


def unsurveyed_notes(
    areas: Areas, unsurveyed: NDArray[np.bool_], *, sampled: bool = True
) -> list[Note]:
    """Which places were not surveyed, and what that means for their estimates."""
    if not unsurveyed.any():
        return []
    names, rest, places = np.array(areas.names), unsurveyed, []
    if areas.regions:
        regions = np.array(areas.regions)
        rest = unsurveyed & np.isin(regions, regions[~unsurveyed])
        if whole := list(dict.fromkeys(regions[unsurveyed & ~rest])):
            one = say("the region {names}", names=whole[0])
            places.append(say("the regions {names}", names=some(whole, 40)) if whole[1:] else one)
    if rest.any():
        places.append(counted(rest.sum(), "area") + " (" + some(names[rest], 40) + ")")
    return [
        warning(
            "not-surveyed",
            "The survey has no cluster in {places}. That part of the map is taken as not "
            "surveyed. Its estimates are predictions from other places, and are marked "
            "not_surveyed and too_uncertain: do not publish them. The national figures "
            "include them."
            if sampled
            else "No source covers {places}. The estimates there are predictions from other "
            "places, and are marked not_surveyed and too_uncertain: do not publish them. The "
            "national figures include them.",
            places=say("{one} or in {other}", one=places[0], other=places[1])
            if places[1:]
            else places[0],
        )
    ]


def _chance_of_none(clusters: NDArray[np.int64]) -> float:
    """The share of empty areas: as seen or, if more, by a negative binomial of the same moments."""
    mean, excess = clusters.mean(), clusters.var() / clusters.mean() - 1
    fitted = np.exp(-mean * (np.log1p(excess) / excess if excess > 0 else 1))
    return float(max(fitted, (clusters == 0).mean()))
