"""How the estimates compare with the benchmark and the surveys, and with what is possible."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saefert.core.draws import ALL
from saefert.core.notes import Note, warning
from saefert.core.text import counted, some
from saefert.education.by_age.data import AgeData, positions
from saefert.education.by_age.screening import ODD_RATIO
from saefert.education.results.fitted import Fitted
from saefert.education.results.measures import parts_of

# Births a woman-year, above any that a large population has recorded.
_MOST_RATE = 0.6


def benchmark_agreement(cells: AgeData, fitted: Fitted) -> pd.DataFrame:
    """The overall rate beside the benchmark's, per 1,000."""
    return cells.agreement(parts_of(cells, fitted)["rates"].aggregate(education=ALL).values, 1000)


def missed_benchmarks(agreement: pd.DataFrame, error: float) -> Iterator[Note]:
    """Warn of overall rates that are further from the benchmark than the fit's tolerance allows."""
    far = agreement[agreement["difference"].abs() > 4 * error * agreement["benchmark"] + 0.02]
    if far.empty:
        return
    yield warning(
        "benchmark-missed",
        "The overall rate is over {percent:g}% from the benchmark in {cells} ({which}); see "
        "benchmark.csv. The tables disagree there: check those rows of the benchmark.",
        percent=400 * error,
        cells=counted(len(far), "cell"),
        which=some(far["country"].unique()),
    )


def impossible_rates(cells: AgeData, fitted: Fitted) -> Iterator[Note]:
    """Warn of rates that no population has."""
    high = fitted.rates.mean(-1) > _MOST_RATE
    if not high.any():
        return
    where = some(np.array(cells.labels["country"])[high.any((1, 2, 3))])
    yield warning(
        "impossible-rates",
        "The estimate of {rates} is over {most:g} per 1,000 ({which}), which is hardly possible. "
        "Check those countries' inputs.",
        rates=counted(int(high.sum()), "rate"),
        most=1000 * _MOST_RATE,
        which=where,
    )


def survey_agreement(cells: AgeData, fitted: Fitted) -> pd.DataFrame:
    """Each survey's births over those that its women would have at the estimated rates."""
    rows = cells.estimable_among(cells.reports)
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


def odd_surveys(agreement: pd.DataFrame) -> Iterator[Note]:
    """Warn of surveys with far more or fewer births than the benchmark implies."""
    odd = far_surveys(agreement)
    if odd.empty:
        return
    named = some(f"{row.survey}: {row.ratio:.0%}" for row in odd.itertuples())
    yield warning(
        "odd-surveys",
        "Some surveys report far from the births that the estimates imply ({which}). They are used "
        "all the same. Check that they have whole birth histories; see surveys.csv.",
        which=named,
    )
