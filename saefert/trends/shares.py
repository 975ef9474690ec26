"""The groups' shares of a survey's women."""

import numpy as np
import pandas as pd
from scipy import sparse

from saefert.direct.intervals import proportion_interval
from saefert.direct.replicates import ratio, replicate, stratified
from saefert.survey.exposure import in_ages
from saefert.trends.pooling import SurveyTotals

# A standard error under this is rounding, not a measurement.
_NO_ERROR = 1e-12


def share_table(sample: SurveyTotals, interval: float) -> pd.DataFrame:
    """Each group's share of the women whose group is known, at the interview.

    Its error is by a jackknife within the design's strata, which all but fix the urban share.
    """
    replicates = replicate(stratified(sample.survey)[0], "jk1")
    totals, clusters = sample.totals, np.arange(len(sample.survey.clusters))
    shape = len(clusters), len(totals.groups)
    values = sparse.csr_array((totals.women, (totals.cluster, totals.group)), shape=shape)
    women = values.sum(axis=0)
    share = ratio(women, women.sum())
    variance = replicates.variance(
        clusters, values, lambda new: ratio(new, new.sum(axis=1, keepdims=True), share) - share
    )
    variance = np.where(variance > _NO_ERROR**2, variance, np.nan)
    size = share * (1 - share) / variance
    lower, upper = proportion_interval(share, size, replicates.freedom(clusters), interval)
    group = totals.groups.of_woman[in_ages(sample.survey)]
    return totals.groups.labels.assign(
        year=sample.survey.year,
        estimate=share,
        se=np.sqrt(variance),
        lower=lower,
        upper=upper,
        women=np.bincount(group + 1, minlength=len(women) + 1)[1:],
    )
