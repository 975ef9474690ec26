"""Direct estimates: the weighted rates of a survey, by any grouping and period."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_interval, check_limit
from saefert.core.notes import InputFile, Note, choice, warning
from saefert.core.spans import Span, at_ages, parse_period, partial_ages, warn_of_two_years
from saefert.core.text import counted
from saefert.direct.arrays import RateArrays, estimate_rates
from saefert.direct.covariance import covariance_table
from saefert.direct.design_effect import simple_variances
from saefert.direct.replicates import METHODS, replicate, survey_strata
from saefert.direct.tables import RateTables, check_names, printed
from saefert.survey.exposure import tabulate, woman_totals
from saefert.survey.groups import column_names, group_women
from saefert.survey.history.periods import covered_windows
from saefert.survey.survey import Survey
from saefert.survey.windows import RECENT, Window, bounds, parse_window
from saefert.tables.dates import month_text

if TYPE_CHECKING:
    from saefert.direct.saved import Saveable

Period = str | int | Span
Periods = Period | Sequence[Period | tuple[int, int]] | None
_Parsed = TypeVar("_Parsed")


@dataclass(frozen=True, eq=False, repr=False)
class DirectRates:
    """Weighted fertility rates with design-based errors. Made by ``direct_rates``."""

    _survey: Survey
    _tables: RateTables
    _windows: tuple[Window, ...]
    options: dict[str, Any]
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]

    def tfr(self) -> pd.DataFrame:
        """Total fertility rates, in births per woman, over the ages in the column ``ages``."""
        return self._tables.table("tfr", self._simple["tfr"])

    def asfr(self) -> pd.DataFrame:
        """Age-specific fertility rates, per 1,000 woman-years."""
        return self._tables.table("asfr", self._simple["asfr"])

    def gfr(self) -> pd.DataFrame:
        """General fertility rates: all births per 1,000 woman-years at ages 15-44."""
        return self._tables.table("gfr", self._simple["gfr"])

    def covariance(self, rate: str = "asfr", *, across_periods: bool = True) -> pd.DataFrame:
        """Sampling covariances of each group's "asfr" or "tfr", one row an ordered pair."""
        return covariance_table(self._tables, rate, across_periods)

    def to_record(self) -> "Saveable":
        """The content of this result's folder."""
        from saefert.direct.saved import direct_record

        return direct_record(self)

    def save(self, folder: str | Path) -> None:
        """Write the tables and run.json into ``folder``."""
        self.to_record().save(folder)

    @property
    def arrays(self) -> RateArrays:
        """The same rates as arrays, for saefert's own models. Not a stable interface."""
        return self._tables.arrays

    @property
    def groups(self) -> pd.DataFrame:
        """The labels of the groups, one row each, in the order of the tables."""
        return self.arrays.totals.groups.labels.copy()

    @cached_property
    def _simple(self) -> dict[str, np.ndarray]:
        return simple_variances(self._survey, self._windows, self.options["by"], self.arrays)

    @property
    def description(self) -> str:
        """The sample and the method, in a sentence."""
        survey, women = self._survey, len(self._survey.women)
        if partial_ages(survey.ages):
            exposed = [woman_totals(survey, window)[1].any(axis=1) for window in self._windows]
            women = int(np.any(exposed, axis=0).sum())
        return (
            f"Direct estimates from {self._survey.name} "
            f"({counted(women, 'woman', 'women')}{at_ages(survey.ages)} in "
            f"{counted(len(self._survey.clusters), 'cluster')}), with "
            f"{100 * self.options['interval']:g}% intervals by {METHODS[self.options['variance']]}."
        )

    def __repr__(self) -> str:
        name = f"Total fertility rate{at_ages(self._survey.ages)}"
        return f"{self.description}\n{name}:\n{printed(self._tables.table('tfr'))}"


def direct_rates(
    survey: Survey,
    *,
    by: str | Sequence[str] = (),
    periods: Periods = None,
    variance: str = "jk1",
    interval: float = 0.9,
    draws: int = 1000,
    seed: int = 1,
) -> DirectRates:
    """Weighted ASFR, TFR and general fertility rates, with design-based intervals.

    ``by`` names columns of the survey. ``periods`` are whole calendar years (``["2016-2018",
    2019]``), calendar months (``"2019-07/2021-06"``) or time before the interview (``"5-9 years
    before"``); the default is ``"36 months"``. ``variance`` is "jk1" (DHS's jackknife), "jkn"
    (stratified) or "bootstrap", which uses ``draws`` and ``seed``. A period that starts before
    the birth histories do is cut to the months that they cover, and is named by those.
    """
    check_survey_type(survey)
    by, windows = column_names(by), _distinct(periods, parse_window) or (RECENT,)
    windows, uncovered = covered_windows(survey, windows)
    check_names(by)
    check_interval(interval)
    stratum, design_notes = survey_strata(survey, variance)
    groups = group_women(survey, by)
    check_limit("groups", len(groups), source=survey.name)
    totals = tabulate(survey, windows, by=by, groups=groups)
    labels = tuple(map(str, windows))
    for label, exposure in zip(labels, totals.exposure.sum(axis=(0, 2)), strict=True):
        if exposure == 0:
            raise InputError(
                f"{survey.name} has no exposure in the period {label}: its women were interviewed "
                f"in {survey.year}. Choose years in which they were of childbearing age, "
                f"such as {survey.year - 3}-{survey.year - 1}."
            )
    arrays = estimate_rates(totals, replicate(stratum, variance, draws, seed), survey.ages)
    tables = RateTables(arrays, labels, survey.ages, interval)
    options = {"by": list(by), "periods": list(labels), "variance": variance, "interval": interval}
    options |= {"draws": draws, "seed": seed} if variance == "bootstrap" else {}
    notes = (*survey.notes, *totals.notes, *design_notes, *uncovered, *_cut_short(survey, windows))
    return DirectRates(survey, tables, windows, options, (*notes, *tables.notes()), survey.sources)


def check_survey_type(survey: object) -> None:
    """Refuse a path or a table where a survey that has been read is needed."""
    if not isinstance(survey, Survey):
        raise InputError(
            f"A survey is needed, not a {type(survey).__name__}. Read it with read_survey."
        )


def period_spans(periods: Periods) -> tuple[Span, ...] | None:
    """One period of calendar years or several, each once and in the order given; else None."""
    return _distinct(periods, parse_period) or None


def _distinct(periods: Periods, parse: Callable[[object], _Parsed]) -> tuple[_Parsed, ...]:
    if periods is None:
        return ()
    warn_of_two_years(periods)
    several = (
        periods if isinstance(periods, Iterable) and not isinstance(periods, str) else [periods]
    )
    return tuple(dict.fromkeys(map(parse, several)))


def _cut_short(survey: Survey, windows: Sequence[Window]) -> list[Note]:
    """Say which periods run past the fieldwork, with a warning if by a year or more."""
    interview = survey.women["interview"].to_numpy()
    last = int(interview.max())
    beyond = {str(window): int(np.max(bounds(window, interview)[1])) - last for window in windows}
    return [
        (warning if months > 12 else choice)(
            f"The period {label} is cut short: exposure ends with the month before each woman's "
            f"interview, and the last was in {month_text(last)}."
        )
        for label, months in beyond.items()
        if months > 0
    ]
