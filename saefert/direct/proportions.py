"""Weighted proportions of women, with their sampling variances."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from saefert.core.notes import Note
from saefert.direct.replicates import ratio, replicate, replicated, survey_strata
from saefert.survey.exposure import cluster_parts
from saefert.survey.groups import group_women
from saefert.survey.survey import Survey

# A variance under this is rounding, not a measurement.
_NO_VARIANCE = 1e-20


@dataclass(frozen=True, eq=False)
class Proportions:
    """Arrays of (group,), in the order of the rows of ``groups``."""

    groups: pd.DataFrame
    #: NaN where no woman of the group answered.
    estimate: np.ndarray
    #: NaN where the replicates do not vary, as with one cluster or an estimate of 0 or 1.
    variance: np.ndarray
    #: Counts of the women who answered and of their clusters, and Kish's effective count of women.
    women: np.ndarray
    effective_women: np.ndarray
    clusters: np.ndarray
    notes: tuple[Note, ...]


def direct_proportions(
    survey: Survey, indicator: np.ndarray, *, by: Sequence[str] = (), variance: str = "jk1"
) -> Proportions:
    """The weighted share of each group's women for whom ``indicator`` is 1.

    ``indicator`` is (woman,): 0, 1, or NaN for a woman who is to be left out.
    """
    groups = group_women(survey, by)
    stratum, notes = survey_strata(survey, variance)
    replicates = replicate(stratum, variance)
    part, group, cluster = cluster_parts(survey, groups)
    indicator = np.asarray(indicator, dtype=float)
    weight = survey.women["weight"].to_numpy(float) * ~np.isnan(indicator)
    amounts = (weight * np.nan_to_num(indicator), weight, weight**2, weight > 0)
    by_part = np.column_stack([np.bincount(part + 1, x, len(group) + 1)[1:] for x in amounts])
    starts = np.searchsorted(group, np.arange(len(groups) + 1))
    totals = np.add.reduceat(by_part, starts[:-1], axis=0)
    share = ratio(totals[:, 0], totals[:, 1])

    spread = np.zeros(len(groups))
    for at, (start, stop) in enumerate(pairwise(starts)):
        for change, coefficient in replicates.changes(cluster[start:stop], by_part[start:stop, :2]):
            top, bottom = replicated(totals[at, :2], change).T
            spread[at] += coefficient @ (ratio(top, bottom, share[at]) - share[at]) ** 2
    return Proportions(
        groups=groups.labels,
        estimate=share,
        variance=np.where(spread > _NO_VARIANCE, spread, np.nan),
        women=totals[:, 3].astype(int),
        effective_women=ratio(totals[:, 1] ** 2, totals[:, 2], 0.0),
        clusters=np.bincount(group[by_part[:, 1] > 0], minlength=len(groups)),
        notes=(*groups.notes, *notes),
    )
