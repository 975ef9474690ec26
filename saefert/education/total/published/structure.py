"""Where each unknown of the paper's model sits, and the prior of its hyperparameters."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from saefert.education.total.data import TotalData
from saefert.education.total.published.priors import (
    PaperPriors,
    log_prior_of_reports,
    log_prior_of_spreads,
)


@dataclass(frozen=True)
class Hyper:
    """The hyperparameters on their own scales, with any leading axes."""

    #: (2,) precisions of the first period, and of each later step.
    step: np.ndarray
    #: (2,) sds of the intercepts ``first`` and ``later`` around their centres.
    spread: np.ndarray
    #: (recall,) precisions of the reports.
    report: np.ndarray
    #: (region x education,)
    slope: np.ndarray


class PaperStructure:
    """The sums over the data that do not change with the hyperparameters.

    ``theta`` holds the logs of ``step``, ``spread`` and ``report``, then the logits of ``slope``.
    """

    def __init__(self, data: TotalData, priors: PaperPriors) -> None:
        self.priors, self.shares = priors, data.shares
        countries, periods, levels = self.shares.shape
        #: (country, education) positions among the intercepts, and among the slopes.
        self.series = data.region_codes[:, None] * levels + np.arange(levels)
        self.count = priors.centres[0].size
        reports = data.by_level
        self.tfr, self.country = reports["tfr"].to_numpy(), reports["c"].to_numpy()
        self.cell = (reports["p"] * levels + reports["e"]).to_numpy()
        self.recall = np.searchsorted(priors.recalls, reports["recall"])
        #: Each report's position in the border.
        self.bias = 2 * self.count + priors.bias_of(reports)
        self.border_mean = np.r_[priors.centres.ravel(), priors.biases["prior_mean"]]
        self.bias_precision = priors.biases["prior_sd"].to_numpy() ** -2
        #: (recall, country, cell, border) counts of reports.
        self.tally = np.zeros(
            (len(priors.recalls), countries, periods * levels, self.bias.max() + 1)
        )
        np.add.at(self.tally, (self.recall, self.country, self.cell, self.bias), 1)
        #: How many normal terms each of the logs in ``theta`` scales.
        self.terms = np.r_[
            countries * levels, countries * levels * (periods - 1), self.count, self.count,
            np.bincount(self.recall),
        ]  # fmt: skip
        #: +1 for the log of a precision, -2 for the log of an sd.
        self.power = np.r_[1, 1, -2, -2, np.ones(len(priors.recalls))]

    def start(self) -> np.ndarray:
        """A ``theta`` to search from."""
        steps = [self.priors.step_precision[0]] * 2
        logs = np.log(np.r_[steps, self.priors.spreads, np.full(len(self.priors.recalls), 2.0)])
        return np.r_[logs, np.ones(self.count)]

    def hyper(self, theta: np.ndarray) -> Hyper:
        logs, logits = np.split(theta, [len(self.terms)], axis=-1)
        step, spread, report = np.split(np.exp(logs), [2, 4], axis=-1)
        return Hyper(step, spread, report, expit(logits))

    def log_prior(self, theta: np.ndarray) -> np.ndarray:
        """Log density of (..., theta), with the Jacobian of its logs and logits."""
        hyper, priors = self.hyper(theta), self.priors
        logs, logits = np.split(theta, [len(self.terms)], axis=-1)
        return (
            -0.5
            * (((hyper.step - priors.step_precision[0]) / priors.step_precision[1]) ** 2).sum(-1)
            - 0.5 * (((hyper.slope - priors.slope[0]) / priors.slope[1]) ** 2).sum(-1)
            + log_prior_of_spreads(hyper.spread, priors)
            + log_prior_of_reports(hyper.report, priors)
            + logs.sum(-1)
            - (np.logaddexp(0, logits) + np.logaddexp(0, -logits)).sum(-1)
        )
