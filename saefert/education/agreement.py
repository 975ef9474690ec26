"""How the estimates compare with the benchmark and the surveys, and with what is possible."""

import numpy as np
import pandas as pd

from saefert.core.notes import Note, warning
from saefert.core.text import counted, some
from saefert.education.aggregates import weighted_mean
from saefert.education.cells import Cells, Fitted, positions
from saefert.education.screening import ODD_RATIO

# Births a woman-year, above any that a large population has recorded.
_MOST_RATE = 0.6


def benchmark_agreement(cells: Cells, fitted: Fitted) -> pd.DataFrame:
    """The overall rate beside the benchmark's, per 1,000."""
    c, p, a = np.nonzero(~np.isnan(cells.benchmark) & cells.estimable[..., None])
    overall = weighted_mean(fitted.rates, cells.women, 2)[c, p, a]
    estimate = 1000 * np.median(overall, axis=-1).astype(float)
    benchmark = 1000 * cells.benchmark[c, p, a]
    table = cells.named(pd.DataFrame({"country": c, "period": p, "age": a}))
    return table.assign(benchmark=benchmark, estimate=estimate, difference=estimate - benchmark)


def missed_benchmarks(agreement: pd.DataFrame, error: float) -> list[Note]:
    """Warn of overall rates that are further from the benchmark than the fit's tolerance allows."""
    far = agreement[agreement["difference"].abs() > 4 * error * agreement["benchmark"] + 0.02]
    if far.empty:
        return []
    return [
        warning(
            f"The overall rate is over {400 * error:g}% from the benchmark in "
            f"{counted(len(far), 'cell')} ({some(far['country'].unique())}); see benchmark.csv. "
            "The tables disagree there: check those rows of the benchmark."
        )
    ]


def impossible_rates(cells: Cells, fitted: Fitted) -> list[Note]:
    """Warn of rates that no population has."""
    high = fitted.rates.mean(-1) > _MOST_RATE
    if not high.any():
        return []
    where = some(np.array(cells.labels["country"])[high.any((1, 2, 3))])
    return [
        warning(
            f"The estimate of {counted(int(high.sum()), 'rate')} is over {1000 * _MOST_RATE:g} "
            f"per 1,000 ({where}), which is hardly possible. Check those countries' inputs."
        )
    ]


def survey_agreement(cells: Cells, fitted: Fitted) -> pd.DataFrame:
    """Each survey's births over those that its women would have at the estimated rates."""
    rows = cells.reports[cells.estimable[positions(cells.reports)[:2]]]
    complete = rows["exposure"].notna().groupby(rows["survey"]).transform("all")
    weight = rows["exposure"].where(complete, 1.0)
    rates = fitted.rates.mean(-1)[positions(rows)]
    parts = rows[["country", "survey"]].assign(
        rates=1, reported=weight * rows["rate"], expected=weight * rates
    )
    sums = parts.groupby(["country", "survey"], as_index=False).sum()
    sums["ratio"] = sums.pop("reported") / sums.pop("expected")
    return cells.named(sums)


def far_surveys(agreement: pd.DataFrame) -> pd.DataFrame:
    return agreement[~agreement["ratio"].between(1 / ODD_RATIO, ODD_RATIO)]


def odd_surveys(agreement: pd.DataFrame) -> list[Note]:
    """Warn of surveys with far more or fewer births than the benchmark implies."""
    odd = far_surveys(agreement)
    if odd.empty:
        return []
    named = some(f"{row.survey}: {row.ratio:.0%}" for row in odd.itertuples())
    return [
        warning(
            f"Some surveys report far from the births that the estimates imply ({named}). They "
            "are used all the same. Check that they have whole birth histories; see surveys.csv."
        )
    ]
