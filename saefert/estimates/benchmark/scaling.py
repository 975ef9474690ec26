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

import numpy as np
import pandas as pd

from saefert.core.draws import ALL, Draws, Places, Samples
from saefert.core.errors import InputError
from saefert.core.notes import Note
from saefert.core.spans import AGE_WIDTH, Span
from saefert.direct.rates import Periods
from saefert.estimates.benchmark.notes import calibration_table, doubts, method_notes
from saefert.estimates.benchmark.targets import Target, Targets, direct_level, table_targets
from saefert.estimates.domains import level_members
from saefert.estimates.surface import PER_THOUSAND, Surface
from saefert.geography.areas import Areas
from saefert.tables.read import Table
from saefert.tables.values import RESIDENCES

# A benchmark this many times above or below the estimate is refused.
_WRONG_UNIT = 20


def calibrate(
    surface: Surface, targets: Targets
) -> tuple[dict[str, Draws], pd.DataFrame, list[Note]]:
    """The benchmarked draws, a row on each benchmark, and what the user should know."""
    covered = _coverage(surface, targets)
    draws = np.array([_aggregate(surface, target) for target in targets.rows], dtype=float)
    before = np.median(draws, axis=1)
    for target, estimate in zip(targets.rows, before, strict=True):
        if not estimate / _WRONG_UNIT < target.value < estimate * _WRONG_UNIT:
            raise InputError(
                f"{targets.name}: the benchmark for {target.name} is {target.value:g}, where "
                f"the model has {estimate:.3g}. Give a TFR per woman, and a rate by age per 1,000."
            )
    rates = _scaled(surface, targets.rows, draws, _wanted(draws, targets.rows))
    table = calibration_table(targets.rows, list(before), surface.ages)
    notes = [
        *targets.notes,
        *method_notes(surface, targets),
        *doubts(surface, targets, table, covered),
    ]
    return rates, table, notes


def check_benchmark(
    to: Table,
    periods: Periods,
    areas: Areas,
    years: Span,
    ages: tuple[Span, ...],
    educations: tuple[str, ...] = (),
) -> None:
    """Refuse, before a fit is waited for, a benchmark that no fit of these axes could take."""
    if level := direct_level(to):
        level_members(areas, level)
        return
    names = {
        "education": educations,
        "residence": RESIDENCES,
        "area": areas.names,
        "year": years.years,
        "age": ages,
    }
    labels = {key: tuple(map(str, each)) for key, each in names.items() if each}
    women = np.ones([len(each) for each in labels.values()])
    ones = Draws(labels, women, (np.ones((1,) * (women.ndim + 1), np.float32),))
    outline = Surface(
        ones, None, areas, np.empty((3, 0), dtype=np.int64), 0.5, educations=educations
    )
    _coverage(outline, table_targets(to, outline, periods))


def _aggregate(surface: Surface, target: Target) -> Samples:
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


def _places(surface: Surface, target: Target) -> dict[str, Places]:
    """What a target scales. A TFR scales all ages, even those that it does not cover."""
    years = np.array(target.period.years) - surface.years.first
    age = str(target.ages[0]) if target.by_age else ALL
    return target.domain.places | {"year": years, "age": age}


def _scaled(
    surface: Surface, rows: Sequence[Target], fitted: np.ndarray, wanted: np.ndarray
) -> dict[str, Draws]:
    """The area-level TFR and ASFRs come from two models, so each takes a factor of its own."""
    places = [_places(surface, target) for target in rows]
    yearly = list(zip(places, wanted / fitted, strict=True))
    if surface.tfr is None:
        return {"asfr": _times(surface.asfr, yearly)}
    by_period = []
    for target, at, value in zip(rows, places, wanted, strict=True):
        if target.period in surface.fitted_periods:
            rates = surface.asfr_draws(target.domain, [target.period])[0]
            total = rates[[surface.age_position(age) for age in target.ages]].sum(axis=0)
            unit = PER_THOUSAND if target.by_age else AGE_WIDTH
            by_period.append((at | {"year": str(target.period)}, value / (unit * total)))
    of_tfr = [scaling for target, scaling in zip(rows, yearly, strict=True) if not target.by_age]
    return {"tfr": _times(surface.tfr, of_tfr), "asfr": _times(surface.asfr, by_period)}


def _times(draws: Draws, scalings: Sequence[tuple[dict[str, Places], np.ndarray]]) -> Draws:
    """With one more factor, which spans only the dimensions that some scaling divides."""
    cells = [draws.index(**places) for places, _ in scalings]
    shape = [
        size if any(index[axis].size < size for index in cells) else 1
        for axis, size in enumerate(draws.women.shape)
    ]
    factor = np.ones((*shape, draws.count), np.float32)
    for index, (_, ratio) in zip(cells, scalings, strict=True):
        factor[tuple(at if size > 1 else 0 for at, size in zip(index, shape, strict=True))] = ratio
    return draws.times(factor)


def _coverage(surface: Surface, targets: Targets) -> np.ndarray:
    """Whether each (residence, area, year, age) has a benchmark. None may have two."""
    owner = np.full(surface.yearly.women.shape, -1)
    for number, target in enumerate(targets.rows):
        cells = surface.yearly.index(**_places(surface, target))
        if (other := owner[cells].max()) >= 0:
            raise InputError(
                f"{targets.name}: the benchmarks for {targets.rows[other].name} and for "
                f"{target.name} overlap, so one would undo the other. Keep one level, with periods "
                'that do not overlap, and name the places in a column "region" or "area".'
            )
        owner[cells] = number
    return owner.reshape(-1, *surface.women.shape).max(axis=0) >= 0
