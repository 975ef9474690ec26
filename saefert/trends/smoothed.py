"""The smoothed series of every group, as tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from saefert.core.errors import ConvergenceError
from saefert.core.notes import Note, not_converged, warning
from saefert.core.spans import AGE_WIDTH, Span
from saefert.core.summary import summarise
from saefert.core.text import say
from saefert.direct.arrays import RateArrays
from saefert.direct.tables import PER, age_ranges, flag_text, key_table
from saefert.trends.matching import quoted
from saefert.trends.pooling import SurveyTotals
from saefert.trends.smoothing import SmoothRates, evidence, smooth
from saefert.workers import progress_bar

#: With fewer births than this, a group's surface would be the prior's.
LEAST_BIRTHS = 30


def smoothed_tables(
    samples: Sequence[tuple[SurveyTotals, RateArrays]],
    labels: pd.DataFrame,
    periods: Sequence[Span],
    ages: Sequence[Span],
    *,
    interval: float,
    draws: int,
    seed: int,
    progress: bool,
) -> tuple[dict[str, pd.DataFrame], list[Note]]:
    """The tables "smoothed_tfr" and "smoothed_asfr", from each survey and its yearly rates."""
    seeds = np.random.SeedSequence(seed).generate_state(len(labels)).tolist()
    parts = []
    few, unsettled = [], []
    with progress_bar(len(labels), "Smoothing", progress) as bar:
        for row, group_seed in enumerate(seeds):
            own = [(s, arrays, at) for s, arrays in samples for at in np.flatnonzero(s.rows == row)]
            name = ", ".join(labels.iloc[row]) or "all"
            bar.update()
            if sum(arrays.asfr.births[at].sum() for _, arrays, at in own) < LEAST_BIRTHS:
                few.append(name)
                continue
            try:
                given = [evidence(s, arrays, int(at), ages) for s, arrays, at in own]
                surface = smooth(given, ages, draws, group_seed)
            except ConvergenceError:
                unsettled.append(name)
                continue
            if not surface.converged:
                unsettled.append(name)
            parts.append(_tables(surface, labels.iloc[[row]], periods, ages, interval))
    notes = []
    if unsettled:
        notes.append(not_converged(say("The smoothing of {groups}", groups=quoted(unsettled))))
    if few:
        text = say(
            "There is no smoothed series for groups with under {least} births: {groups}.",
            least=LEAST_BIRTHS,
            groups=quoted(few),
        )
        notes.append(warning("not-smoothed", text))
    tables = {
        name: pd.concat([part[at] for part in parts], ignore_index=True)
        for at, name in enumerate(["smoothed_tfr", "smoothed_asfr"] if parts else [])
    }
    return tables, notes


def _tables(
    surface: SmoothRates,
    group: pd.DataFrame,
    periods: Sequence[Span],
    ages: Sequence[Span],
    interval: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A period's rate is the mean over those of its years that the surface spans."""
    member = np.array([[year in span.years for year in surface.years.years] for span in periods])
    kept = [span for span, years in zip(periods, member, strict=True) if years.any()]
    member = member[member.any(axis=1)]
    rates = np.tensordot(member / member.sum(axis=1, keepdims=True), surface.rates, axes=1)
    everywhere = np.ones(len(kept), dtype=bool)
    flags = {
        "interpolated": ~(member & surface.seen_years).any(axis=1),
        "not converged": everywhere & (not surface.converged),
    }
    partial = {"missing ages": everywhere & ~surface.seen_ages.all()}
    tfr = key_table(group, period=kept).assign(
        **summarise(AGE_WIDTH * rates.sum(axis=1), interval),
        ages=age_ranges(surface.seen_ages[None], ages)[0],
        flag=flag_text(flags | partial),
    )
    seen = [age for age, observed in zip(ages, surface.seen_ages, strict=True) if observed]
    asfr = key_table(group, period=kept, age=seen).assign(
        **summarise(PER["asfr"] * rates.reshape(-1, rates.shape[-1]), interval),
        flag=np.repeat(flag_text(flags), len(seen)),
    )
    return tfr, asfr
