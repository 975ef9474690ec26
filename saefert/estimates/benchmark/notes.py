"""What a benchmarked fit says of itself: a row on each benchmark, the method, and doubts."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span
from saefert.core.text import counted, joined, say, some
from saefert.direct.tables import age_ranges
from saefert.estimates.benchmark.targets import Target, Targets
from saefert.estimates.domains import domain_keys
from saefert.estimates.surface import Surface

# A benchmark this many times above or below the estimate gets a warning.
_FAR = 1.25


def calibration_table(
    rows: Sequence[Target], before: Sequence[float], ages: Sequence[Span]
) -> pd.DataFrame:
    """The rows of calibration.csv. ``before`` holds the model's own estimates."""
    return domain_keys([target.domain for target in rows]).assign(
        period=[str(target.period) for target in rows],
        measure=["asfr" if target.by_age else "tfr" for target in rows],
        ages=age_ranges(np.array([[age in t.ages for age in ages] for t in rows]), ages),
        benchmark=[target.value for target in rows],
        benchmark_se=[target.se for target in rows],
        before=before,
        factor=lambda table: table["benchmark"] / table["before"],
    )


def method_notes(surface: Surface, targets: Targets) -> Iterator[Note]:
    """What was done to the rates."""
    rows = targets.rows
    known = sum(target.se >= 0 for target in rows)
    figures = counted(len(rows), "figure")
    text = say(
        "The rates were scaled to agree with {name} ({figures}).",
        name=targets.name,
        figures=figures,
    )
    if known:
        text += say(" Each total takes on its benchmark's standard error, as if independent.")
    if known < len(rows):
        text += say(" Where no standard error is given, it keeps the model's relative uncertainty.")
    yield choice("benchmarked", text)
    if partial := {t.period for t in rows if not t.by_age and len(t.ages) < len(surface.ages)}:
        yield choice(
            "benchmark-lacks-ages",
            "Benchmarks for {periods} lack some age groups. The model's TFR was matched to them "
            "over the same ages, so its full TFR is a little higher.",
            periods=some(sorted(partial), 10),
        )


def doubts(
    surface: Surface, targets: Targets, table: pd.DataFrame, covered: np.ndarray
) -> Iterator[Note]:
    """Benchmarks far from the model, and what is not ``covered`` (residence, area, year, age)."""
    factor = table["factor"].to_numpy()
    if len(far := np.flatnonzero(np.abs(np.log(factor)) > np.log(_FAR))):
        names = [joined([targets.rows[row].name, f"(x{factor[row]:.2f})"]) for row in far]
        yield warning(
            "benchmark-far",
            "The model and the benchmark differ by over {share:.0%} for {names}. Check both.",
            share=_FAR - 1,
            names=joined(names[:3] + ["..."] * (len(names) > 3), "; "),
        )
    if years := some(np.array(surface.years.years)[~covered.any(axis=(0, 1, 3))], 10):
        yield warning(
            "years-not-benchmarked",
            "No benchmark covers {years}, so they are as fitted. A change between those years and "
            "the others includes the scaling: do not publish it.",
            years=years,
        )
    if len(left := np.array(surface.areas.names)[~covered.any(axis=(0, 2, 3))]):
        yield choice(
            "areas-not-benchmarked",
            "No benchmark covers {areas} ({names}), so they are as fitted.",
            areas=counted(len(left), "area"),
            names=some(left),
        )
    # Only the area-level model has fitted periods: its TFR and its ASFRs are fitted apart.
    if surface.fitted_periods and any(target.by_age for target in targets.rows):
        yield warning(
            "tfr-not-benchmarked", "Benchmarks by age leave the area-level model's TFR as fitted."
        )
    periods = {target.period for target in targets.rows}
    touched = {year for period in periods for year in period.years}
    if missed := some(
        p for p in surface.fitted_periods if p not in periods and touched & {*p.years}
    ):
        yield warning(
            "asfr-not-benchmarked",
            "The area-level ASFRs of {periods} are as fitted: only a benchmark for exactly their "
            "period can scale them.",
            periods=missed,
        )
