"""What every education model is asked for, and what it hands back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_sampling
from saefert.core.notes import Note


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The settings that all the models share, checked before any table is read."""

    #: The name of an alternative to the model's own prior.
    prior: str | None = None
    benchmark_sd: float | None = None
    subregions: bool = False
    draws: int = 1000
    seed: int = 1
    interval: float = 0.9

    def __post_init__(self) -> None:
        check_sampling(self.draws, self.seed, self.interval)
        if not isinstance(self.seed, Integral):
            raise InputError(f"The seed must be a whole number from 0 up, not {self.seed!r}.")

    def check_memory(self, rates: int, most: int) -> None:
        """Refuse draws of so many ``rates`` that they make over ``most`` values."""
        if rates * self.draws > most:
            raise InputError(
                f"{self.draws:,} draws of {rates:,} rates would fill the memory. "
                f"Use at most --draws {most // rates}, or fewer countries."
            )


@dataclass(frozen=True, eq=False)
class Fitted:
    """What a model makes of a ``Grid``."""

    description: str
    #: (country, period, education, [age], draw), per woman.
    rates: np.ndarray
    diagnostics: dict[str, Any]
    notes: Sequence[Note] = ()
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    #: (country, period, draw): the TFR of all women, if it is not the mean of the levels'.
    overall: np.ndarray | None = None
    #: (country, period, education, draw), added to five times the sum of the age-specific rates.
    tfr_noise: np.ndarray | None = None
    #: Draws (report, draw) of the mean that a survey would report, if that is not ``rates``.
    survey_means: Callable[[pd.DataFrame, np.random.Generator], np.ndarray] | None = None
    #: (country, period, age, draw): the factor by which ``rates`` carry the benchmark's error.
    benchmark_errors: np.ndarray | None = None
