"""What a model's likelihood is given: counts at places on its axes, and how their source errs."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.laplace import Term

Index = NDArray[np.intp]


class At(NamedTuple):
    """Positions on a model's axes. They broadcast, so they serve for rows and for an open grid."""

    residence: Index
    area: Index
    year: Index
    age: Index

    @classmethod
    def of(cls, cells: pd.DataFrame) -> "At":
        return cls(*(cells[name].to_numpy() for name in cls._fields))


@dataclass(frozen=True, eq=False)
class Observations:
    """births ~ exposure * exp(log rate + errors). No reported rate includes the errors."""

    #: A row for each cell: the columns of ``At``, ``births``, and ``exposure`` with its offsets.
    cells: pd.DataFrame
    errors: list[Term]
    #: Hyperparameters of the errors that are measured outside the model.
    fixed: dict[str, float] = field(default_factory=dict)
