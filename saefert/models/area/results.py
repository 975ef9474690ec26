"""From the fitted area-level equations to draws of rates, effects and the table of cells."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from saefert.core.draws import ALL, Draws
from saefert.core.spans import blocks, year_slice
from saefert.direct.replicates import ratio
from saefert.laplace.arrays import Floats
from saefert.models.area.equations import Equations
from saefert.models.area.smoothing import Smoothed
from saefert.models.summaries import mean_effects

Parts = Mapping[str, Smoothed]


def rate_draws(
    equations: Equations, parts: Parts, names: tuple[str, ...], women: Floats, *, recorded: bool
) -> dict[str, Draws]:
    """The true rates or, if ``recorded``, those with the survey's displacement and truncation.

    Equation 5 has no cutoff term, so the default corrects it by the cutoff of equation 6.
    """
    totals, periods, yearly = equations.totals, equations.periods, parts["tfr"].posterior
    area, year, age = equations.axes.grid()
    log_tfr = yearly.predict(equations.tfr_terms(area, year), dtype=np.float32)[:, :, 0]
    draws = log_tfr.shape[-1]
    moved = np.exp(yearly.predict(equations.cutoff(year.ravel()))) * np.ones((year.size, 1))
    truncation, exposure = totals.truncation[: year.size], totals.national_exposure[: year.size]

    tfr = np.empty((area.size, year.size, draws), np.float32)
    tfr[:] = np.exp(log_tfr)
    if recorded:
        tfr *= moved * (truncation @ totals.age_shares())[:, None]

    asfr = np.empty((area.size, len(periods), age.size, draws), np.float32)
    for at, period in enumerate(periods):
        part = parts[equations.part(period)]
        cell = np.flatnonzero(part.equation.labels["period"] == str(period))
        log_rate = part.posterior.predict(part.equation.terms(area[:, 0], cell), dtype=np.float32)
        asfr[:, at] = np.exp(log_rate + part.equation.offset[cell, None])
        within = year_slice(period, equations.axes.years)
        # The trace gives equal weights to the years of an age that has no exposure in any.
        weights = exposure[within] + 1e-12
        weights /= weights.sum(axis=0)
        if recorded:
            asfr[:, at] /= (weights / truncation[within]).sum(axis=0)[:, None]
        elif not equations.paper:
            asfr[:, at] /= weights.T @ moved[within]
    years = equations.axes.years
    labels = {
        "residence": (ALL,),
        "area": names,
        "year": tuple(map(str, years.years)),
        "age": tuple(map(str, totals.ages)),
    }
    by_period = np.stack([women[:, :, year_slice(p, years)].sum(axis=2) for p in periods], axis=2)
    return {
        "tfr": Draws(labels, women, (tfr[None, :, :, None],)),
        "asfr": Draws(labels | {"year": tuple(map(str, periods))}, by_period, (asfr[None],)),
    }


def fitted_effects(equations: Equations, parts: Parts) -> dict[str, Floats]:
    """Those over space and time from the TFR model, and those over age from the last block's."""
    axes = equations.axes
    area, year, age = axes.grid()
    shape = (area.size, year.size, age.size)
    by_age = parts[equations.part(blocks(axes.years)[-1])]
    effects = mean_effects(by_age.posterior, axes.age(area, age), shape)
    if "age" in effects:
        standard = by_age.equation.offset[: age.size]
        effects["age"] = effects["age"] + standard - standard.mean()
    return effects | mean_effects(parts["tfr"].posterior, equations.tfr_terms(area, year), shape)


def cell_table(equations: Equations, parts: Parts, names: tuple[str, ...]) -> pd.DataFrame:
    """Each area's yearly TFRs and reported ASFRs: what the likelihood was given, and why."""
    tables = {name: _cells(part, names) for name, part in parts.items()}
    rows = [tables["tfr"]]
    for period in equations.periods:
        table = tables[equations.part(period)]
        rows.append(table[table["period"] == str(period)])
    return pd.concat(rows, ignore_index=True)


def _cells(smoothed: Smoothed, names: tuple[str, ...]) -> pd.DataFrame:
    cells, seen, labels = smoothed.equation.cells, smoothed.observations, smoothed.equation.labels
    used, per = cells.size > 0, 1 if smoothed.equation.yearly else 1000
    jackknife, given = (
        np.diagonal(matrices, axis1=1, axis2=2) for matrices in (cells.covariance, seen.covariance)
    )
    treatment = np.select(
        [~used, seen.plain, cells.rate == 0, cells.clusters < 2],
        ["predicted", "as observed", "no births", "one cluster"],
        "smoothed",
    )
    measured = np.where(cells.clusters > 1, jackknife, np.nan)
    columns = {
        "births": (cells.births, 0),
        "exposure": (cells.exposure, 0.0),
        "clusters": (cells.clusters, 0),
        "direct": (np.where(used, per * cells.rate, np.nan), np.nan),
        "direct_log_variance": (ratio(measured, cells.rate**2), np.nan),
        "log_value": (np.where(used, seen.value + np.log(per), np.nan), np.nan),
        "log_variance": (np.where(used, given, np.nan), np.nan),
        "treatment": (treatment.astype(object), "predicted"),
        "borrowed_ages": (cells.borrowed, False),
    }
    table = pd.DataFrame({"area": names}).merge(labels, how="cross")
    for name, (values, otherwise) in columns.items():
        whole = np.full((len(names), len(labels)), otherwise, values.dtype)
        whole[cells.area] = values
        table[name] = whole.ravel()
    return table
