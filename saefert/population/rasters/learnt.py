"""An urban map learnt from the clusters' labels.

    logit P(urban) = intercept + slope * log(density nearby) + offset[region]

This follows supplement S2 of Wu and Wakefield, with density as the one predictor. A cell counts
as urban in proportion to its probability. Surveys oversample towns, which biases the intercept,
so the map is then shifted to the known urban shares, or to the survey's weighted share.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq, minimize
from scipy.special import expit

from saefert.core.errors import ConvergenceError, InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, say, some
from saefert.geography.areas import Areas
from saefert.population.rasters.clusters import LabelledClusters
from saefert.population.rasters.shares import (
    BANDS,
    KnownShares,
    band_of,
    national_share,
    people_by_band,
)
from saefert.population.rasters.stack import Stack, Tile
from saefert.population.rasters.urban import Shares, UrbanMap

# An urban cluster is displaced by up to 2 km, so it is the density this far around that tells.
_REACH_KM = 2.0
# Priors that keep the fit finite where density parts the labels perfectly.
_COEFFICIENT_SD, _OFFSET_SD = 10.0, 1.0
_FEWEST = 5  # clusters of each kind
# A useful map makes at most this share of the errors of calling every cluster the commoner kind.
_MOST_ERRORS = 0.8
_LOG_BANDS = np.log(BANDS)


@dataclass(frozen=True, eq=False)
class Classifier:
    """The log odds of urban are ``intercepts[region] + slope * log_density``."""

    intercepts: NDArray[np.float64]
    slope: float


def fit_classifier(
    log_density: NDArray[np.float64],
    region: NDArray[np.intp],
    urban: NDArray[np.bool_],
    weight: NDArray[np.float64],
    regions: int,
) -> Classifier:
    """The posterior mode of the weighted logistic regression."""
    centre = log_density.mean()
    design = np.column_stack([np.ones(len(urban)), log_density - centre, np.eye(regions)[region]])
    precision = np.array([_COEFFICIENT_SD] * 2 + [_OFFSET_SD] * regions) ** -2
    weight = weight / weight.mean()

    def loss(beta: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        eta = design @ beta
        value = weight @ (np.logaddexp(0, eta) - urban * eta) + precision @ beta**2 / 2
        return value, design.T @ (weight * (expit(eta) - urban)) + precision * beta

    found = minimize(loss, np.zeros(len(precision)), jac=True, method="L-BFGS-B")
    if not found.success:
        raise ConvergenceError("No urban map could be learnt. Use --urban-shares on its own.")
    intercept, slope, *offsets = found.x
    return Classifier(intercept - slope * centre + np.array(offsets), float(slope))


def learnt(
    stack: Stack, areas: Areas, clusters: LabelledClusters, known: KnownShares | None
) -> UrbanMap:
    """The map that the clusters teach, shifted to the ``known`` shares if there are any."""
    region, names = pd.factorize(np.array(areas.regions or ("",) * len(areas), dtype=object))
    density = _density_at(stack, clusters)
    usable = density > 0
    urban = clusters.urban[usable]
    if min(urban.sum(), (~urban).sum()) < _FEWEST:
        raise InputError(
            f"{urban.sum():,} urban and {(~urban).sum():,} rural clusters lie on the rasters, and "
            f"learning needs {_FEWEST} of each. Use --urban-shares or --urban-map instead."
        )
    weight = np.ones(len(usable)) if clusters.weight is None else clusters.weight
    x, own = _LOG_BANDS[band_of(density[usable])], region[clusters.area[usable]]
    model = fit_classifier(x, own, urban, weight[usable], len(names))
    if model.slope <= 0:
        raise InputError(
            "The urban clusters are in no denser places than the rural ones. Check their labels "
            "and coordinates, or use --urban-shares."
        )
    right = float(np.mean((model.intercepts[own] + model.slope * x > 0) == urban))
    notes = [*clusters.notes, *_how_well(right, urban, clusters.label[~usable])]

    logit = model.intercepts[region, None] + model.slope * _LOG_BANDS  # (area, band)
    if known is not None:
        text = say("The map was shifted to match the known urban shares.")
        notes += [*known.notes, choice("urban-map-shifted", text)]
    elif clusters.weight is not None:
        known = national_share(float(np.average(clusters.urban, weights=weight)), areas)
        text = say("The map was shifted to the survey's {share:.1%} urban.", share=known.share[0])
        notes.append(choice("urban-map-shifted", text))
    else:
        text = say(
            "Surveys oversample towns, so a map learnt from unweighted clusters may make too "
            "many women urban. Add --survey for its weights, or --urban-shares."
        )
        notes.append(warning("urban-map-unweighted", text))
    if known is not None:
        logit += _shifts(logit, people_by_band(stack, np.arange(len(areas)), _REACH_KM), known)
    chance = expit(logit)

    def share(tile: Tile) -> Shares:
        return chance[tile.cover.zone, band_of(tile.density(_REACH_KM))[tile.cover.cell]]

    sources = clusters.sources + (known.sources if known else ())
    diagnostics = {"clusters": len(urban), "slope": model.slope, "share_labelled_right": right}
    description = say(
        "A logistic regression of the clusters' urban or rural labels on the population density "
        "around them gave each cell a probability of being urban, and that share of its people."
    )
    return UrbanMap("learnt", description, share, tuple(notes), sources, diagnostics=diagnostics)


def _how_well(right: float, urban: NDArray[np.bool_], unused: np.ndarray) -> Iterator[Note]:
    yield choice(
        "urban-map-learnt",
        "The urban map was learnt from the density around {count:,} clusters, and gives "
        "{right:.0%} of them their own label.",
        count=len(urban),
        right=right,
    )
    if 1 - right > _MOST_ERRORS * min(urban.mean(), 1 - urban.mean()):
        yield warning(
            "urban-map-poor",
            "Density tells the urban clusters from the rural ones poorly, so the map says "
            "little of where the towns are. Prefer --urban-shares alone, or --urban-map.",
        )
    if len(unused):
        yield warning(
            "clusters-without-people",
            "Left out {clusters} with no people nearby: {shown}.",
            clusters=counted(len(unused), "cluster"),
            shown=some(unused),
        )


def _density_at(stack: Stack, clusters: LabelledClusters) -> NDArray[np.float64]:
    """The density around each cluster; 0 off the rasters."""
    column, row = np.floor(stack.grid.cells_of(clusters.lon, clusters.lat)).astype(np.intp).T
    density = np.zeros(len(row))
    for tile in stack.tiles("Reading the clusters' cells"):
        window = tile.window
        down, across = row - window.row_off, column - window.col_off
        here = (down >= 0) & (down < window.height) & (across >= 0) & (across < window.width)
        if here.any():
            density[here] = tile.density(_REACH_KM)[down[here] * window.width + across[here]]
    # A running mean leaves rounding errors where there is nobody.
    return np.where(density > 1e-9, density, 0.0)


def _shifts(
    logit: NDArray[np.float64], people: NDArray[np.float64], known: KnownShares
) -> NDArray[np.float64]:
    """What to add to the log odds (area, band) so that each place has its share: (area, 1)."""

    def excess(shift: float, odds: np.ndarray, weights: np.ndarray, target: float) -> float:
        return float(np.average(expit(odds + shift), weights=weights)) - target

    shifts = np.zeros(len(known.share))
    reach = np.abs(logit).max() + 50
    for place, target in enumerate(known.share):
        settled = (known.place == place)[:, None] & (people > 0)
        if target in (0, 1):
            shifts[place] = np.inf if target else -np.inf
        elif settled.any():
            shifts[place] = brentq(excess, -reach, reach, (logit[settled], people[settled], target))
    return shifts[known.place, None]
