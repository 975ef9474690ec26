"""Fertility trends from the pooled birth histories of one country's surveys."""

from collections.abc import Sequence

import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_interval, check_limit
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span, at_ages
from saefert.core.text import counted, some
from saefert.direct.arrays import estimate_rates
from saefert.direct.rates import Periods, period_spans
from saefert.direct.replicates import METHODS, Replicates, replicate, survey_strata
from saefert.direct.tables import RateTables, check_names, printed
from saefert.storage.record_ages import ages_of
from saefert.storage.results import Saveable
from saefert.survey.groups import column_names
from saefert.survey.survey import Survey
from saefert.trends.matching import doubtful_surveys, survey_names
from saefert.trends.pooling import (
    RECALL_YEARS,
    Sample,
    in_periods,
    pool,
    pooled_strata,
    take_samples,
)
from saefert.trends.shares import share_table
from saefert.trends.smoothed import smoothed_tables

_PREFIX = {"pooled": "", "survey": "survey_", "smoothed": "smoothed_"}
_POOLING = (
    "Each survey gives the ten calendar years that end in its own, or those of them that its birth "
    "histories cover. Where surveys overlap, their "
    "births and woman-years are added, with each survey's weights scaled to a mean of one."
)
_SMOOTHING = (
    "The smoothed series is a model of the log rates, smooth over years and ages, which also "
    "estimates the oldest ages in the years where no survey sees them."
)


class Trends(Saveable):
    """Series of fertility rates over time. Made by ``pooled_trends``."""

    def tfr(self, series: str = "pooled") -> pd.DataFrame:
        """TFR by group and period: "pooled", each "survey" apart, or "smoothed"."""
        return self._series(series, "tfr")

    def asfr(self, series: str = "pooled") -> pd.DataFrame:
        """The same by age, per 1,000 woman-years."""
        return self._series(series, "asfr")

    def shares(self) -> pd.DataFrame:
        """Each group's share of the women in each survey."""
        return self._table("shares")

    def _series(self, series: str, rate: str) -> pd.DataFrame:
        if series not in _PREFIX:
            raise InputError(f'There is no series "{series}". Choose {", ".join(_PREFIX)}.')
        if _PREFIX[series] + rate not in self.tables:
            raise InputError("These trends were not smoothed: smooth=False, or too few births.")
        return self._table(_PREFIX[series] + rate)

    def __repr__(self) -> str:
        name = f"Total fertility rate{at_ages(ages_of(self))}"
        return f"{self.meta['summary']}\n{name}:\n{printed(self.tfr())}"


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
    ``periods`` are single years unless given. The other arguments are as in ``direct_rates``.
    """
    by, asked = column_names(by), period_spans(periods)
    check_names(by, ("survey", "year", "women"))
    check_interval(interval)
    check_limit("draws", draws)
    surveys, names = _in_order(surveys)
    strata, design_notes = zip(*(survey_strata(s, variance) for s in surveys), strict=True)
    samples, labels, own_notes = take_samples(surveys, names, by)
    ages = tuple(sorted({age for survey in surveys for age in survey.ages}))
    observed = _observed_periods(samples, asked)
    spans = _covered(samples, observed)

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
        *_window_notes(samples, observed),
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
    summary = (
        f"Trends pooled from {counted(len(surveys), 'survey')} ({', '.join(names)}), with "
        f"{100 * interval:g}% intervals by {METHODS[variance]}."
    )
    sources = tuple(source for survey in surveys for source in survey.sources)
    kept = tuple(dict.fromkeys(notes))
    meta = {
        "summary": summary,
        "description": f"{summary} {_POOLING} {_SMOOTHING * smooth}".strip(),
    }
    return Trends("trends", tables, options, {}, kept, sources, meta=meta)


def _in_order(given: Survey | Sequence[Survey]) -> tuple[list[Survey], list[str]]:
    """The surveys and their names, earliest first."""
    surveys = list(given) if isinstance(given, Sequence) else [given]
    if not surveys:
        raise InputError("Trends need at least one survey.")
    named = sorted(zip(surveys, survey_names(surveys), strict=True), key=lambda pair: pair[0].year)
    return [survey for survey, _ in named], [name for _, name in named]


def _years_seen(sample: Sample) -> set[int]:
    exposure = sample.totals.exposure.sum(axis=(0, 2))
    return {year for year, amount in zip(sample.years.years, exposure, strict=True) if amount > 0}


def _observed_periods(samples: Sequence[Sample], asked: Sequence[Span] | None) -> list[Span]:
    seen = set().union(*map(_years_seen, samples))
    spans = list(asked or (Span(year, year) for year in sorted(seen)))
    empty = [str(span) for span in spans if seen.isdisjoint(span.years)]
    if empty or not spans:
        windows = ", ".join(f"{sample.name} {sample.years}" for sample in samples)
        raise InputError(
            f"No survey has exposure in {some(empty) or 'its years'}. Choose periods among the "
            f"years that they give: {windows}."
        )
    return spans


def _covered(samples: Sequence[Sample], spans: Sequence[Span]) -> list[Span]:
    """The periods, each without any first years that come before the birth histories do."""
    seen = set().union(*map(_years_seen, samples))
    starts = {s.years.first for s in samples if not s.survey.history.full}
    firsts = [min(seen.intersection(span.years)) for span in spans]
    cut = [
        Span(y, span.last) if y in starts else span for y, span in zip(firsts, spans, strict=True)
    ]
    return list(dict.fromkeys(cut))


def _window_notes(samples: Sequence[Sample], spans: Sequence[Span]) -> list[Note]:
    windows = ", ".join(f"{sample.name} {sample.years}" for sample in samples)
    most = "" if all(sample.survey.history.full for sample in samples) else "up to "
    notes = [choice(f"Each survey gives {most}{RECALL_YEARS} calendar years: {windows}.")]
    notes += [
        warning(f"The period {span} starts before the birth histories, so it is cut to {part}.")
        for span in spans
        for part in _covered(samples, [span])
        if part != span
    ]
    seen = set().union(*map(_years_seen, samples))
    if partial := [span for span in _covered(samples, spans) if not seen.issuperset(span.years)]:
        notes.append(warning(f"The surveys give only some of the years of {some(partial)}."))
    return notes


def _survey_tables(
    samples: Sequence[Sample],
    replicates: Sequence[Replicates],
    spans: Sequence[Span],
    ages: tuple[Span, ...],
    interval: float,
) -> dict[str, pd.DataFrame]:
    """Each survey's own series, in the periods that it reaches."""
    parts: dict[str, dict[str, pd.DataFrame]] = {"survey_tfr": {}, "survey_asfr": {}}
    for sample, own in zip(samples, replicates, strict=True):
        if reached := [span for span in spans if not _years_seen(sample).isdisjoint(span.years)]:
            reached = _covered([sample], reached)
            arrays = estimate_rates(in_periods(sample, reached), own, ages)
            tables = RateTables(arrays, tuple(map(str, reached)), ages, interval)
            for rate in ("tfr", "asfr"):
                parts[f"survey_{rate}"][sample.name] = tables.table(rate)
    return {name: _by_survey(part) for name, part in parts.items()}


def _by_survey(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["survey"]).reset_index("survey").reset_index(drop=True)
