"""Direct estimates: the weighted rates of a survey, by any grouping and period."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_interval, check_limit, check_seed
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span, at_ages, parse_period, partial_ages, warn_of_two_years
from saefert.core.text import counted, joined, say
from saefert.direct.arrays import estimate_rates
from saefert.direct.covariance import covariance_table, covariances
from saefert.direct.design_effect import simple_variances
from saefert.direct.replicates import METHODS, replicate, survey_strata
from saefert.direct.tables import RateTables, check_names, printed
from saefert.storage.results import Saveable
from saefert.survey.exposure import tabulate, woman_totals
from saefert.survey.groups import column_names, group_women
from saefert.survey.history.periods import covered_windows
from saefert.survey.survey import Survey
from saefert.survey.windows import RECENT, Window, bounds, parse_window
from saefert.tables.dates import month_text

Period = str | int | Span
Periods = Period | Sequence[Period | tuple[int, int]] | None
_Parsed = TypeVar("_Parsed")


class DirectRates(Saveable):
    """Weighted fertility rates with design-based errors. Made by ``direct_rates`` and ``load``.

    Examples:
        >>> sf.direct_rates(survey, by="region").groups["region"].tolist()
        ['Region 1', 'Region 2']
    """

    def tfr(self) -> pd.DataFrame:
        """Total fertility rates, in births per woman, over the ages in the column ``ages``.

        Returns:
            A row for each group and period: ``estimate``, ``se``, ``lower``, ``upper``, and the
            sample behind them.

        Examples:
            >>> sorted(direct.tfr()["residence"])
            ['rural', 'urban']
        """
        return self.tables["tfr"].copy()

    def asfr(self) -> pd.DataFrame:
        """Age-specific fertility rates, per 1,000 woman-years.

        Returns:
            The table of ``tfr``, with a row for each ``age`` too.

        Examples:
            >>> teenagers = direct.asfr().query("age == '15-19'")
        """
        return self.tables["asfr"].copy()

    def gfr(self) -> pd.DataFrame:
        """General fertility rates: all births per 1,000 woman-years at ages 15-44.

        Returns:
            A row for each group and period, as in ``tfr``.

        Examples:
            >>> general = direct.gfr()[["residence", "estimate", "se"]]
        """
        return self.tables["gfr"].copy()

    def covariance(self, rate: str = "asfr", *, across_periods: bool = True) -> pd.DataFrame:
        """Sampling covariances of each group's "asfr" or "tfr", one row an ordered pair.

        Those of ASFRs across periods are absent, with a warning, from a result that was saved in
        format 1 or that would have over 50 million.

        Args:
            rate: "asfr" or "tfr".
            across_periods: Give the pairs from two periods too.

        Returns:
            The ``covariance`` of each ``period`` and ``age`` with each ``other_period`` and
            ``other_age``.

        Raises:
            InputError: For another ``rate``.

        Examples:
            >>> list(direct.covariance("tfr").columns)
            ['residence', 'period', 'other_period', 'covariance']
        """
        if rate not in ("asfr", "tfr"):
            raise InputError(f'There are no covariances of "{rate}". Choose "asfr" or "tfr".')
        groups, rates = self.groups, self.tables[rate]
        if rate in self.arrays:
            table = covariance_table(groups, rates, self.arrays[rate], across_periods)
        else:
            table = self.tables[f"{rate}_covariance"]
            table = table[across_periods | (table["period"] == table["other_period"])]
        if across_periods and len(table) * len(groups) < len(rates) ** 2:
            warning("within-periods", "This result holds covariances only within each period.")
        return table.reset_index(drop=True)

    @property
    def groups(self) -> pd.DataFrame:
        """The labels of the groups, one row each, in the order of the tables."""
        rows = self.tables["tfr"][:: len(self.options["periods"])]
        return rows[self.options["by"]].reset_index(drop=True)

    def _derived_tables(self) -> dict[str, pd.DataFrame]:
        # Across periods as well, the table of ASFRs would grow with the square of their count.
        return self.tables | {
            "asfr_covariance": self.covariance("asfr", across_periods=False),
            "tfr_covariance": self.covariance("tfr"),
        }

    def __repr__(self) -> str:
        return printed_tfr(self)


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

    Args:
        survey: As ``read_survey`` gives it.
        by: Columns of the survey, such as "region".
        periods: Whole calendar years (``["2016-2018", 2019]``), calendar months
            (``"2019-07/2021-06"``) or time before the interview (``"5-9 years before"``). The
            default is ``"36 months"``. A period that starts before the birth histories do is cut to
            the months that they cover, and is named by those.
        variance: "jk1" (DHS's jackknife), "jkn" (stratified) or "bootstrap".
        interval: The probability of the intervals.
        draws: The count of the bootstrap's replicates.
        seed: The same seed gives the same numbers.

    Returns:
        The rates, with their covariances.

    Raises:
        InputError: For an unknown column, or a period in which the survey has no exposure.

    Examples:
        >>> rates = sf.direct_rates(survey, by="region", periods="2018-2020")
        >>> rates.tfr()[["region", "period"]]
             region     period
        0  Region 1  2018-2020
        1  Region 2  2018-2020
    """
    check_interval(interval)
    check_seed(seed)
    check_survey_type(survey)
    by, windows = column_names(by), _distinct(periods, parse_window) or (RECENT,)
    windows, uncovered = covered_windows(survey, windows)
    check_names(by)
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
    rates = RateTables(arrays, labels, survey.ages, interval)
    simple = simple_variances(survey, windows, by, arrays)
    tables = {name: rates.table(name, simple[name]) for name in ("tfr", "asfr", "gfr")}
    options = {"by": list(by), "periods": list(labels), "variance": variance, "interval": interval}
    options |= {"draws": draws, "seed": seed} if variance == "bootstrap" else {}
    notes = (*survey.notes, *totals.notes, *design_notes, *uncovered, *_cut_short(survey, windows))
    summary = _summary(survey, windows, variance, interval)
    method = say(
        "An age-specific rate is weighted births over weighted woman-years, and the TFR is five "
        "times their sum. Nothing is smoothed or modelled."
    )
    return DirectRates(
        "direct",
        tables,
        options,
        {"groups": len(groups), "thin": int(tables["tfr"]["thin"].sum())},
        (*notes, *rates.notes()),
        survey.sources,
        covariances(arrays) | {"freedom": arrays.freedom},
        {"summary": summary, "description": joined([summary, method])},
    )


def printed_tfr(result: Saveable) -> str:
    """The sample, the method and the TFRs of direct or pooled rates, for the screen."""
    summary = result.meta.get("summary", result.description)
    name = f"Total fertility rate{at_ages(result.tfr_ages)}"
    return f"{summary}\n{name}:\n{printed(result.tables['tfr'])}"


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


def _summary(survey: Survey, windows: Sequence[Window], variance: str, interval: float) -> str:
    women = counted(len(survey.women), "woman", "women")
    if ages := partial_ages(survey.ages):
        exposed = np.any([woman_totals(survey, window)[1].any(axis=1) for window in windows], 0)
        women = counted(exposed.sum(), "woman", "women")
        women = say("{women} at ages {ages}", women=women, ages=ages)
    return say(
        "Direct estimates from {survey} ({women} in {clusters}), with {percent:g}% intervals by "
        "{method}.",
        survey=survey.name,
        women=women,
        clusters=counted(len(survey.clusters), "cluster"),
        percent=100 * interval,
        method=METHODS[variance],
    )


def _cut_short(survey: Survey, windows: Sequence[Window]) -> Iterator[Note]:
    """Say which periods run past the fieldwork, with a warning if by a year or more."""
    interview = survey.women["interview"].to_numpy()
    last = int(interview.max())
    for window in windows:
        if (months := np.max(bounds(window, interview)[1]) - last) > 0:
            text = say(
                "The period {period} is cut short: exposure ends with the month before each "
                "woman's interview, and the last was in {month}.",
                period=window,
                month=month_text(last),
            )
            yield (warning if months > 12 else choice)("period-cut-short", text)
