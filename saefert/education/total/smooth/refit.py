"""Predict hidden values from the default total-rate model."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saefert.core.notes import Note, not_converged
from saefert.education.total.data import TotalData
from saefert.education.total.settings import TotalSettings
from saefert.education.total.smooth.draws import TotalDraws, benchmark_sd, sample


@dataclass(frozen=True, eq=False)
class Refit:
    """Draws, and the data that they are asked to predict."""

    data: TotalData
    settings: TotalSettings
    draws: TotalDraws
    notes: list[Note]

    @classmethod
    def without(cls, data: TotalData, settings: TotalSettings, hidden: np.ndarray) -> "Refit":
        """Fit to all but the ``hidden`` reports. With none hidden, predict a repeat of each
        survey, with errors of its own."""
        if not hidden.any():
            repeats = data.reports.assign(survey=data.reports["survey"] + "\n")
            data = replace(data, reports=pd.concat([data.reports, repeats], ignore_index=True))
            hidden = np.r_[hidden, ~hidden]
        draws = sample(data, settings, hidden)
        return cls(
            data, settings, draws, [] if draws.diagnostics["converged"] else [not_converged()]
        )

    @property
    def rates(self) -> np.ndarray:
        return self.draws.rates

    def reports(self, wanted: np.ndarray) -> np.ndarray:
        """(report, draw) for the ``wanted`` reports, or for their repeats."""
        return self.draws.reports[-len(wanted) :][wanted]

    def benchmark(self, wanted: np.ndarray) -> np.ndarray:
        """(cell, draw). A value that the fit had gets a new error."""
        overall = self.draws.overall[wanted]
        rng = np.random.default_rng([self.settings.seed, 2])
        repeats = overall * rng.lognormal(0, benchmark_sd(self.settings), overall.shape)
        hidden = np.isnan(self.data.benchmark[wanted])
        return np.where(hidden[:, None], self.draws.benchmark[wanted], repeats)
