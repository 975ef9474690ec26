"""Estimates set beside a simulation's true rates, and how close they come."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from saefert.core.scores import scores_by
from saefert.core.spans import Span, blocks
from saefert.direct.intervals import t_multiplier
from saefert.direct.rates import direct_rates
from saefert.estimates.fit import Fit
from saefert.simulate.simulation import Simulation
from saefert.survey.survey import Survey

_KEYS = ["area", "residence", "period", "age"]
_VALUES = ["estimate", "lower", "upper"]


def fit_beside_truth(fit: Fit, simulation: Simulation, level: str = "area") -> pd.DataFrame:
    """The fit's TFR and ASFR in each block, and its change in TFR from the first to the last.

    The columns are ``measure`` ("TFR", "ASFR" or "change"), ``level``, ``area``, ``residence``,
    ``period``, ``age``, ``estimate``, ``lower``, ``upper`` and ``truth``.
    """
    periods = fit.surface.blocks
    estimates = {
        "TFR": fit._overall.tfr(level, periods),
        "ASFR": fit._overall.asfr(level, periods),
        "change": fit.change(level=level, residence=None),
    }
    return _beside(estimates, simulation, periods, level)


def direct_beside_truth(
    survey: Survey, simulation: Simulation, years: Span, level: str = "area", interval: float = 0.9
) -> pd.DataFrame:
    """The same rows for the direct estimates of all residences together, where they exist."""
    periods = blocks(years)
    by = [] if level == "national" else [level]
    rates = direct_rates(survey, by=by, periods=periods, interval=interval)
    contrast = np.zeros(len(periods))
    contrast[[0, -1]] = -1, 1
    tfr = rates.tfr()
    difference = tfr["estimate"].to_numpy().reshape(-1, len(periods)) @ contrast
    clusters = tfr["clusters"].to_numpy().reshape(-1, len(periods)).min(axis=1)
    # A period with no births has no variance, and adds none.
    variance = np.nan_to_num(rates.arrays["tfr"]) @ np.outer(contrast, contrast).ravel()
    freedom = np.minimum(clusters - 1, rates.arrays["freedom"])
    reach = np.sqrt(variance) * t_multiplier(freedom, interval)
    reach[clusters < 2] = np.nan
    change = rates.groups.assign(
        estimate=difference, lower=difference - reach, upper=difference + reach
    )
    estimates = {
        measure: table.assign(area=table[level] if by else level, residence="all")
        for measure, table in {"TFR": rates.tfr(), "ASFR": rates.asfr(), "change": change}.items()
    }
    return _beside(estimates, simulation, periods, level).dropna(subset="estimate")


def accuracy(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Bias, RMSE, coverage and median width of such rows, within the columns ``by``.

    ``bias_pct`` is the bias over the mean truth. Coverage and width are of the rows with intervals.
    """
    parts = rows.assign(width=rows["upper"] - rows["lower"]).groupby(list(by), sort=False)
    table = scores_by(rows, by, "truth").rename(columns={"values": "estimates"})
    table["bias_pct"] = 100 * table["bias"] / parts["truth"].mean().abs()
    table["width"] = parts["width"].median()
    return table[["estimates", "bias", "bias_pct", "rmse", "coverage", "width"]].reset_index()


def _beside(
    estimates: dict[str, pd.DataFrame], simulation: Simulation, periods: Sequence[Span], level: str
) -> pd.DataFrame:
    labels = [str(period) for period in periods]
    tfr = simulation.true_tfr(labels, level=level)
    wide = tfr.pivot(index=["area", "residence"], columns="period", values="truth")
    truths = {
        "TFR": tfr,
        "ASFR": simulation.true_asfr(labels, level=level),
        "change": (wide[labels[-1]] - wide[labels[0]]).rename("truth").reset_index(),
    }
    tables = []
    for measure, truth in truths.items():
        keys = [key for key in _KEYS if key in truth]
        both = estimates[measure][keys + _VALUES].merge(truth, on=keys, validate="one_to_one")
        tables.append(both.assign(measure=measure, level=level))
    rows = pd.concat(tables, ignore_index=True).fillna({"period": "", "age": ""})
    return rows[["measure", "level", *_KEYS, *_VALUES, "truth"]]
