"""Total fertility by education, from our model or from that of Yildiz et al. (2026)."""

from dataclasses import asdict, replace

import numpy as np

from saefert.education.results.rates import EducationRates, education_rates
from saefert.education.total.data import assemble
from saefert.education.total.published import fit as paper
from saefert.education.total.remarks import thin_data
from saefert.education.total.settings import MOST_VALUES, UN, TotalSettings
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
    subregions: bool = False,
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
        subregions: take the UN's subregions as the regions, in the model and in its tables.
        draws: The count of posterior draws.
        seed: The same seed gives the same numbers.
        interval: The probability of the intervals.

    Returns:
        The draws of the total rates.

    Raises:
        InputError: If a table lacks a column, or an option does not suit the model.
        ConvergenceError: If the model finds no answer.

    Examples:
        >>> inputs = tables["survey_tfr"], tables["un_asfr"], tables["population"]
        >>> sf.education.fit_tfr(*inputs).tfr()["country"].nunique()
        6
    """
    settings = TotalSettings(
        model=model, consistency=consistency, prior=prior, benchmark_sd=benchmark_sd,
        subregions=subregions, draws=draws, seed=seed, interval=interval,
    )  # fmt: skip
    data = assemble(surveys, benchmark, population, subregions)
    settings.check_memory(data.women.size, MOST_VALUES)
    notes = list(thin_data(data))
    fitted = (paper if settings.consistency else smooth).fit(data, settings)
    rates = np.where(data.estimable[..., None, None], fitted.rates.astype("float32"), np.nan)
    fitted = replace(fitted, rates=rates, notes=(*notes, *fitted.notes))
    reported = data.surveyed[..., None].repeat(data.women.shape[2], axis=2)
    return education_rates(data, fitted, reported, model=settings.name, options=asdict(settings))
