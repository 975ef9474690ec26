"""One survey's births, exposure and rates by education and five-year period."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import AGE_WIDTH, AGES, Span
from saefert.core.text import counted, joined, say, some
from saefert.direct.replicates import ratio
from saefert.direct.tables import VERY_THIN
from saefert.education.inputs.grid import product
from saefert.education.inputs.levels import ALL, DHS_LEVELS, level_words
from saefert.education.inputs.periods import WIDTH, period_label
from saefert.survey.columns.meanings import EDUCATION
from saefert.survey.exposure import Tabulation, tabulate
from saefert.survey.history.periods import first_year
from saefert.survey.survey import Survey

# The fit runs off to infinity where an age group has births in one early period alone.
_MOST_CHILDREN = 15
_SWEEPS = 2000


@dataclass(frozen=True, eq=False)
class History:
    """The rows that one survey adds to the tables."""

    #: period, education, age, births, exposure, asfr
    asfr: pd.DataFrame
    #: period, education (with All), births, exposure, tfr
    tfr: pd.DataFrame
    notes: tuple[Note, ...]


def history(survey: Survey, years: int) -> History:
    """Tabulate the periods of which half or more lies in the ``years`` before the survey."""
    notes: list[Note] = []
    periods = _periods(survey, years, notes)
    parts = [tabulate(survey, list(periods.values()), by=by) for by in (["education"], [])]
    notes += [note for part in parts for note in part.notes]
    ages = [age for age in survey.ages if age in AGES]
    kept = [survey.ages.index(age) for age in ages]
    # Weights that average 1 keep births and exposure near the counts that the sample has.
    scale = survey.women["weight"].mean()
    births, exposure = (
        np.concatenate([_by_group(part, getattr(part, name)) for part in parts])[..., kept] / scale
        for name in ("births", "exposure")
    )
    sampled = np.concatenate([part.unweighted_exposure for part in parts])[..., kept].sum(-1)

    usual = dict(zip(EDUCATION, DHS_LEVELS, strict=True))
    levels = [usual.get(label, label) for label in parts[0].groups.labels["education"]]
    asfr = _rows(births[:-1], exposure[:-1], period=periods, education=levels, age=map(str, ages))
    asfr = asfr[asfr["exposure"] > 0].assign(asfr=lambda r: 1000 * r["births"] / r["exposure"])
    tfr = _rows(births.sum(-1), exposure.sum(-1), period=periods, education=[*levels, ALL])
    tfr["tfr"] = _completed(births, exposure, levels, notes).T.ravel()
    sound = (sampled.T.ravel() >= VERY_THIN) & tfr["tfr"].between(0, _MOST_CHILDREN, "neither")
    if len(thin := tfr[~sound & (tfr["exposure"] > 0)]):
        which = some(
            map(joined, zip(map(level_words, thin["education"]), thin["period"], strict=True)), 3
        )
        notes.append(
            choice(
                "thin-rates",
                "left out {rates} with under {least} woman-years or too few births ({which}).",
                rates=counted(len(thin), "total rate"),
                least=VERY_THIN,
                which=which,
            )
        )
    return History(asfr, tfr[sound], tuple(notes))


def total_rates(births: np.ndarray, exposure: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Total rates (..., period), and the shares (..., age) of them at each age.

    They maximise the Poisson likelihood of (..., period, age) births under one age pattern for all
    periods, as in Schoumaker (2013): rate[p, a] = total[p] * share[a] / 5. A period whose own ages
    have no births in any period has a total of zero.
    """
    by_period, by_age = births.sum(-1), births.sum(-2)
    level = np.ones(by_period.shape)
    for _ in range(_SWEEPS):
        shares = ratio(by_age, (exposure * level[..., None]).sum(-2), 0.0)
        shares = ratio(shares, shares.sum(-1, keepdims=True), 0.0)
        level, before = ratio(by_period, (exposure * shares[..., None, :]).sum(-1), 0.0), level
        if np.allclose(level, before, rtol=1e-11, atol=0):
            break
    return AGE_WIDTH * level, shares


def _completed(
    births: np.ndarray, exposure: np.ndarray, levels: list[str], notes: list[Note]
) -> np.ndarray:
    """(level and All, period) total rates. At ages that a level never reached in the sample, it
    takes the share that they have among all women."""
    totals, shares = total_rates(births, exposure)
    seen = exposure.sum(-2) > 0
    if seen[-1].sum() < len(AGES):
        notes.append(
            warning(
                "ages-missing",
                "its total rates cover {seen} of the {count} age groups from 15 to 49, so they are "
                "lower than a benchmark's.",
                seen=seen[-1].sum(),
                count=len(AGES),
            )
        )
    if young := [level for level, row in zip(levels, seen, strict=False) if (row < seen[-1]).any()]:
        notes.append(
            choice(
                "level-too-young",
                "no woman of {levels} has reached the oldest ages. The total rates take their "
                "share of births from all women.",
                levels=some(map(level_words, young)),
            )
        )
    covered = seen @ shares[-1]
    return totals / np.where(covered > 0, covered, np.nan)[:, None]


def _periods(survey: Survey, years: int, notes: list[Note]) -> dict[str, Span]:
    """Each period's label, and those of its years that are counted."""
    now = 1900 + (np.median(survey.women["interview"]) - 1) / 12
    if not len(survey.birth):
        raise InputError(f"{survey.name} has no births. Is it the right file?")
    first = max(survey.year - years, first_year(survey))
    current = survey.year // WIDTH * WIDTH
    spans = {
        period_label(start): Span(max(start, first), start + WIDTH - 1)
        for start in range(first // WIDTH * WIDTH, current + 1, WIDTH)
        if min(start + WIDTH, now) - max(start, first) >= WIDTH / 2
    }
    if not spans:
        raise InputError(
            f"{survey.name}: from {first} to its interviews, it covers half of no five-year "
            "period. Raise --years, or leave it out if its histories are that short."
        )
    if first > survey.year - years:
        label, earliest = next(iter(spans.items()))
        text = say(
            "its whole years of births start in {year}, so earlier years are left out.", year=first
        )
        if partly := earliest.first % WIDTH:
            text += " " + say(
                "Its rates for {period} rest on the years from {year}.", period=label, year=first
            )
        notes.append((warning if partly else choice)("short-histories", text))
    if (last := period_label(current)) in spans:
        notes.append(
            choice(
                "last-period-partial",
                "its rates for {period} end at the interview, in {year}.",
                period=last,
                year=survey.year,
            )
        )
    else:
        notes.append(
            choice(
                "last-period-left-out",
                "left out {period}, as less than half had passed at the interview.",
                period=last,
            )
        )
    return spans


def _by_group(table: Tabulation, parts: np.ndarray) -> np.ndarray:
    """(group, period, age) sums of (part, period, age)."""
    sums = np.zeros((len(table.groups), *parts.shape[1:]))
    np.add.at(sums, table.group, parts)
    return sums


def _rows(births: np.ndarray, exposure: np.ndarray, **axes: Iterable[str]) -> pd.DataFrame:
    """A row for each cell of (education, period, ...) arrays, period by period."""
    births, exposure = births.swapaxes(0, 1), exposure.swapaxes(0, 1)
    return product(axes).assign(births=births.ravel(), exposure=exposure.ravel())
