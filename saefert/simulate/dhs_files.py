"""A simulated sample in the layout of DHS's women's file and GPS file."""

from pathlib import Path

import numpy as np
import pandas as pd

from saefert.core.counts import Floats
from saefert.simulate.country import Country
from saefert.simulate.sample import Clusters, Index, Respondents

_BIRTH_COLUMNS = 20
# ZZ is the code of DHS's own model files, which stand for no country either.
_NO_COUNTRY = "ZZ8"
EDUCATION = ("no education", "primary", "secondary", "higher")
_LABELS = {
    "v025": {1: "urban", 2: "rural"},
    "v106": dict(enumerate(EDUCATION)),
    "v313": {0: "no method", 1: "folkloric method", 2: "traditional method", 3: "modern method"},
}


def women_file(
    country: Country,
    clusters: Clusters,
    women: Respondents,
    mother: Index,
    birth: Index,
    since: int,
) -> pd.DataFrame:
    """One row a woman. ``v024`` (region) and ``sdist`` (district) hold names; the rest, codes.

    Histories list the births from the month ``since``, and ``v201`` counts them all.
    """
    cluster = women.cluster
    area = clusters.area[cluster]
    children = np.bincount(mother, minlength=len(cluster))
    # Births come oldest first, and DHS lists the youngest first.
    column = np.cumsum(children)[mother] - 1 - np.arange(len(mother))
    history = np.full((max(_BIRTH_COLUMNS, children.max()), len(cluster)), np.nan, np.float32)
    history[column, mother] = np.where(birth >= since, birth, np.nan)
    numbers = {
        "v001": cluster + 1,
        "v002": np.arange(len(cluster)) - np.searchsorted(cluster, cluster) + 1,
        "v003": np.ones_like(cluster),
        "v005": np.rint(1e6 * women.weight / women.weight.mean()),
        "v007": 1900 + (women.interview - 1) // 12,
        "v008": women.interview,
        "v011": women.born,
        "v021": cluster + 1,
        "v022": clusters.stratum[cluster] + 1,
        "v025": clusters.residence[cluster] + 1,
        "v106": women.education,
        "v201": children,
        "v313": 3 * women.contraception,
    }
    if not country.by_residence:
        del numbers["v025"]
    return pd.DataFrame(
        {"v000": pd.Categorical([_NO_COUNTRY]).repeat(len(cluster))}
        | {name: values.astype(np.int32) for name, values in numbers.items()}
        | {"v024": pd.Categorical(country.boundaries["region"])[area]}
        | {"sdist": pd.Categorical(country.boundaries["district"])[area]}
        | {f"b3_{number:02}": dates for number, dates in enumerate(history, start=1)}
    )


def gps_file(country: Country, clusters: Clusters, points: Floats) -> pd.DataFrame:
    """One row a cluster, at its (longitude, latitude) in ``points``."""
    table = pd.DataFrame(
        {
            "DHSCLUST": np.arange(len(points)) + 1,
            "URBAN_RURA": np.array(["U", "R"])[clusters.residence],
            "LATNUM": points[:, 1],
            "LONGNUM": points[:, 0],
        }
    )
    return table if country.by_residence else table.drop(columns="URBAN_RURA")


def write_stata(women: pd.DataFrame, path: Path) -> None:
    """Save a women's file as DHS does: codes, with value labels."""
    named = ("v024", "sdist")
    labels = {name: dict(enumerate(women[name].cat.categories, start=1)) for name in named}
    coded = women.assign(**{name: women[name].cat.codes.astype(np.int32) + 1 for name in named})
    coded.astype({"v000": str}).to_stata(
        path,
        write_index=False,
        version=118,
        value_labels={name: _LABELS[name] for name in _LABELS if name in women} | labels,
        data_label="Simulated by saefert; not a real survey",
    )
