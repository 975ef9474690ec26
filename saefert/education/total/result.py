"""What either total-rate model hands back, and the result made from it."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.notes import Note
from saefert.core.spans import AGE_WIDTH
from saefert.education.aggregates import weighted_mean
from saefert.education.result import EducationRates
from saefert.storage.results import Saveable


@dataclass(frozen=True, eq=False)
class Fitted:
    """Draws, and what a model says of them."""

    description: str
    #: (country, period, education, draw), and (country, period, draw) of all women.
    rates: np.ndarray
    overall: np.ndarray
    #: (country, period) the sd of the benchmark's error, in children per woman; NaN if unused.
    benchmark_sd: np.ndarray
    tables: dict[str, pd.DataFrame]
    notes: list[Note]
    diagnostics: dict[str, Any]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TotalRates(EducationRates):
    """Total rates whose "All" has draws of its own, and is no mean of the levels."""

    #: (country, period, draw)
    overall: np.ndarray

    @cached_property
    def _as_one_age(self) -> EducationRates:
        """The same tables from a plain result: its one age group has rates whose weighted mean
        is the overall rate, and its ``tfr_noise`` takes each level back to its own rate."""
        factor = self.overall / weighted_mean(self.draws, self.women, 2)
        scaled = self.draws * factor[:, :, None]
        parts = {field.name: getattr(self, field.name) for field in fields(EducationRates)}
        parts |= {"draws": scaled[..., None, :] / AGE_WIDTH, "women": self.women[..., None]}
        return EducationRates(**parts | {"tfr_noise": self.draws - scaled})

    def _table(self, *arguments: Any, **options: Any) -> pd.DataFrame:
        return self._as_one_age._table(*arguments, **options)

    def to_record(self) -> Saveable:
        """Everything that a folder of results holds."""
        return self._as_one_age.to_record()
