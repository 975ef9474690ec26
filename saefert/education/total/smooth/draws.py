"""Joint draws from the default total-rate model, in children per woman."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from saefert.education.total.data import TotalData
from saefert.education.total.settings import SMOOTH_PRIORS, TotalSettings
from saefert.education.total.smooth.model import BENCHMARK, BENCHMARK_SD, BIAS, ERROR, GAP, RATE
from saefert.education.total.smooth.posterior import find_mode
from saefert.education.total.smooth.slots import slots_of
from saefert.education.total.smooth.terms import SlotTerm


@dataclass(frozen=True, eq=False)
class TotalDraws:
    """Draws are on the last axis."""

    #: (country, period, education, draw), and (country, period, draw) of all women.
    rates: np.ndarray
    overall: np.ndarray
    #: (country, period, draw) and (report, draw) what the sources give, with their errors. Only
    #: for hidden values are these predictions: the others come back as they were given.
    benchmark: np.ndarray
    reports: np.ndarray
    #: (report, draw) the log of each report's bias, and (report,) the sd of its log error if it
    #: is not in the tails.
    biases: np.ndarray
    usual_error: np.ndarray
    terms: list[SlotTerm]
    #: (term, draw)
    sds: np.ndarray
    diagnostics: dict[str, Any]


def sample(
    data: TotalData, settings: TotalSettings, hidden: np.ndarray | None = None
) -> TotalDraws:
    """Fit the model to the benchmark, and to the reports that are not ``hidden``."""
    shown = np.ones(len(data.reports), bool) if hidden is None else ~hidden
    slots, known, terms = slots_of(data, shown), ~np.isnan(data.benchmark), _terms(settings)
    seen = np.r_[slots.reports[shown], slots.benchmark[known]]
    logs = np.log(np.r_[data.reports["tfr"][shown], data.benchmark[known]])
    # The matrices are small: threads would cost time, and could change the last digits.
    with threadpool_limits(1):
        mode = find_mode(terms, slots, seen, logs)
        matrix = mode.design.matrix
        of_bias = matrix[slots.reports] * mode.design.of(BIAS)
        batches = [
            (np.exp(slots.values(matrix @ effects), dtype="float32"), of_bias @ effects, sds)
            for effects, sds in mode.draws(settings.draws, np.random.default_rng(settings.seed))
        ]
    values, biases, sds = (np.concatenate(part, -1) for part in zip(*batches, strict=True))
    variances = np.exp(2 * mode.log_sds[mode.design.term]) * mode.design.of(ERROR)
    truth = values[: known.size * (data.women.shape[2] + 1)].reshape(
        *known.shape, -1, settings.draws
    )
    return TotalDraws(
        truth[:, :, :-1], truth[:, :, -1], values[slots.benchmark], values[slots.reports],
        biases, np.sqrt(matrix[slots.reports] ** 2 @ variances), terms, sds, mode.diagnostics,
    )  # fmt: skip


def benchmark_sd(settings: TotalSettings) -> float:
    """The relative error of the benchmark."""
    return settings.benchmark_sd or BENCHMARK_SD


def _terms(settings: TotalSettings) -> list[SlotTerm]:
    factor = SMOOTH_PRIORS[settings.prior] if settings.prior else 1
    terms = [replace(t, sd=factor * t.sd) if t.learnt else t for t in (*RATE, *GAP, *BIAS, *ERROR)]
    return terms + [replace(term, sd=benchmark_sd(settings) * term.sd) for term in BENCHMARK]
