"""The default total-rate model's tables and notes."""

import numpy as np
import pandas as pd

from saefert.core.notes import Note, choice, warning
from saefert.core.summary import summarise
from saefert.core.text import counted, some
from saefert.education.total.data import TotalData
from saefert.education.total.remarks import NOT_CONVERGED, far_reports
from saefert.education.total.result import Fitted
from saefert.education.total.settings import Settings
from saefert.education.total.smooth.draws import Draws, benchmark_sd, sample
from saefert.education.total.smooth.model import BIAS

_DESCRIPTION = (
    "The log of each country's total fertility rate by education is a trend plus random walks, "
    "which the levels share in part. A survey's report is that rate, with a bias that depends on "
    "how far back it looks and on the survey's quality, an error shared by the whole survey, and "
    "noise that is larger for levels with few women. Reports far from all other data get little "
    "weight. The rate of all women differs from the weighted mean of the levels by a gap, which "
    "the surveys measure. The benchmark is that rate with an error of sd {:g}%. Periods with no "
    "survey are filled by the model. Estimates are posterior medians, from a normal approximation."
)
# In sds of the benchmark's error.
_FARTHEST = 3
# On the log scale: three sds of its prior.
_LARGEST_BIAS = 0.15


def fit(data: TotalData, settings: Settings) -> Fitted:
    """The default model on all the data."""
    draws, sd = sample(data, settings), benchmark_sd(settings)
    names = {
        "parameter": [f"{term.name} sd" for term in draws.terms],
        "region": "",
        "education": "",
    }
    return Fitted(
        description=_DESCRIPTION.format(100 * sd),
        rates=draws.rates,
        overall=draws.overall,
        benchmark_sd=sd * data.benchmark,
        tables={
            "biases": _biases(data, draws, settings.interval),
            "hyperparameters": pd.DataFrame(names | summarise(draws.sds, settings.interval)),
        },
        notes=_notes(data, draws, sd),
        diagnostics=draws.diagnostics,
    )


def _biases(data: TotalData, draws: Draws, interval: float) -> pd.DataFrame:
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


def _notes(data: TotalData, draws: Draws, sd: float) -> list[Note]:
    notes = [choice(f"The benchmark's TFRs are taken to have an error of sd {100 * sd:g}%.")]
    if not draws.diagnostics["converged"]:
        notes.append(warning(NOT_CONVERGED))
    if not (data.reports["e"] < 0).any():
        notes.append(
            warning(
                'The surveys have no rows of education "All", so the gap between the levels and '
                "the overall rate cannot be told from the surveys' bias. Add those rows."
            )
        )
    rows = data.by_level
    if abs(bias := draws.biases[rows.index].mean()) > _LARGEST_BIAS:
        notes.append(
            warning(
                f"The surveys differ from the benchmark by {np.expm1(bias):+.0%} on average, which "
                "is taken for their bias. Check that both count the same women and births."
            )
        )
    expected = np.log(draws.rates[rows["c"], rows["p"], rows["e"]]) + draws.biases[rows.index]
    distance = (np.log(rows["tfr"]) - expected.mean(-1)).abs() / draws.usual_error[rows.index]
    notes += far_reports(rows, distance, "They get little weight")
    far = np.abs(np.log(np.median(draws.overall, axis=-1) / data.benchmark)) > _FARTHEST * sd
    if len(cells := data.cells()[far.ravel()]):
        notes.append(
            warning(
                f"The overall rate is over {100 * _FARTHEST * sd:g}% from the benchmark in "
                f"{counted(len(cells), 'country-period')} "
                f"({some(cells['country'] + ' ' + cells['period'])}). Check both sources."
            )
        )
    return notes
