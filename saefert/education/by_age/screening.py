"""Find what is incomplete in a table of surveys: periods with too few births, and missing rows."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from saefert.core.notes import Note, warning
from saefert.core.text import say, some
from saefert.education.by_age.data import AgeData, positions

#: Of a survey's births to those expected, either way. Sound surveys stay well within it.
ODD_RATIO = 1.5
# An age group stands for all women only if the levels that it reports hold this share of them.
_LEAST_SHARE = 0.75
# In Poisson sds: three standard errors, at a design effect of nearly two.
_BEYOND_CHANCE = 4.0
# At 15-19 or 35-39, some level of some survey has a rate under this, which is per woman.
_LOW_RATE = 0.02
_MANY_ROWS = 30
_KEYS = ["country", "survey", "period"]


def survey_periods(cells: AgeData) -> pd.DataFrame:
    """For each survey and period, the ``ratio`` of its births to those at the benchmark's rates.

    ``far`` marks a ratio that is neither near 1 nor due to chance. ``broken`` marks one that is
    also far from the survey's best period, so that no error of the whole survey explains it.
    """
    rows = cells.reports
    c, p, _, a = positions(rows)
    rows = rows.assign(share=cells.shares[positions(rows)], benchmark=cells.benchmark[c, p, a])
    covered = rows.groupby([*_KEYS, "age"])["share"].transform("sum") >= _LEAST_SHARE
    rows = rows[covered & (rows["benchmark"] > 0)]
    counted = rows["exposure"].notna().groupby(rows["survey"]).transform("all")
    weight = rows["exposure"].where(counted, rows["share"])
    parts = rows[_KEYS].assign(
        rates=1,
        births=weight * rows["rate"],
        expected=weight * rows["benchmark"],
        uncounted=~counted,
    )
    table = parts.groupby(_KEYS, as_index=False).sum()
    births, expected = table.pop("births"), table.pop("expected")
    beyond_chance = 2 * np.abs(np.sqrt(births) - np.sqrt(expected)) > _BEYOND_CHANCE
    sure = beyond_chance | (table.pop("uncounted") > 0)
    table["ratio"] = births / expected
    logs = np.log(table["ratio"].clip(lower=1e-3))
    best = logs.groupby(table["survey"]).transform(lambda own: own.iloc[own.abs().argmin()])
    table["far"] = sure & (logs.abs() > np.log(ODD_RATIO))
    table["broken"] = table["far"] & ((logs - best).abs() > np.log(ODD_RATIO))
    return table


def sound_reports(cells: AgeData) -> pd.DataFrame:
    """The reports outside the broken periods."""
    if not cells.from_surveys:
        return cells.reports
    broken = pd.MultiIndex.from_frame(survey_periods(cells).query("broken")[_KEYS])
    return cells.reports[~pd.MultiIndex.from_frame(cells.reports[_KEYS]).isin(broken)]


def odd_periods(table: pd.DataFrame, named: Collection[str]) -> Iterator[Note]:
    """Warn of the far periods, but for those of surveys that are ``named`` as wrong throughout."""
    told = table["survey"].isin(named) & ~table["broken"]
    for used, rows in table[table["far"] & ~told].groupby("used"):
        which = some(f"{row.survey}, {row.period}: {row.ratio:.0%}" for row in rows.itertuples())
        fate = (
            say("Those periods are used all the same.")
            if used
            else say("Those periods are left out.")
        )
        yield warning(
            "odd-periods",
            "In some periods a survey reports far from the births that the benchmark implies "
            "({which}). {fate} Check the birth histories and the benchmark there; see "
            "survey_periods.csv.",
            which=which,
            fate=fate,
        )


def missing_low_rates(cells: AgeData) -> Iterator[Note]:
    """Warn of a table that lacks many rows and has no low rate: it was cut at some threshold."""
    rows = cells.reports[np.array(cells.labels["age"])[cells.reports["age"]] < "40"]
    lacking = rows.groupby([*_KEYS, "age"]).ngroups * len(cells.labels["education"]) - len(rows)
    if lacking < _MANY_ROWS or (least := rows["rate"].min()) < _LOW_RATE:
        return
    yield warning(
        "low-rates-missing",
        "Under age 40 no survey rate is below {least:.0f} per 1,000, and {count:,} rows are "
        "missing where other levels have one. If low rates were removed, the estimates for those "
        "cells, such as educated teenagers, are too high. Put them back.",
        least=1000 * least,
        count=lacking,
    )
