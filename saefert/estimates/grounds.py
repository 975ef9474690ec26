"""What a fit's estimates rest on: which kinds of source, and in which areas and years."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.spans import parse_period
from saefert.core.text import all_of, counted, say
from saefert.estimates.answers import Answers


def sources_counted(sources: pd.DataFrame) -> str:
    """The table ``sources`` in words: "3 surveys and 1 census"."""
    count = sources["kind"].value_counts().get
    parts = {
        "survey": counted(count("survey", 0), "survey"),
        "tallies": say("tallies of {surveys}", surveys=counted(count("tallies", 0), "survey")),
        "census": counted(count("census", 0), "census", "censuses"),
        "register": counted(count("register", 0), "register"),
    }
    return all_of(text for kind, text in parts.items() if count(kind))


def without_data(fit: Answers) -> NDArray[np.bool_]:
    """(area,) whether it has no cluster, and no counts of its own."""
    surface = fit.surface
    unsampled = surface.clusters.sum(axis=0) == 0
    return unsampled if surface.counted is None else unsampled & (surface.counted != 1)


def is_projected(fit: Answers, period: object) -> bool:
    """Whether any year of the period lies past the data."""
    return parse_period(str(period)).last > fit.surface.observed.last
