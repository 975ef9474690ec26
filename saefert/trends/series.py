"""Fertility trends from the pooled birth histories of one country's surveys."""

from collections.abc import Sequence

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_sampling
from saefert.core.notes import NOT_CONVERGED, Note, choice, warning
from saefert.core.spans import Span
from saefert.core.text import counted, joined, say, some
from saefert.direct.arrays import estimate_rates
from saefert.direct.rates import Periods, period_spans, printed_tfr
from saefert.direct.replicates import METHODS, Replicates, replicate, survey_strata
from saefert.direct.tables import RateTables, check_names
from saefert.storage.results import Saveable
from saefert.survey.groups import column_names
from saefert.survey.survey import Survey
from saefert.trends.matching import doubtful_surveys, survey_names
from saefert.trends.pooling import (
    RECALL_YEARS,
    SurveyTotals,
    in_periods,
    pool,
    pooled_strata,
    take_samples,
)
from saefert.trends.shares import share_table
from saefert.trends.smoothed import smoothed_tables

_PREFIX = {"pooled": "", "survey": "survey_", "smoothed": "smoothed_"}
_POOLING = say(
    "Each survey gives the ten calendar years that end in its own, or those of them that its birth "
    "histories cover. Where surveys overlap, their "
    "births and woman-years are added, with each survey's weights scaled to a mean of one."
)
_SMOOTHING = say(
    "The smoothed series is a model of the log rates, smooth over years and ages, which also "
    "estimates the oldest ages in the years where no survey sees them."
)


class Trends(Saveable):
    """Series of fertility rates over time. Made by ``pooled_trends``.

    Examples:
        >>> series = trends.tfr("smoothed").pivot(index="period", columns="residence")["estimate"]
    """

    def tfr(self, series: str = "pooled") -> pd.DataFrame:
        """TFR by group and period: "pooled", each "survey" apart, or "smoothed".

        Returns:
            The ``estimate`` of each, with ``se``, ``lower`` and ``upper``.

        Raises:
            InputError: For another ``series``, or for "smoothed" if they were not.

        Examples:
            >>> trends.tfr("survey")["survey"].nunique()
            2
        """
        return self._series(series, "tfr")

    def asfr(self, series: str = "pooled") -> pd.DataFrame:
        """Rates by age, per 1,000 woman-years. ``series`` is as in ``tfr``.

        Returns:
            The table of ``tfr``, with a row for each ``age`` too.

        Raises:
            InputError: As ``tfr`` does.

        Examples:
            >>> teenagers = trends.asfr("smoothed").query("age == '15-19'")
        """
        return self._series(series, "asfr")

    def shares(self) -> pd.DataFrame:
        """Each group's share of the women in each survey.

        Returns:
            A row for each ``survey`` and group, with its ``estimate`` and interval.

        Examples:
            >>> sorted(set(trends.shares()["year"]))
            [2011, 2021]
        """
        return self._table("shares")

    def _series(self, series: str, rate: str) -> pd.DataFrame:
        if series not in _PREFIX:
            raise InputError(f'There is no series "{series}". Choose {", ".join(_PREFIX)}.')
        if _PREFIX[series] + rate not in self.tables:
            raise InputError("These trends were not smoothed: smooth=False, or too few births.")
        return self._table(_PREFIX[series] + rate)

    def __repr__(self) -> str:
        return printed_tfr(self)


def pooled_trends(
    surveys: Survey | Sequence[Survey],
    *,
    by: str | Sequence[str] = (),
    periods: Periods = None,
    smooth: bool = True,
    variance: str = "jk1",
    interval: float = 0.9,
    draws: int = 1000,
    seed: int = 1,
    progress: bool = False,
) -> Trends:
    """TFR and ASFR series from the ten calendar years that end in each survey's year.

    Where surveys overlap, each counts by its number of women, whatever the scale of its weights.

    Args:
        surveys: One survey or several, of one country.
        by: Columns of the surveys, such as "residence".
        periods: Calendar periods; by default single years.
        smooth: Add a smoothed series.
        variance: As in ``direct_rates``.
        interval: The probability of the intervals.
        draws: The count of posterior draws, and of a bootstrap's replicates.
        seed: The same seed gives the same numbers.
        progress: Show progress on a terminal.

    Returns:
        The pooled series, each survey's own, and the smoothed one.

    Raises:
        InputError: If there is no survey, or none has exposure in a period.

    Examples:
        >>> series = sf.pooled_trends([earlier, survey], smooth=False).tfr()
        >>> series["period"].iloc[[0, -1]].tolist()
        ['2002', '2021']
    """
    by, asked = column_names(by), period_spans(periods)
    check_names(by, ("survey", "year", "women"))
    check_sampling(draws, seed, interval)
    surveys, names = _in_order(surveys)
    strata, design_notes = zip(*(survey_strata(s, variance) for s in surveys), strict=True)
    samples, labels, own_notes = take_samples(surveys, names, by)
    ages = tuple(sorted({age for survey in surveys for age in survey.ages}))
    spans, window_notes = _periods(samples, asked)

    replicates = replicate(pooled_strata(strata), variance, draws, seed)
    arrays = estimate_rates(pool(samples, labels, spans), replicates, ages)
    pooled = RateTables(arrays, tuple(map(str, spans)), ages, interval)
    apart = [replicate(stratum, variance, draws, seed) for stratum in strata]
    tables = {rate: pooled.table(rate) for rate in ("tfr", "asfr")}
    tables |= _survey_tables(samples, apart, spans, ages, interval)
    tables["shares"] = _by_survey({s.name: share_table(s, interval) for s in samples})
    notes = [
        *(note for own in (*(s.notes for s in surveys), *design_notes) for note in own),
        *doubtful_surveys(surveys, names),
        *own_notes,
        *window_notes,
        *pooled.notes(),
    ]
    if smooth:
        yearly = [
            (s, estimate_rates(s.totals, r, ages)) for s, r in zip(samples, apart, strict=True)
        ]
        every_year = range(spans[0].first, spans[-1].last + 1)
        smoothed, smoothing_notes = smoothed_tables(
            yearly, labels, spans if asked else [Span(year, year) for year in every_year], ages,
            interval=interval, draws=draws, seed=seed, progress=progress,
        )  # fmt: skip
        tables |= smoothed
        notes += smoothing_notes

    options = {"by": list(by), "periods": list(pooled.periods), "smooth": smooth}
    options |= {"variance": variance, "interval": interval, "draws": draws, "seed": seed}
    summary = say(
        "Trends pooled from {surveys} ({names}), with {percent:g}% intervals by {method}.",
        surveys=counted(len(surveys), "survey"),
        names=", ".join(names),
        percent=100 * interval,
        method=METHODS[variance],
    )
    description = joined([summary, _POOLING, _SMOOTHING if smooth else ""])
    meta = {"summary": summary, "description": description}
    diagnostics = {"converged": all(note.code != NOT_CONVERGED for note in notes)}
    sources = tuple(source for survey in surveys for source in survey.sources)
    kept = tuple(dict.fromkeys(notes))
    return Trends("trends", tables, options, diagnostics, kept, sources, meta=meta)


def _in_order(given: Survey | Sequence[Survey]) -> tuple[list[Survey], list[str]]:
    """The surveys and their names, earliest first."""
    surveys = list(given) if isinstance(given, Sequence) else [given]
    if not surveys:
        raise InputError("Trends need at least one survey.")
    named = sorted(zip(surveys, survey_names(surveys), strict=True), key=lambda pair: pair[0].year)
    return [survey for survey, _ in named], [name for _, name in named]


def _periods(
    samples: Sequence[SurveyTotals], asked: Sequence[Span] | None
) -> tuple[list[Span], list[Note]]:
    """The periods of the pooled series, and notes on the years that the surveys give of them."""
    seen = set().union(*(sample.seen for sample in samples))
    spans = list(asked or (Span(year, year) for year in sorted(seen)))
    windows = ", ".join(f"{sample.name} {sample.years}" for sample in samples)
    if (empty := some(span for span in spans if seen.isdisjoint(span.years))) or not spans:
        raise InputError(
            f"No survey has exposure in {empty or 'its years'}. Choose periods among the years "
            f"that they give: {windows}."
        )
    text = say(
        "Each survey gives up to {n} calendar years: {years}.", n=RECALL_YEARS, years=windows
    )
    notes, cut = [choice("recall-years", text)], _covered(samples, spans)
    for span, part in cut.items():
        if part != span:
            text = say(
                "The period {period} starts before the birth histories, so it is cut to {part}.",
                period=span,
                part=part,
            )
            notes.append(warning("period-cut", text))
    spans = list(dict.fromkeys(cut.values()))
    if partial := some(span for span in spans if not seen.issuperset(span.years)):
        text = say("The surveys give only some of the years of {periods}.", periods=partial)
        notes.append(warning("period-in-part", text))
    return spans, notes


def _covered(samples: Sequence[SurveyTotals], spans: Sequence[Span]) -> dict[Span, Span]:
    """Each period that the surveys reach, less any first years before the birth histories."""
    seen = set().union(*(sample.seen for sample in samples))
    starts = {s.years.first for s in samples if not s.survey.history.full}
    firsts = {span: min(years) for span in spans if (years := seen.intersection(span.years))}
    return {span: Span(y, span.last) if y in starts else span for span, y in firsts.items()}


def _survey_tables(
    samples: Sequence[SurveyTotals],
    replicates: Sequence[Replicates],
    spans: Sequence[Span],
    ages: tuple[Span, ...],
    interval: float,
) -> dict[str, pd.DataFrame]:
    """Each survey's own series, in the periods that it reaches."""
    parts: dict[str, dict[str, pd.DataFrame]] = {"survey_tfr": {}, "survey_asfr": {}}
    for sample, own in zip(samples, replicates, strict=True):
        if reached := list(dict.fromkeys(_covered([sample], spans).values())):
            arrays = estimate_rates(in_periods(sample, reached), own, ages)
            tables = RateTables(arrays, tuple(map(str, reached)), ages, interval)
            for rate in ("tfr", "asfr"):
                parts[f"survey_{rate}"][sample.name] = tables.table(rate)
    return {name: _by_survey(part) for name, part in parts.items()}


def _by_survey(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["survey"]).reset_index("survey").reset_index(drop=True)
