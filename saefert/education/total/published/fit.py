"""Fit the autoregressive model of Yildiz et al. (2026), and predict from it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from saefert.core.notes import Note
from saefert.core.summary import summarise
from saefert.core.text import say
from saefert.education.results.fitted import Fitted
from saefert.education.total.data import TotalData
from saefert.education.total.published.benchmark import TotalBenchmark
from saefert.education.total.published.posterior import PaperPosterior, approximate
from saefert.education.total.published.priors import ALTERNATIVES, PaperPriors, priors_from
from saefert.education.total.published.structure import PaperStructure
from saefert.education.total.remarks import borrowings, doubts, outliers
from saefert.education.total.settings import TotalSettings

_FOLLOWS = {
    "un-full": say("It is held to the benchmark, within an error of sd 0.03."),
    "un": say("It follows the benchmark as far as the surveys allow."),
    "dhs": say("It is not held to the benchmark, which only sets the priors of the biases."),
}


def fit(data: TotalData, settings: TotalSettings) -> Fitted:
    """The paper's model on all the data."""
    priors, posterior = sample(data, settings)
    truncated = max(posterior.diagnostics["share_truncated"])
    agreement = data.agreement((data.shares[..., None] * posterior.rates).sum(2))
    return Fitted(
        description=say(
            "Each country's total fertility rate by education follows an autoregression over "
            "five-year periods, whose parameters are shared within a region (Yildiz et al. 2026). "
            "A survey's report is that rate, plus a bias that depends on how far back it looks and "
            "on the survey's quality, plus noise. The levels, weighted by their shares of women, "
            "give the overall rate. {follows} Periods with no survey are filled by the model. "
            "Estimates are posterior medians, from a Laplace approximation.",
            follows=_FOLLOWS[settings.name],
        ),
        rates=posterior.rates,
        tables={
            "biases": priors.biases.assign(**summarise(posterior.biases, settings.interval)),
            "hyperparameters": _hyperparameters(data, priors, posterior, settings.interval),
            "benchmark": agreement.assign(benchmark_sd=posterior.benchmark_sd[data.estimable]),
        },
        notes=[
            *borrowings(data, priors),
            *doubts(data, posterior),
            *outliers(data, priors, posterior),
        ],
        diagnostics=posterior.diagnostics | {"share_truncated": truncated},
    )


def sample(data: TotalData, settings: TotalSettings) -> tuple[PaperPriors, PaperPosterior]:
    """The priors that the data give, and the posterior."""
    priors = priors_from(data)
    if settings.prior in ALTERNATIVES:
        priors = ALTERNATIVES[settings.prior](priors)
    benchmark = TotalBenchmark(data.benchmark, settings.benchmark_error)
    rng = np.random.default_rng(settings.seed)
    # The matrices are small: threads would cost time, and could change the last digits.
    with threadpool_limits(1):
        return priors, approximate(PaperStructure(data, priors), benchmark, settings.draws, rng)


def _hyperparameters(
    data: TotalData, priors: PaperPriors, posterior: PaperPosterior, interval: float
) -> pd.DataFrame:
    hyper = posterior.hyper
    series = [
        (region, level)
        for region in sorted(set(data.regions))
        for level in data.labels["education"]
    ]
    scalars = ["first period sd", "step sd", "first mean sd", "intercept sd"]
    scalars += [f"report sd, recall {recall}" for recall in priors.recalls]
    rows = [(name, "", "") for name in scalars]
    rows += [(name, *each) for name in ("first mean", "intercept", "slope") for each in series]
    scales = [hyper.step.T**-0.5, hyper.spread.T, hyper.report.T**-0.5]
    draws = np.concatenate([*scales, *posterior.intercepts, hyper.slope.T])
    table = pd.DataFrame(rows, columns=["parameter", "region", "education"])
    return table.assign(**summarise(draws, interval))


@dataclass(frozen=True, eq=False)
class Refit:
    """A posterior, and the whole data that it is asked to predict."""

    data: TotalData
    settings: TotalSettings
    priors: PaperPriors
    posterior: PaperPosterior
    notes: list[Note]

    @classmethod
    def without(cls, data: TotalData, settings: TotalSettings, hidden: np.ndarray) -> "Refit":
        """Fit to all but the ``hidden`` reports, which do not enter the priors either."""
        left = replace(data, reports=data.reports[~hidden])
        priors, posterior = sample(left, settings)
        return cls(data, settings, priors, posterior, list(doubts(left, posterior)))

    @property
    def rates(self) -> np.ndarray:
        return self.posterior.rates

    def reports(self, wanted: np.ndarray) -> np.ndarray:
        """A report is the rate, its class's bias, and noise. The nearest class that the refit had
        stands in for one that it lacked."""
        rows, classes = self.data.reports[wanted], self.priors.biases
        apart = np.abs(rows[["recall"]].to_numpy() - classes["recall"].to_numpy())
        unlike = rows[["quality"]].to_numpy() != classes["quality"].to_numpy()
        bias = (apart + 100 * unlike).argmin(1)
        recall = np.abs(rows[["recall"]].to_numpy() - self.priors.recalls).argmin(1)
        draws = self.posterior.rates[rows["c"], rows["p"], rows["e"]] + self.posterior.biases[bias]
        noise = np.random.default_rng([self.settings.seed, 1]).standard_normal(draws.shape)
        return draws + noise / np.sqrt(self.posterior.hyper.report.T[recall])

    def benchmark(self, wanted: np.ndarray) -> np.ndarray:
        """The overall rate with the benchmark's error, where the variant gives it one."""
        draws = np.einsum("ne,ned->nd", self.data.shares[wanted], self.posterior.rates[wanted])
        if error := self.settings.benchmark_error:
            rng = np.random.default_rng([self.settings.seed, 2])
            # A cell's own posterior sd would tell of the value, so new ones come from the prior.
            draws = draws + error.draw_sds(draws, rng) * rng.standard_normal(draws.shape)
        return draws
