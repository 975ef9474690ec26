"""Clusters with a place and an urban or rural label, to learn an urban map from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.core.notes import InputFile, Note
from saefert.core.text import counted, some
from saefert.geography.areas import Areas
from saefert.geography.placing.gps import read_gps
from saefert.geography.placing.locate import by_gps
from saefert.survey.survey import Survey
from saefert.tables.read import Table


@dataclass(frozen=True, eq=False)
class LabelledClusters:
    """One entry for each placed cluster. ``weight`` is the sum of its women's, if known."""

    label: NDArray[np.object_]
    area: NDArray[np.intp]
    lon: NDArray[np.float64]
    lat: NDArray[np.float64]
    urban: NDArray[np.bool_]
    weight: NDArray[np.float64] | None
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]


def labelled_clusters(areas: Areas, gps: Table | None, survey: Survey | None) -> LabelledClusters:
    """The survey's clusters with its labels and weights, or else those of the GPS file."""
    if survey is not None:
        return _from_survey(survey if gps is None else survey.locate(areas, gps=gps), areas)
    points = read_gps(gps)
    found = by_gps(points.cluster, areas, gps)
    kept = found.area >= 0
    if len(blank := points.cluster[kept & (points.residence == "")]):
        raise InputError(
            f"{points.name} does not say urban or rural for {counted(len(blank), 'cluster')} "
            f'({some(blank)}). Give U or R in a column "URBAN_RURA", or pass --survey.'
        )
    urban = points.residence == "urban"
    columns: tuple[np.ndarray, ...] = (points.cluster, found.area, points.lon, points.lat, urban)
    label, area, lon, lat, urban = (column[kept] for column in columns)
    return LabelledClusters(label, area, lon, lat, urban, None, found.notes, found.sources)


def _from_survey(survey: Survey, areas: Areas) -> LabelledClusters:
    if "lon" not in survey.clusters:
        raise InputError(f"{survey.name}: the clusters have no coordinates. Pass --gps.")
    if tuple(survey.women["area"].cat.categories) != areas.names:
        raise InputError(f"{survey.name} was placed in other areas. Locate it in these ones.")
    if "residence" not in survey.women:
        raise InputError(
            f"{survey.name} does not say who is urban. Name it with --column residence=NAME."
        )
    women, count = survey.women, len(survey.clusters)
    weight = np.bincount(women["cluster"], women["weight"], count)
    urban = np.bincount(women["cluster"], women["weight"] * (women["residence"] == "urban"), count)
    kept = (survey.clusters["area"].to_numpy() >= 0) & (weight > 0)
    label, area, lon, lat = (
        survey.clusters[column].to_numpy()[kept] for column in ("name", "area", "lon", "lat")
    )
    mostly_urban = (urban > weight / 2)[kept]
    return LabelledClusters(
        label, area, lon, lat, mostly_urban, weight[kept], survey.notes, survey.sources
    )
