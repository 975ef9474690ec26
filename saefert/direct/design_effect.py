"""What the variances would be in a simple random sample of as many women."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from saefert.core.spans import AGE_WIDTH
from saefert.direct.arrays import RateArrays, general_ages
from saefert.direct.replicates import ratio
from saefert.survey.exposure import woman_totals
from saefert.survey.survey import Survey
from saefert.survey.windows import Window


def simple_variances(
    survey: Survey, periods: Sequence[Window], by: Sequence[str], arrays: RateArrays
) -> dict[str, np.ndarray]:
    """The denominators of Kish's design effect, for "asfr", "tfr" and "gfr".

    A woman's influence on a rate r is ``z = (her births - r * her exposure) / all exposure``, and
    n women drawn at random from a group would give the variance ``sum(w) * sum(w z²) / (n - 1)``.
    A Poisson variance would be too large here, because women space their births.
    """
    groups = arrays.totals.groups
    known = np.flatnonzero(groups.of_woman >= 0)
    group = groups.of_woman
    weight = survey.women["weight"].to_numpy(float)
    add = sparse.csc_array(
        (weight[known], (group[known], known)), shape=(len(groups), len(survey.women))
    )
    women = np.bincount(group[known], weight[known] > 0, len(groups))
    scale = ratio(add.sum(axis=1), women - 1)[:, None]
    general = general_ages(survey.ages)

    def influence(births: np.ndarray, exposure: np.ndarray, rate: np.ndarray) -> np.ndarray:
        inverse = ratio(np.ones(1), add @ exposure, 0.0)
        births -= np.nan_to_num(rate)[group] * exposure
        births *= inverse[group]
        return births

    asfr, tfr, gfr = [], [], []
    for at, period in enumerate(periods):
        births, exposure = woman_totals(survey, period, by=by)
        overall = influence(births.sum(axis=1), exposure @ general, arrays.gfr.rate[:, at])
        by_age = influence(births, exposure, arrays.asfr.rate[:, at])
        gfr.append(add @ overall**2)
        tfr.append(add @ (AGE_WIDTH * by_age.sum(axis=1)) ** 2)
        asfr.append(add @ np.square(by_age, out=by_age))
    return {
        "asfr": scale[..., None] * np.stack(asfr, axis=1),
        "tfr": scale * np.stack(tfr, axis=1),
        "gfr": scale * np.stack(gfr, axis=1),
    }
