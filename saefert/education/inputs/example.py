"""Small simulated tables, laid out like the real inputs, with the rates that they came from."""

import numpy as np
import pandas as pd

from saefert.core.limits import check_seed
from saefert.core.spans import AGE_WIDTH, AGES
from saefert.education.histories.rates import total_rates
from saefert.education.inputs.grid import product
from saefert.education.inputs.levels import ALL, DHS_LEVELS
from saefert.education.inputs.periods import WIDTH, period_label

# Invented countries: region, quality of their surveys, and survey years.
_COUNTRIES = {
    "Northland": ("Uplands", "Good", (1996, 2006, 2016)),
    "Highvale": ("Uplands", "Moderate", (2000, 2011)),
    "Westridge": ("Uplands", "Moderate", (1995, 2005, 2015)),
    "Southshore": ("Coast", "Good", (2001, 2010, 2015)),
    "Eastbay": ("Coast", "Good", (1995, 2005)),
    "Farisle": ("Coast", "", (2010,)),
}
_STARTS = np.arange(1980, 2020, WIDTH)
_AGES = np.array([age.first + 2.5 for age in AGES])
_WOMEN_A_SURVEY = 9000
_LONGEST_RECALL = 25


def example_tables(seed: int = 1) -> dict[str, pd.DataFrame]:
    """Simulated inputs for six invented countries, 1980-2020, by the name of their file.

    ``survey_asfr``, ``survey_tfr``, ``initial_asfr``, ``un_asfr`` and ``population`` are inputs;
    ``truth`` has the rates behind them. Age-specific rates are per 1,000.

    Args:
        seed: The same seed gives the same numbers.

    Returns:
        Each table, by its name.

    Raises:
        InputError: For a negative seed.

    Examples:
        >>> sf.education.example_tables()["un_asfr"]["country"].nunique()
        6
    """
    check_seed(seed)
    rng = np.random.default_rng(seed)
    rates, women = _true_rates(rng), _women(rng)
    overall = (rates * women).sum(2) / women.sum(2)
    periods = [period_label(start) for start in _STARTS.tolist()]
    axes = {"country": list(_COUNTRIES), "period": periods, "education": DHS_LEVELS}
    cells = product(axes | {"age": [str(age) for age in AGES]})
    benchmark = cells.drop(columns="education").drop_duplicates(ignore_index=True)
    benchmark.insert(1, "region", [_COUNTRIES[name][0] for name in benchmark["country"]])
    initial = rates * rng.lognormal(0.04, 0.08, rates.shape)
    reports = _reports(rng, cells, rates, women)
    survey_asfr = reports.assign(asfr=1000 * reports["births"] / reports["exposure"])
    survey_asfr = survey_asfr[[*reports.columns[:7], "asfr", "exposure"]]
    tables = {
        "survey_asfr": survey_asfr,
        "survey_tfr": _totals(reports),
        "initial_asfr": cells.assign(asfr=1000 * initial.ravel()),
        "un_asfr": benchmark.assign(asfr=1000 * overall.ravel()),
        "population": cells.assign(women=women.ravel()),
        "truth": cells.assign(asfr=1000 * rates.ravel()),
    }
    return {name: table.round(4) for name, table in tables.items()}


def _true_rates(rng: np.random.Generator) -> np.ndarray:
    """(country, period, education, age): fewer and later births with time and with education."""
    shape = (len(_COUNTRIES), len(_STARTS), len(DHS_LEVELS))
    level = np.log([6.8, 5.9, 4.2, 2.9]) + rng.normal(0, 0.1, (shape[0], 1, 1))
    level = level + rng.normal(0, 0.05, (shape[0], 1, shape[2]))
    steps = rng.normal(-0.05, 0.025, (*shape[:2], 1)) + rng.normal(0, 0.015, shape)
    tfr = np.exp(level + steps.cumsum(1))
    peak = np.array([25.0, 25.0, 26.0, 28.5])[:, None] + rng.normal(0, 0.7, (shape[0], 1, 1, 1))
    spread = np.array([0.36, 0.33, 0.29, 0.21])[:, None]
    schedule = np.exp(-0.5 * (np.log(_AGES / peak) / spread) ** 2) * [0.8, 1, 1, 1, 1, 0.7, 0.2]
    return tfr[..., None] * schedule / schedule.sum(-1, keepdims=True) / AGE_WIDTH


def _women(rng: np.random.Generator) -> np.ndarray:
    """(country, period, education, age): each cohort is larger and more educated than the last."""
    cohort = (_STARTS[:, None] - _AGES - 1970) / 25
    schooling = cohort + rng.normal(0, 0.3, (len(_COUNTRIES), 1, 1))
    odds = np.exp(
        schooling[:, :, None] * np.arange(4)[:, None] + np.array([0, 0.3, -0.2, -1.4])[:, None]
    )
    size = rng.lognormal(12.5, 0.6, (len(_COUNTRIES), 1, 1, 1)) * np.exp(0.5 * cohort)[:, None]
    return np.round(size * odds / odds.sum(2, keepdims=True))


def _reports(
    rng: np.random.Generator, cells: pd.DataFrame, rates: np.ndarray, women: np.ndarray
) -> pd.DataFrame:
    """Births and exposure in each survey, which overstates the rates the further back it looks."""
    share = women / women.sum((2, 3), keepdims=True)
    _, start, _, age = np.meshgrid(list(_COUNTRIES), _STARTS, DHS_LEVELS, _AGES, indexing="ij")
    parts = []
    for country, (region, quality, years) in _COUNTRIES.items():
        for year in years:
            recall = year - (start.ravel() + WIDTH / 2)
            # Women over 49 are not interviewed.
            seen = (recall > 0) & (recall < _LONGEST_RECALL) & (age.ravel() + recall < 52)
            seen &= (cells["country"] == country).to_numpy()
            exposure = (WIDTH * _WOMEN_A_SURVEY * share.ravel() * np.exp(-0.02 * recall))[seen]
            error = (0.002 if quality == "Good" else 0.005) * recall[seen] + rng.normal(0.02, 0.02)
            births = rng.poisson(exposure * rates.ravel()[seen] * np.exp(error))
            part = cells[seen].assign(births=births, exposure=exposure)
            for column, value in (("quality", quality), ("survey_year", year), ("region", region)):
                part.insert(1, column, value)
            parts.append(part)
    return pd.concat(parts, ignore_index=True)


def _totals(reports: pd.DataFrame) -> pd.DataFrame:
    """Each survey's total rates, as ``survey_tables`` would give them."""
    keys = [*reports.columns[:4], "education"]
    parts = []
    for key, rows in pd.concat([reports, reports.assign(education=ALL)]).groupby(keys, sort=False):
        sums = rows.groupby(["period", "age"])[["births", "exposure"]].sum().unstack(fill_value=0)
        tfr, _ = total_rates(*(sums[name].to_numpy(float) for name in ("births", "exposure")))
        cells = dict(zip(keys, key, strict=True)) | {"period": sums.index, "tfr": tfr}
        parts.append(pd.DataFrame(cells)[[*reports.columns[:6], "tfr"]])
    return pd.concat(parts).sort_values(["country", "survey_year", "period"], ignore_index=True)
