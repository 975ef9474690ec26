"""Class the population's women as a survey would: by their education at the interview.

A population table counts a future graduate of 17 as a pupil. A survey, years later, counts her
years at 15-19 as a graduate's. Rates of the one kind do not add up under shares of the other.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import softmax

from saefert.core.notes import Note, choice, warning
from saefert.core.text import say, some
from saefert.education.by_age.data import AgeData, positions
from saefert.education.inputs.periods import bounds

# Attended against completed levels moves up to a third of women. More is another fault.
_MOST_MOVED = 0.4
# In years of birth: the sd of the kernel that smooths the gaps over the cohorts.
_BANDWIDTH = 5.0
# A gap that is carried to cohorts with no survey may cut a share to a tenth, but not to nothing.
_LEAST_KEPT = 0.1


def classed(cells: AgeData, education_at: str) -> tuple[AgeData, list[Note]]:
    """The same cells with the women shared out as ``education_at`` says, and notes that tell it."""
    if education_at == "time":
        text = say(
            "Women are weighted by their education at the time, as the population table has it "
            "(--education-at time). Surveys record it at the interview, so rates under age 25 may "
            "lie well below the surveys'."
        )
        return cells, [choice("education-at-time", text)]
    countries, notes = np.array(cells.labels["country"]), []
    unknown = np.isnan(cells.final_shares) & cells.estimable[..., None, None]
    shares = np.where(np.isnan(cells.final_shares), cells.shares, cells.final_shares)
    if unknown.any():
        notes.append(
            warning(
                "cohorts-unknown",
                "The cohorts of {countries} cannot be followed to age 30-34, so the young keep "
                "their education at the time, and their rates may be too low. Give the population "
                "at ages 15-34 in two or more periods, 5 years apart.",
                countries=some(countries[unknown.any((1, 2, 3))]),
            )
        )
    surveyed = _as_surveyed(cells, shares)
    moved = np.nan_to_num(np.abs(surveyed - shares)).sum((1, 2, 3)) / 2
    far = moved / (cells.estimable.sum(1) * shares.shape[3]) > _MOST_MOVED
    if far.any():
        surveyed[far] = shares[far]
        notes.append(
            warning(
                "levels-disagree",
                "In {countries}, the surveys' exposure and the population table put over "
                "{share:.0%} of women in different levels. The table's shares are kept. Check that "
                "both mean the same levels.",
                countries=some(countries[far]),
                share=_MOST_MOVED,
            )
        )
    text = say(
        "Education is that at the interview (--education-at interview): women under 30 are "
        "weighted by the levels that their cohort has at 30-34. To weight by the population table "
        "as it stands, use --education-at time."
    )
    if moved[~far].any():
        text += " " + say("The cohorts' shares are brought to those of the surveys' exposure.")
    notes.append(choice("education-at-interview", text))
    return replace(cells, women=surveyed * cells.women.sum(2, keepdims=True)), notes


def _as_surveyed(cells: AgeData, shares: np.ndarray) -> np.ndarray:
    """The shares, moved cohort by cohort to those of the surveys' exposure.

    The DHS records the level attended and the Wittgenstein Centre the level completed. The gaps
    are between square roots, where small and large shares have the same sampling error. A cohort
    takes the median of its surveys' gaps, since some surveys cover only a part of their country.
    """
    surveyed = shares.copy()
    if not cells.from_surveys:
        return surveyed
    starts, ages = ([bounds(label)[0] for label in cells.labels[a]] for a in ("period", "age"))
    born = np.subtract.outer(starts, ages)
    rows = _comparable(cells, shares)
    rows = rows.assign(
        born=born[rows["period"], rows["age"]],
        gap=np.sqrt(rows["share"]) - np.sqrt(shares[positions(rows)]),
    )
    for country, own in rows.groupby("country"):
        by_survey = own.groupby(["born", "education", "survey"])["gap"].mean()
        gaps = by_survey.groupby(["born", "education"]).median().unstack()
        distance = (born[..., None] - gaps.index.to_numpy()) / _BANDWIDTH
        exposure = own.groupby(["born", "survey"])["exposure"].max().groupby("born").sum()
        weights = softmax(np.log(exposure.to_numpy()) - distance**2 / 2, axis=-1)
        roots = np.sqrt(shares[country]) + (weights @ gaps.to_numpy()).swapaxes(1, 2)
        moved = np.maximum(np.maximum(roots, 0) ** 2, _LEAST_KEPT * shares[country])
        surveyed[country] = moved / moved.sum(1, keepdims=True)
    return surveyed


def _comparable(cells: AgeData, shares: np.ndarray) -> pd.DataFrame:
    """The reports, with their ``share``, where a survey's exposure shows that of every level."""
    rows = cells.reports
    rows = rows[rows["exposure"].notna() & ~np.isnan(shares[positions(rows)])]
    exposure = rows.groupby(["survey", "period", "age"])["exposure"]
    whole = exposure.transform("size") == shares.shape[2]
    # One exposure for all levels is a placeholder or a total, and tells no share.
    telling = whole & (exposure.transform("nunique") > 1)
    return rows.assign(share=rows["exposure"] / exposure.transform("sum"))[telling]
