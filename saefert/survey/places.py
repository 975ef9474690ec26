"""Where a located survey's women and clusters lie."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.errors import InputError
from saefert.geography.areas import Areas
from saefert.survey.survey import Survey
from saefert.tables.values import RESIDENCES

# With less of the sample placed, or of any one region's, the map is of a part of the survey.
_PLACED, _PLACED_IN_REGION = 0.8, 0.5


def area_of_women(survey: Survey) -> NDArray[np.int64]:
    """Each woman's position among the areas, or -1 if her cluster has no place."""
    if "area" not in survey.clusters:
        raise InputError(
            f"The clusters of {survey.name} have not been placed in areas. "
            "Call survey.locate(areas, gps=...) first, and use the survey that it returns."
        )
    return survey.clusters["area"].to_numpy(np.int64)[survey.women["cluster"].to_numpy()]


def mapped_women(survey: Survey) -> NDArray[np.bool_]:
    """Whether each woman belongs to the population that the map covers.

    On a map of all that was surveyed, so do the women of a few clusters whose place is unknown.
    """
    placed, clusters = area_of_women(survey) >= 0, survey.clusters
    outside = "lon" in clusters and (clusters["lon"].notna() & (clusters["area"] < 0)).any()
    stratum = clusters["stratum"].to_numpy()[survey.women["cluster"].to_numpy()]
    region = survey.women["region"].array.codes if "region" in survey.women else stratum
    least = pd.Series(placed).groupby(region).mean().min()
    whole = not outside and placed.mean() >= _PLACED and least >= _PLACED_IN_REGION
    return placed | whole


def residence_of_women(survey: Survey) -> NDArray[np.int64]:
    """Each woman's position in ``RESIDENCES``, or -1 if it is not known."""
    codes = np.full(len(survey.women), -1)
    if "residence" in survey.women:
        for code, residence in enumerate(RESIDENCES):
            codes[survey.women["residence"].isin([residence]).to_numpy()] = code
    return codes


def sampled_residences(survey: Survey) -> tuple[str, ...]:
    """Which of urban and rural the placed clusters include."""
    codes = residence_of_women(survey)[area_of_women(survey) >= 0]
    return tuple(name for code, name in enumerate(RESIDENCES) if (codes == code).any())


def places_of_clusters(survey: Survey) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each cluster's area and residence, coded as those of its women."""
    first = np.unique(survey.women["cluster"].to_numpy(), return_index=True)[1]
    return area_of_women(survey)[first], residence_of_women(survey)[first]


def count_clusters(survey: Survey, areas: Areas) -> NDArray[np.int64]:
    """Placed clusters, (3, area): the urban, the rural, and those of unknown residence."""
    if not isinstance(areas, Areas):
        raise InputError(f"Areas are needed, not a {type(areas).__name__}. Use read_areas.")
    area, residence = places_of_clusters(survey)
    # A cluster's area is a position, which in other areas would stand for another place.
    if tuple(survey.women["area"].cat.categories) != areas.names:
        raise InputError(
            f"{survey.name} was located in other areas, or in these in another order. "
            "Call survey.locate(areas, ...) with the areas that you fit."
        )
    counts = np.zeros((3, len(areas)), dtype=np.int64)
    np.add.at(counts, (residence[area >= 0], area[area >= 0]), 1)
    return counts
