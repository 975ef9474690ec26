"""Total fertility by education, from our model or from that of Yildiz et al. (2026)."""

from dataclasses import asdict
from functools import partial

import numpy as np
import pandas as pd

from saefert.education.result import EducationRates
from saefert.education.total import paper
from saefert.education.total.data import TotalData, assemble
from saefert.education.total.remarks import thin_data
from saefert.education.total.result import Fitted, TotalRates
from saefert.education.total.settings import UN, Settings
from saefert.education.total.smooth import fit as smooth
from saefert.tables.read import Table


def fit_tfr(
    surveys: Table,
    benchmark: Table,
    population: Table,
    *,
    model: str | None = None,
    consistency: str = UN,
    prior: str | None = None,
    benchmark_sd: float | None = None,
    draws: int = 1000,
    seed: int = 1,
    interval: float = 0.9,
) -> EducationRates:
    """Total fertility by country, period and education, corrected for the surveys' biases.

    The result's ``tables`` has the ``biases``, the ``hyperparameters`` and the ``benchmark``.

    Args:
        surveys: country, survey_year, period, education, tfr, and optionally region and quality.
        benchmark: country, period, and the tfr (or age and asfr) of all women.
        population: country, period, education, women, and optionally age.
        model: "smooth", or "2026" for the model of Yildiz et al. By default "smooth", unless
            you state a ``consistency``, even "un", or a ``prior`` of the paper's model.
        consistency: in the paper's model, the overall rate follows the benchmark almost exactly
            ("un-full"), as far as the surveys allow ("un", its default), or not at all ("dhs").
        prior: "tight" or "wide" for smooth; "vague-steps", "vague-biases", "persistent" or
            "loose-benchmark" for the paper's model.
        benchmark_sd: for smooth, the relative error of the benchmark's TFRs. By default 0.03.
    """
    settings = Settings(
        model=model, consistency=consistency, prior=prior, benchmark_sd=benchmark_sd,
        draws=draws, seed=seed, interval=interval,
    )  # fmt: skip
    data = assemble(surveys, benchmark, population)
    settings.check_memory(data.women.size)
    notes = [*data.notes, *thin_data(data)]
    fitted = (paper if settings.consistency else smooth).fit(data, settings)
    # In the paper, the overall rate is the weighted mean of the levels.
    overall = fitted.overall.astype("float32")
    result = EducationRates if settings.consistency else partial(TotalRates, overall=overall)
    return result(
        model=settings.name,
        description=fitted.description,
        countries=data.countries,
        regions=data.regions,
        periods=data.periods,
        levels=data.levels,
        draws=np.where(data.estimated[..., None, None], fitted.rates.astype("float32"), np.nan),
        women=data.women,
        observed=data.surveyed,
        left_out=data.left_out,
        tables=fitted.tables | {"benchmark": _agreement(data, fitted)},
        options=asdict(settings),
        diagnostics=fitted.diagnostics,
        notes=(*notes, *fitted.notes),
        sources=data.sources,
    )


def _agreement(data: TotalData, fitted: Fitted) -> pd.DataFrame:
    """The overall rate beside the benchmark's."""
    estimate = np.median(fitted.overall, axis=-1)
    table = data.cells().assign(
        benchmark=data.benchmark.ravel(),
        estimate=estimate.ravel(),
        difference=(estimate - data.benchmark).ravel(),
        benchmark_sd=fitted.benchmark_sd.ravel(),
    )
    return table[data.estimated.ravel()].reset_index(drop=True)
