"""What a model's likelihood is given: counts at places on its axes, and how their source errs."""

from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.counts import Counts, Floats
from saefert.core.notes import InputFile, Note
from saefert.core.spans import Span
from saefert.laplace import Term
from saefert.sources.places import Places

Index = NDArray[np.intp]
Mask = NDArray[np.bool_]

#: The kinds of source that are birth histories. The others are "census" and "register".
HISTORIES = ("survey", "tallies")
#: The ``residence`` of women who may be urban or rural, or the ``education`` of those of any level.
MIXED = -1


class At(NamedTuple):
    """Positions on a model's axes. They broadcast, so they serve for rows and for an open grid."""

    residence: Index
    area: Index
    year: Index
    age: Index
    #: In a fit by education: the level, and the years until the interview at which it was asked.
    education: Index = np.zeros((), np.intp)
    wait: Floats = np.zeros(())

    @classmethod
    def of(cls, cells: pd.DataFrame) -> "At":
        return cls(**{name: cells[name].to_numpy() for name in cls._fields if name in cells})


class Source(Protocol):
    """A survey or a table of counts, tabulated over the fitted years and ages."""

    @property
    def name(self) -> str: ...

    @property
    def kind(self) -> str: ...

    @property
    def year(self) -> int:
        """That of the interviews, or the last that was counted."""

    @property
    def began(self) -> int:
        """The year in which the interviews began, from which the cutoff is counted."""

    @property
    def ages(self) -> tuple[Span, ...]: ...

    @property
    def places(self) -> Places: ...

    @property
    def residences(self) -> set[int]:
        """Those that its women have: 0 for urban, 1 for rural, and ``MIXED``."""

    @property
    def notes(self) -> tuple[Note, ...]: ...

    @property
    def files(self) -> tuple[InputFile, ...]: ...

    def cells(self, residences: tuple[str, ...], hidden: Mask | None = None) -> pd.DataFrame:
        """A row for each cell with exposure, less those that ``hidden`` (area, year, age) marks.

        It has ``area`` (a position in ``places``), ``residence``, ``year``, ``age``, ``births``,
        ``exposure`` with its offsets, and the ``unit`` whose level errs with ``variance``.
        """

    def sizes(self) -> Floats:
        """(place, age): its exposure over its last few fitted years, in any unit."""

    def national(self) -> tuple[Floats, Floats]:
        """(year, age): its rates over all places, NaN where it has none, and their variances."""


@dataclass(frozen=True, eq=False)
class Observations:
    """births ~ exposure * exp(log rate + errors). No reported rate includes the errors."""

    #: A row for each cell: the columns of ``At``, ``births``, and ``exposure`` with its offsets.
    cells: pd.DataFrame
    errors: list[Term]
    #: Hyperparameters of the errors that are measured outside the model.
    fixed: dict[str, float] = field(default_factory=dict)


def shown(places: Places, hidden: Mask) -> Mask:
    """(place, year, age): whether no area of the place is hidden."""
    return np.array([~hidden[members].any(axis=0) for members in places.members])


def sizes_of(counts: Counts, places: Places) -> Floats:
    """What ``Source.sizes`` gives, from its counts."""
    counts = counts.select(counts.units["area"].to_numpy() >= 0)
    years = np.flatnonzero(counts.exposure.any(axis=(0, 2)))[-3:]
    sizes = np.zeros((len(places.names), len(counts.ages)))
    np.add.at(sizes, counts.units["area"].to_numpy(), counts.exposure[:, years].sum(axis=1))
    return sizes


def rates_of(births: Floats, squares: Floats, exposure: Floats) -> tuple[Floats, Floats]:
    """Rates and their Poisson variances, from weighted births and those under squared weights."""
    exposure = np.where(exposure > 0, exposure, np.nan)
    return births / exposure, squares / exposure**2
