"""Scale the draws so that aggregates agree with their benchmarks.

Let T be the draws of an aggregate, B its benchmark, and c = se(B) / B. Each draw is sent to

    T' = B * exp(c * z),

and every rate under the aggregate is multiplied by that draw's T' / T, so ratios between its areas
never change. z is log T, centred on its median and scaled to an sd of 1. With no standard error,
T' = B * T / median(T): one factor for all draws, which keeps the model's relative uncertainty.

A model's aggregates move together, but the errors of separate survey estimates hardly do. Left
so, the regions' errors would add up instead of averaging out, and double the nation's. So the z of
all benchmarks are first made uncorrelated, by the least change that does it.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note
from saefert.core.spans import AGE_WIDTH, Span
from saefert.direct.rates import Periods
from saefert.estimates.benchmark.notes import calibration_table, doubts, method_notes
from saefert.estimates.benchmark.targets import Target, Targets, direct_level, table_targets
from saefert.estimates.domains import level_members
from saefert.estimates.rates import BlockRates, Draws, Rates, YearlyRates, year_slice
from saefert.estimates.surface import Surface
from saefert.geography.areas import Areas
from saefert.tables.read import Table
from saefert.tables.values import RESIDENCES

# A benchmark this many times above or below the estimate is refused.
_WRONG_UNIT = 20


def calibrate(surface: Surface, targets: Targets) -> tuple[Surface, pd.DataFrame, list[Note]]:
    """The benchmarked surface, a row on each benchmark, and what the user should know."""
    covered = _coverage(surface, targets)
    old = surface.rates
    rates: Rates = YearlyRates(old.asfr.copy())
    if isinstance(old, BlockRates):
        rates = BlockRates(old.tfr.copy(), rates.asfr, old.periods)
    draws = np.array([_aggregate(surface, target) for target in targets.rows], dtype=float)
    before = np.median(draws, axis=1)
    for target, estimate in zip(targets.rows, before, strict=True):
        if not estimate / _WRONG_UNIT < target.value < estimate * _WRONG_UNIT:
            raise InputError(
                f"{targets.name}: the benchmark for {target} is {target.value:g}, where the model "
                f"has {estimate:.3g}. Give a TFR per woman, and a rate by age per 1,000."
            )
    for target, fitted, wanted in zip(
        targets.rows, draws, _wanted(draws, targets.rows), strict=True
    ):
        if isinstance(rates, BlockRates):
            _scale_blocks(rates, surface, target, fitted, wanted)
        else:
            _scale_years(rates, surface, target, (wanted / fitted).astype(np.float32))
    table = calibration_table(targets.rows, list(before), surface.ages)
    notes = [
        *targets.notes,
        *method_notes(surface, targets),
        *doubts(surface, targets, table, covered),
    ]
    return replace(surface, rates=rates), table, notes


def check_benchmark(
    to: Table, periods: Periods, areas: Areas, years: Span, ages: tuple[Span, ...]
) -> None:
    """Refuse, before a fit is waited for, a benchmark that no fit of these axes could take."""
    if level := direct_level(to):
        level_members(areas, level)
        return
    women = np.ones((len(RESIDENCES), len(areas), len(years.years), len(ages)))
    no_draws = YearlyRates(np.empty((*women.shape, 0), dtype=np.float32))
    outline = Surface(no_draws, women, areas, years, ages, np.empty((3, 0), dtype=np.int64), 0.5)
    _coverage(outline, table_targets(to, outline, periods))


def _aggregate(surface: Surface, target: Target) -> Draws:
    """The model's draws of what the target measures."""
    if target.by_age:
        return surface.measure(target.domain, [target.period], target.ages[0])[0]
    return surface.tfr_draws(target.domain, [target.period], target.ages)[0]


def _wanted(draws: np.ndarray, rows: Sequence[Target]) -> np.ndarray:
    """T' from T, both (target, draw)."""
    value, se = np.array([(target.value, target.se) for target in rows]).T[:, :, None]
    deviation = np.log(draws) - np.log(draws).mean(axis=1, keepdims=True)
    deviation[se[:, 0] == 0] = 0
    # An aggregate that is already exact has no spread to stretch.
    own = (se[:, 0] > 0) & (deviation.std(axis=1) > 1e-6)
    if own.any():
        deviation[own] = se[own] / value[own] * _uncorrelated(deviation[own])
    shape = np.exp(deviation)
    return value * shape / np.median(shape, axis=1, keepdims=True)


def _uncorrelated(centred: np.ndarray) -> np.ndarray:
    """The nearest rows with an sd of 1 and no correlation: U V' of the decomposition U S V'."""
    u, s, v = np.linalg.svd(centred / centred.std(axis=1, keepdims=True), full_matrices=False)
    rank = int((s > 1e-4 * s[0]).sum())
    rows = u[:, :rank] @ v[:rank]
    return rows / rows.std(axis=1, ddof=1, keepdims=True)


def _ages(surface: Surface, target: Target) -> slice:
    """The ages that a target scales. A TFR scales them all, even those that it does not cover."""
    if not target.by_age:
        return slice(None)
    position = surface.age_position(target.ages[0])
    return slice(position, position + 1)


def _scale_years(rates: YearlyRates, surface: Surface, target: Target, factor: Draws) -> None:
    years, ages = year_slice(target.period, surface.years), _ages(surface, target)
    for stratum in target.domain.strata:
        for area in target.domain.areas:
            rates.asfr[stratum, area, years, ages] *= factor


def _scale_blocks(
    rates: BlockRates, surface: Surface, target: Target, fitted: np.ndarray, wanted: np.ndarray
) -> None:
    """The TFR and the ASFRs come from two models, so each takes a factor of its own."""
    areas = target.domain.areas
    if not target.by_age:
        rates.tfr[areas, year_slice(target.period, surface.years)] *= wanted / fitted
        if target.period not in rates.periods:
            return
        by_age = surface.asfr_draws(target.domain, [target.period])[0]
        fitted = AGE_WIDTH * by_age[[surface.age_position(age) for age in target.ages]].sum(axis=0)
    rates.asfr[areas, rates.periods.index(target.period), _ages(surface, target)] *= wanted / fitted


def _coverage(surface: Surface, targets: Targets) -> np.ndarray:
    """Whether each (residence, area, year, age) has a benchmark. None may have two."""
    owner = np.full(surface.women.shape, -1)
    for number, target in enumerate(targets.rows):
        years = year_slice(target.period, surface.years)
        cells = (*target.domain.cells, years, _ages(surface, target))
        if (other := owner[cells].max()) >= 0:
            raise InputError(
                f"{targets.name}: the benchmarks for {targets.rows[other]} and for {target} "
                "overlap, so one would undo the other. Keep one level, with periods that do not "
                'overlap, and name the places in a column "region" or "area".'
            )
        owner[cells] = number
    return owner >= 0
