"""The default total-rate model's tables and notes."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saefert.core.notes import Note, choice, not_converged, warning
from saefert.core.summary import summarise
from saefert.core.text import counted, say, some
from saefert.education.results.fitted import Fitted
from saefert.education.total.data import TotalData
from saefert.education.total.remarks import far_reports
from saefert.education.total.settings import TotalSettings
from saefert.education.total.smooth.draws import TotalDraws, benchmark_sd, sample
from saefert.education.total.smooth.model import BIAS

# In sds of the benchmark's error.
_FARTHEST = 3
# On the log scale: three sds of its prior.
_LARGEST_BIAS = 0.15


def fit(data: TotalData, settings: TotalSettings) -> Fitted:
    """The default model on all the data."""
    draws, sd = sample(data, settings), benchmark_sd(settings)
    names = {"parameter": [f"{t.name} sd" for t in draws.terms], "region": "", "education": ""}
    return Fitted(
        description=say(
            "The log of each country's total fertility rate by education is a trend plus random "
            "walks, which the levels share in part. A survey's report is that rate, with a bias "
            "that depends on how far back it looks and on the survey's quality, an error shared by "
            "the whole survey, and noise that is larger for levels with few women. Reports far "
            "from all other data get little weight. The rate of all women differs from the "
            "weighted mean of the levels by a gap, which the surveys measure. The benchmark is "
            "that rate with an error of sd {percent:g}%. Periods with no survey are filled by the "
            "model. Estimates are posterior medians, from a normal approximation.",
            percent=100 * sd,
        ),
        rates=draws.rates,
        overall=draws.overall,
        tables={
            "biases": _biases(data, draws, settings.interval),
            "hyperparameters": pd.DataFrame(names | summarise(draws.sds, settings.interval)),
            "benchmark": data.agreement(draws.overall).eval("benchmark_sd = @sd * benchmark"),
        },
        notes=list(_notes(data, draws, sd)),
        diagnostics=draws.diagnostics,
    )


def _biases(data: TotalData, draws: TotalDraws, interval: float) -> pd.DataFrame:
    """What a report of each class adds to the true rate on average, in children per woman."""
    names = {term.name for term in BIAS}
    prior_sd = np.linalg.norm([term.sd for term in draws.terms if term.name in names])
    rows, added = [], []
    for (recall, quality), own in data.by_level.groupby(["recall", "quality"]):
        rates = draws.rates[own["c"], own["p"], own["e"]]
        added.append((rates * np.expm1(draws.biases[own.index])).mean(0))
        rows.append((recall, quality, len(own), 0.0, prior_sd * rates.mean(), "the model"))
    columns = ["recall", "quality", "reports", "prior_mean", "prior_sd", "prior_from"]
    return pd.DataFrame(rows, columns=columns).assign(**summarise(added, interval))


def _notes(data: TotalData, draws: TotalDraws, sd: float) -> Iterator[Note]:
    yield choice(
        "benchmark-error",
        "The benchmark's TFRs are taken to have an error of sd {percent:g}%.",
        percent=100 * sd,
    )
    if not draws.diagnostics["converged"]:
        yield not_converged()
    if not (data.reports["e"] < 0).any():
        yield warning(
            "no-overall-rows",
            'The surveys have no rows of education "All", so the gap between the levels and the '
            "overall rate cannot be told from the surveys' bias. Add those rows.",
        )
    rows = data.by_level
    if abs(bias := draws.biases[rows.index].mean()) > _LARGEST_BIAS:
        yield warning(
            "large-bias",
            "The surveys differ from the benchmark by {share:+.0%} on average, which is taken for "
            "their bias. Check that both count the same women and births.",
            share=np.expm1(bias),
        )
    expected = np.log(draws.rates[rows["c"], rows["p"], rows["e"]]) + draws.biases[rows.index]
    distance = (np.log(rows["tfr"]) - expected.mean(-1)).abs() / draws.usual_error[rows.index]
    yield from far_reports(rows, distance, say("They get little weight: check them."))
    far = np.abs(np.log(np.median(draws.overall, axis=-1) / data.benchmark)) > _FARTHEST * sd
    if len(cells := data.rows(far)):
        yield warning(
            "benchmark-missed",
            "The overall rate is over {percent:g}% from the benchmark in {periods} ({which}). "
            "Check both sources.",
            percent=100 * _FARTHEST * sd,
            periods=counted(len(cells), "country-period"),
            which=some(cells["country"] + " " + cells["period"]),
        )
