"""Weighted proportions of women, with their sampling variances."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from saefert.direct.replicates import ratio, replicate, survey_strata
from saefert.survey.exposure import cluster_parts
from saefert.survey.groups import group_women
from saefert.survey.survey import Survey

# A variance under this is rounding, not a measurement.
_NO_VARIANCE = 1e-20


def direct_proportions(
    survey: Survey, indicator: np.ndarray, *, by: Sequence[str] = (), variance: str = "jk1"
) -> pd.DataFrame:
    """The weighted share of each group's women for whom ``indicator`` is 1.

    ``indicator`` is (woman,): 0, 1, or NaN for a woman who is to be left out. Each group's
    row has its labels, ``estimate``, ``variance``, ``effective_women`` (Kish's) and ``clusters``.
    The variance is NaN where the replicates do not vary, as with one cluster or a share of 0 or 1.
    """
    groups = group_women(survey, by)
    replicates = replicate(survey_strata(survey, variance)[0], variance)
    part, group, cluster = cluster_parts(survey, groups)
    indicator = np.asarray(indicator, dtype=float)
    weight = survey.women["weight"].to_numpy(float) * ~np.isnan(indicator)
    amounts = (weight * np.nan_to_num(indicator), weight, weight**2)
    by_part = np.column_stack([np.bincount(part + 1, x, len(group) + 1)[1:] for x in amounts])
    starts = np.searchsorted(group, np.arange(len(groups) + 1))
    totals = np.add.reduceat(by_part, starts[:-1], axis=0)
    share = ratio(totals[:, 0], totals[:, 1])

    def spread(rows: slice, own: float) -> np.ndarray:
        values = cluster[rows], by_part[rows, :2]
        return replicates.variance(*values, lambda new: ratio(new[:, 0], new[:, 1], own) - own)

    spreads = np.array([spread(slice(*e), s) for e, s in zip(pairwise(starts), share, strict=True)])
    return groups.labels.assign(
        estimate=share,
        variance=np.where(spreads > _NO_VARIANCE, spreads, np.nan),
        effective_women=ratio(totals[:, 1] ** 2, totals[:, 2], 0.0),
        clusters=np.bincount(group[by_part[:, 1] > 0], minlength=len(groups)),
    )
