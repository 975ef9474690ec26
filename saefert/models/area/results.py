"""From the fitted area-level equations to draws of rates, effects and the table of cells."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.draws import Draws
from saefert.core.spans import Span, blocks, year_slice
from saefert.direct.replicates import ratio
from saefert.laplace.arrays import Floats
from saefert.models.area.smoothing import Smoothed
from saefert.models.area.totals import AreaTotals
from saefert.models.axes import Axes
from saefert.models.summaries import mean_effects


@dataclass(frozen=True, eq=False)
class AreaPosterior:
    """The fitted equation of the TFR, and the one that gives each reported period's ASFRs."""

    axes: Axes
    totals: AreaTotals
    tfr: Smoothed
    asfr: Mapping[Span, Smoothed]

    def rates(self, women: Floats, *, recorded: bool, correct_cutoff: bool) -> dict[str, Draws]:
        """The true rates or, if ``recorded``, those with the survey's displacement and reach.

        The equation of the ASFRs has no cutoff term, so it can only take that of the TFR.
        """
        totals, labels = self.totals, self.axes.labels
        area, year = np.ix_(range(len(labels["area"])), range(len(labels["year"])))
        moved = np.exp(self.tfr.posterior.predict(self.tfr.equation.errors(year[0])))
        moved = moved * np.ones((year.size, 1))
        reach, exposure = totals.reach[: year.size], totals.national_exposure[: year.size]
        tfr = self.tfr.rates(area, year[0])
        if recorded:
            tfr *= moved * (reach @ totals.age_shares())[:, None]
        asfr, of_period = [], []
        for period, part in self.asfr.items():
            rates = part.rates(area, np.flatnonzero(part.equation.labels["period"] == str(period)))
            within = year_slice(period, self.axes.years)
            # The trace gives equal weights to the years of an age that has no exposure in any.
            weights = exposure[within] + 1e-12
            weights /= weights.sum(axis=0)
            if recorded:
                rates /= (weights / reach[within]).sum(axis=0)[:, None]
            elif correct_cutoff:
                rates /= weights.T @ moved[within]
            asfr.append(rates)
            of_period.append(women[:, :, within].sum(axis=2))
        by_period = labels | {"year": tuple(map(str, self.asfr))}
        return {
            "tfr": Draws(labels, women, (tfr[None, :, :, None],)),
            "asfr": Draws(by_period, np.stack(of_period, 2), (np.stack(asfr, 1)[None],)),
        }

    def effects(self) -> dict[str, Floats]:
        """Those over space and time from the TFR, and those over age from the last block."""
        area, year, age = self.axes.grid()[1:4]
        shape, last = (area.size, year.size, age.size), self.asfr[blocks(self.axes.years)[-1]]
        by_age = mean_effects(last.posterior, last.equation.terms(area, age), shape)
        effects = {name: by_age[name] for name in ("age", "space_age") if name in by_age}
        if effects:
            standard = last.equation.offset[: age.size]
            effects["age"] = effects["age"] + standard - standard.mean()
        terms = self.tfr.equation.terms(area, year)
        return effects | mean_effects(self.tfr.posterior, terms, shape)

    def cells(self) -> pd.DataFrame:
        """Each area's yearly TFRs and reported ASFRs: what the likelihood was given, and why."""
        names = self.axes.areas.names
        asfr = [_cells(part, names).query(f"period == '{at}'") for at, part in self.asfr.items()]
        return pd.concat([_cells(self.tfr, names), *asfr], ignore_index=True)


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
