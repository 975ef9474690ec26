"""The priors of Yildiz et al. (2026, appendix B), with their constants taken from the data."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from saefert.core.errors import InputError
from saefert.education.total.data import TotalData

_KEYS = ["recall", "quality"]
# The precision of two differences can be anything, so a smaller class borrows from its recall.
_FEWEST_DIFFERENCES = 3
# With next to nothing to go on: no bias, give or take about the widest of the paper's.
_UNKNOWN_BIAS = (0.0, 0.7)
# A precision that is uniform on (0, 1) is integrated out by Gauss-Legendre in its square root.
_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_ROOTS = (_ROOTS + 1) / 2
_LOG_WEIGHTS = np.log(_WEIGHTS * _ROOTS)


@dataclass(frozen=True, eq=False)
class PaperPriors:
    """The constants of tables B-1 to B-3, and the paper's fixed ones."""

    #: (2, region, education) b0 and b1: the mean report in the first period, and in the later ones.
    centres: np.ndarray
    #: (2,) the sd of the reports in the first period, and in the later ones.
    spreads: np.ndarray
    #: The classes of recall that have reports, and (recall,) the sd of those reports, d_x.
    recalls: tuple[int, ...]
    report_sds: np.ndarray
    #: A row for each class of recall and quality: reports, prior_mean, prior_sd, prior_from.
    biases: pd.DataFrame
    #: The mean and sd of the normal prior on each precision of the autoregression.
    step_precision: tuple[float, float] = (5.0, 10**-0.5)
    #: The mean and sd of the normal prior on each slope, which lies between 0 and 1.
    slope: tuple[float, float] = (0.5, 1.0)

    def bias_of(self, reports: pd.DataFrame) -> np.ndarray:
        """Each report's row of ``biases``."""
        classes = pd.MultiIndex.from_frame(self.biases[_KEYS])
        return classes.get_indexer(pd.MultiIndex.from_frame(reports[_KEYS]))


#: Other priors, to see how much the paper's matter.
ALTERNATIVES: dict[str, Callable[[PaperPriors], PaperPriors]] = {
    "vague-steps": lambda own: replace(own, step_precision=(5.0, 10.0)),
    "vague-biases": lambda own: replace(
        own, biases=own.biases.assign(prior_mean=0.0, prior_sd=1.0, prior_from="vague-biases")
    ),
    "persistent": lambda own: replace(own, slope=(0.9, 0.1)),
}


def priors_from(data: TotalData) -> PaperPriors:
    """Compute the constants from the reports and from the benchmark, as the paper does."""
    reports = data.by_level.assign(region=lambda rows: data.region_codes[rows["c"]])
    overall_sd = reports["tfr"].std()
    if not overall_sd > 0:
        raise InputError("The survey rates are too few, or all alike, to set the model's priors.")

    def sd(rows: pd.DataFrame) -> float:
        return rows["tfr"].std() if rows["tfr"].std() > 0 else overall_sd

    first, later = reports[reports["p"] == 0], reports[reports["p"] > 0]
    # Where the first period has no report, the earliest that has one stands in for it.
    earliest = reports[reports["p"] == reports.groupby(["region", "e"])["p"].transform("min")]
    shape = (data.region_codes.max() + 1, data.women.shape[2])
    recalls = dict(list(reports.groupby("recall")))
    return PaperPriors(
        centres=np.array([_means(rows, reports, shape) for rows in (earliest, later)]),
        spreads=np.array([sd(first if len(first) > 1 else earliest), sd(later)]),
        recalls=tuple(int(recall) for recall in recalls),
        report_sds=np.array([sd(rows) for rows in recalls.values()]),
        biases=_bias_priors(data),
    )


def _means(rows: pd.DataFrame, reports: pd.DataFrame, shape: tuple[int, int]) -> np.ndarray:
    """(region, education) means of ``rows``; failing those, of the level or of all reports."""
    means = np.full(shape, reports["tfr"].mean())
    for pool in (reports, rows):
        for level, mean in pool.groupby("e")["tfr"].mean().items():
            means[:, level] = mean
    for cell, mean in rows.groupby(["region", "e"])["tfr"].mean().items():
        means[cell] = mean
    return means


def _overall_reports(data: TotalData) -> pd.DataFrame:
    """The surveys' total rates: their rows of all levels, or else their levels, weighted."""
    given = data.reports[data.reports["e"] < 0]
    rest = data.by_level[~data.by_level["survey"].isin(given["survey"])]
    share = data.shares[rest["c"], rest["p"], rest["e"]]
    sums = rest.assign(share=share, tfr=share * rest["tfr"])
    sums = sums.groupby(["survey", "c", "p", *_KEYS], as_index=False)[["share", "tfr"]].sum()
    sums = sums[sums["share"] > 0.95]
    return pd.concat([given, sums.assign(tfr=sums["tfr"] / sums["share"])], ignore_index=True)


def _bias_priors(data: TotalData) -> pd.DataFrame:
    """Table B-3: the mean and sd of the surveys' total rates less the benchmark's."""
    overall = _overall_reports(data)
    overall["gap"] = overall["tfr"] - data.benchmark[overall["c"], overall["p"]]
    overall = overall.dropna(subset="gap")
    rows = []
    for (recall, quality), reports in data.by_level.groupby(_KEYS):
        alike = overall[overall["recall"] == recall]
        pools = {"its class": alike[alike["quality"] == quality], "its recall": alike}
        prior = (*_UNKNOWN_BIAS, "no data")
        for name, pool in (pools | {"all surveys": overall}).items():
            if len(pool) >= _FEWEST_DIFFERENCES and pool["gap"].std() > 1e-4:
                prior = (pool["gap"].mean(), pool["gap"].std(), name)
                break
        rows.append((recall, quality, len(reports), *prior))
    return pd.DataFrame(rows, columns=[*_KEYS, "reports", "prior_mean", "prior_sd", "prior_from"])


def log_prior_of_spreads(sds: np.ndarray, priors: PaperPriors) -> np.ndarray:
    """Log density of (..., 2) sds of the intercepts, each N(spread, p) with p ~ U(0, 1).

    The paper lets them be negative and squares them, so both signs count.
    """
    root = _ROOTS[:, None]
    both = [-0.5 * (root * (sign * sds[..., None, :] - priors.spreads)) ** 2 for sign in (1, -1)]
    return np.logaddexp.reduce((np.log(root) + np.logaddexp(*both)).sum(-1) + _LOG_WEIGHTS, axis=-1)


def log_prior_of_reports(precisions: np.ndarray, priors: PaperPriors) -> np.ndarray:
    """Log density of (..., recall) precisions of reports, each N+(1/d², p) with p ~ U(0, 1)."""
    root, mean = _ROOTS[:, None], priors.report_sds**-2
    each = np.log(root) - 0.5 * (root * (precisions[..., None, :] - mean)) ** 2
    return np.logaddexp.reduce((each - log_ndtr(root * mean)).sum(-1) + _LOG_WEIGHTS, axis=-1)
