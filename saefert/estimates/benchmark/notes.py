"""What a benchmarked fit says of itself: a row on each benchmark, the method, and doubts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span
from saefert.core.text import counted, some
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


def method_notes(surface: Surface, targets: Targets) -> list[Note]:
    """What was done to the rates."""
    rows = targets.rows
    known = sum(target.se >= 0 for target in rows)
    text = f"The rates were scaled to agree with {targets.name} ({counted(len(rows), 'figure')})."
    if known:
        text += " Each total takes on its benchmark's standard error, as if independent."
    if known < len(rows):
        text += " Where no standard error is given, it keeps the model's relative uncertainty."
    notes = [choice(text)]
    partial = {t.period for t in rows if not t.by_age and len(t.ages) < len(surface.ages)}
    if partial:
        notes.append(
            choice(
                f"Benchmarks for {some(sorted(partial), 10)} lack some age groups. The model's TFR "
                "was matched to them over the same ages, so its full TFR is a little higher."
            )
        )
    return notes


def doubts(
    surface: Surface, targets: Targets, table: pd.DataFrame, covered: np.ndarray
) -> list[Note]:
    """Benchmarks far from the model, and what is not ``covered`` (residence, area, year, age)."""
    notes = []
    far = np.abs(np.log(table["factor"].to_numpy())) > np.log(_FAR)
    if far.any():
        names = [
            f"{targets.rows[row]} (x{table['factor'][row]:.2f})" for row in np.flatnonzero(far)
        ]
        notes.append(
            warning(
                f"The model and the benchmark differ by over {_FAR - 1:.0%} for "
                f"{'; '.join(names[:3] + ['...'] * (len(names) > 3))}. Check both."
            )
        )
    untouched = np.array(surface.years.years)[~covered.any(axis=(0, 1, 3))]
    if len(untouched):
        notes.append(
            warning(
                f"No benchmark covers {some(untouched, 10)}, so they are as fitted. A change "
                "between those years and the others includes the scaling: do not publish it."
            )
        )
    left = np.array(surface.areas.names)[~covered.any(axis=(0, 2, 3))]
    if len(left):
        areas = counted(len(left), "area")
        notes.append(choice(f"No benchmark covers {areas} ({some(left)}), so they are as fitted."))
    if surface.fitted_periods:
        notes += _separate_models(surface.fitted_periods, targets.rows)
    return notes


def _separate_models(fitted: Sequence[Span], rows: Sequence[Target]) -> list[Note]:
    """What a benchmark could not reach, since the area-level TFR and ASFRs are fitted apart."""
    notes = []
    if any(target.by_age for target in rows):
        notes.append(warning("Benchmarks by age leave the area-level model's TFR as fitted."))
    periods = {target.period for target in rows}
    missed = [
        block
        for block in fitted
        if block not in periods and any(set(block.years) & set(p.years) for p in periods)
    ]
    if missed:
        notes.append(
            warning(
                f"The area-level ASFRs of {some(missed)} are as fitted: only a benchmark for "
                "exactly their period can scale them."
            )
        )
    return notes
