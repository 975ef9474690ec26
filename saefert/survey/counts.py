"""A located survey as ``Counts``: one pass over its women, by cluster, year and age."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from saefert.core.counts import Counts
from saefert.core.notes import Note
from saefert.core.spans import Span, year_slice
from saefert.survey.exposure import Tabulation, in_ages, totals
from saefert.survey.groups import Groups
from saefert.survey.places import mapped_women, places_of_clusters
from saefert.survey.survey import Survey


def cluster_counts(
    survey: Survey, years: Span, by: Sequence[str] = (), **split: np.ndarray
) -> tuple[Counts, tuple[Note, ...]]:
    """Weighted counts, and the same under ``squared_`` weights and ``unweighted_``.

    Exposure is multiplied by the all-women factor of the domain ``by``. ``split`` names a further
    dimension and gives each woman's position on it. The units are then parts of clusters.
    """
    factor, notes = survey.all_women_factor(by)
    cluster = survey.women["cluster"].to_numpy(np.int64)
    # A unit is a cluster, or its women of one level.
    unit, whole, parts = cluster, np.arange(len(survey.clusters)), {}
    if split:
        ((name, code),) = split.items()
        pairs, unit = np.unique(np.c_[cluster, code], axis=0, return_inverse=True)
        whole, parts = pairs[:, 0], {"cluster": pairs[:, 0], name: pairs[:, 1]}
        parts["size"] = np.bincount(unit)
    size = len(whole)
    weight = survey.women["weight"].to_numpy(float)
    weights = {"": weight, "squared_": weight**2, "unweighted_": None}
    periods = [Span(year, year) for year in years.years]
    sums = totals(survey, periods, factor, [(unit, size, each) for each in weights.values()])
    measures = {
        prefix + name: values
        for name, each in zip(("births", "exposure"), sums, strict=True)
        for prefix, values in zip(weights, each, strict=True)
    }
    area, residence = places_of_clusters(survey)
    units = {
        "area": area[whole],
        "residence": residence[whole],
        "stratum": survey.clusters["stratum"].factorize()[0][whole],
        "mapped": np.bincount(unit, mapped_women(survey), size) > 0,
        "weight": np.bincount(unit, weight, size),
        "squared_weight": np.bincount(unit, weight**2, size),
        "women": np.bincount(unit, weight * factor * in_ages(survey), size),
    }
    return Counts(pd.DataFrame(units | parts), years, survey.ages, measures), tuple(notes)


def grouped(
    counts: Counts, group: np.ndarray, labels: pd.DataFrame, periods: Sequence[Span]
) -> Tabulation:
    """What direct estimates need. ``group`` is each cluster's row of ``labels``, or -1 for none.

    Groups with no cluster are left out.
    """
    cluster = np.flatnonzero(group >= 0)
    cluster = cluster[np.argsort(group[cluster], kind="stable")]
    sampled, starts, row = np.unique(group[cluster], return_index=True, return_inverse=True)

    def by_period(values: np.ndarray) -> np.ndarray:
        return np.stack([values[:, year_slice(p, counts.years)].sum(axis=1) for p in periods], 1)

    births, exposure = (by_period(values[cluster]) for values in (counts.births, counts.exposure))
    whole = [
        by_period(np.add.reduceat(counts.measures[name][cluster], starts))
        for name in ("unweighted_births", "unweighted_exposure", "squared_exposure")
    ]
    groups = Groups(labels.iloc[sampled].reset_index(drop=True), row)
    women = counts.units["women"].to_numpy()[cluster]
    return Tabulation(
        groups, row, cluster, births, exposure, women, whole[0], whole[1], whole[2], ()
    )
