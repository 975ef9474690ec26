"""Measures of how well a survey's dates were reported, each with the level that is worth a look.

All are unweighted, as they describe the interviews and not the population. One is flagged only if
it is both large and beyond chance, by its standard error over the clusters.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from saefert.core.spans import Span
from saefert.core.text import Text, counted, joined, say
from saefert.survey.exposure import cluster_years
from saefert.survey.survey import Survey
from saefert.survey.windows import years_old

#: Standard errors from what is expected. The commonest of twelve months needs more.
_BEYOND_CHANCE, _BEYOND_CHANCE_OF_TWELVE = 2.0, 3.0
_FEW_BIRTHS = 30
_YEARS_BACK = 10
_MONTHS = (
    say("January"), say("February"), say("March"), say("April"), say("May"), say("June"),
    say("July"), say("August"), say("September"), say("October"), say("November"),
    say("December"),
)  # fmt: skip


@dataclass(frozen=True)
class Finding:
    """What was measured, its value (NaN if the data are too few), and what it is in sound data.

    ``meaning`` says what a flagged value does to the rates, unless reading has said so already.
    """

    code: str
    check: str
    value: float
    expected: str
    flagged: bool
    meaning: str = ""

    @classmethod
    def none_of(cls, code: str, check: str, count: int, meaning: str = "") -> "Finding":
        """A count of something that sound data do not have."""
        return cls(code, check, count, "0", count > 0, meaning)


def age_heaping(survey: Survey) -> Finding:
    """Whipple's index: 100 if a fifth of the women's ages end in 0 or 5, and 500 if all do."""
    age = years_old(survey.women)
    # Each round age lies in the middle of its five, so that a sloping age curve cancels.
    counts = (age >= survey.ages[0].first + 3) & (age <= survey.ages[-1].last - 2)
    share, se = _share(age[counts] % 5 == 0, survey.women["cluster"].to_numpy()[counts])
    return Finding(
        "ages-heaped",
        say("Whipple's index of ages heaped on 0 and 5"),
        500 * share,
        say("under {limit:g}", limit=125),
        share > 0.25 and share - 0.2 > _BEYOND_CHANCE * se,
        say(
            "{share:.0%} of the women's ages end in 0 or 5, where 20% should. Ages were often "
            "guessed, which blurs the age-specific rates more than the total.",
            share=share,
        ),
    )


def month_heaping(survey: Survey) -> list[Finding]:
    """The shares of births in the commonest month of the year, and in the interview's."""
    interview = survey.women["interview"].to_numpy()[survey.mother]
    before = interview - survey.birth
    years = np.minimum((interview - survey.history.first(interview)) // 12, _YEARS_BACK)
    # Whole years before each interview hold every month of the year equally often.
    recent = (before >= 1) & (before <= 12 * years)
    cluster = survey.women["cluster"].to_numpy()[survey.mother[recent]]
    month = (survey.birth[recent] - 1) % 12
    commonest = int(np.bincount(month, minlength=12).argmax())

    def finding(
        code: str, check: Text, hit: np.ndarray, margin: float, where: Text, cause: Text
    ) -> Finding:
        share, se = _share(hit, cluster)
        flagged = share > 0.125 and share - 1 / 12 > margin * se
        meaning = say(
            "{share:.0%} of the recent births are in {month}, where 8% should be.",
            share=share,
            month=where,
        )
        expected = say("under {limit:g}", limit=12.5)
        return Finding(code, check, 100 * share, expected, flagged, joined([meaning, cause]))

    return [
        finding(
            "births-heaped-in-month",
            say("Percent of births in the commonest month"),
            month == commonest,
            _BEYOND_CHANCE_OF_TWELVE,
            _MONTHS[commonest],
            say("Unknown months may have been filled in with it; prefer periods of several years."),
        ),
        finding(
            "births-heaped-at-whole-years",
            say("Percent of births whole years before the interview"),
            before[recent] % 12 == 0,
            _BEYOND_CHANCE,
            say("the same month of the year as the interview"),
            say("Their dates may have been worked out from ages; prefer periods of several years."),
        ),
    ]


def yearly(survey: Survey) -> tuple[pd.DataFrame, list[Finding]]:
    """Births by calendar year, with their displacement across the cutoff and their trend.

    A year's ``relative_rate`` is its births over those that its exposure would give at the age-
    specific rates of all the years, so that the ageing of the sample does not look like a trend.
    Years that the histories do not cover have no row, and a measure that needs them is left out.
    """
    years = Span(survey.year - _YEARS_BACK, survey.year)
    # A missing all-women factor is a finding of its own, and must not stop the others.
    births, exposure = cluster_years(replace(survey, ever_married=False), years)
    rate = _ratio(births.sum(axis=(0, 1)), exposure.sum(axis=(0, 1)))
    observed, expected = births.sum(axis=2), exposure @ np.nan_to_num(rate)
    table = pd.DataFrame(
        {
            "year": years.years,
            "births": observed.sum(axis=0).astype(int),
            "woman_years": exposure.sum(axis=(0, 2)),
            "relative_rate": _ratio(observed.sum(axis=0), expected.sum(axis=0)),
        }
    )
    back = survey.year - table["year"].to_numpy()
    interview = survey.women["interview"].to_numpy()
    covered = survey.year - survey.history.first_year(interview)
    findings = [_cutoff(observed, expected, back, survey.year)] if covered >= 8 else []
    findings += [_trend(observed, expected, back)] if covered >= 9 else []
    return table[back <= max(covered, 0)].reset_index(drop=True), findings


def spacing(survey: Survey) -> Finding:
    """Births too soon after a sibling's to be another pregnancy, and too late to be a twin."""
    interval = np.diff(survey.birth)[np.diff(survey.mother) == 0]
    # Twins may be born on either side of the end of a month.
    count = int(np.sum((interval > 1) & (interval < 6)))
    meaning = say(
        "{births} came 2 to 5 months after a sibling's, so one of the two dates is wrong. "
        "They were kept.",
        births=counted(count, "birth"),
    )
    return Finding.none_of(
        "births-too-close", say("Births 2 to 5 months after a sibling's"), count, meaning
    )


def _cutoff(observed: np.ndarray, expected: np.ndarray, back: np.ndarray, year: int) -> Finding:
    """The rate five years back over that of six, net of the trend of the two years either side."""
    around = np.where(np.isin(back, (3, 4, 7, 8)), 5.5 - back, 0)
    contrast = 1.0 * (back == 5) - (back == 6) - around / np.sum(around**2)
    used = contrast != 0
    observed, expected, contrast = observed[:, used], expected[:, used], contrast[used]
    births, due = observed.sum(axis=0), expected.sum(axis=0)
    jump = se = np.nan
    if births.min() >= _FEW_BIRTHS:
        jump = contrast @ np.log(births / due)
        se = _standard_error((observed / births - expected / due) @ contrast)
    ratio = float(np.exp(jump))
    return Finding(
        "births-displaced",
        say("Rate of {later} over {earlier}, across the cutoff", later=year - 5, earlier=year - 6),
        ratio,
        say("{limit:g} or more", limit=0.9),
        ratio < 0.9 and -jump > _BEYOND_CHANCE * se,
        say(
            "The birth rate of {later} is {gap:.0%} lower than that of {earlier}, beyond "
            "the trend. Interviewers may have dated births earlier to skip the questions on young "
            "children. The small-area models adjust for this and direct rates do not: keep both "
            "years in one period.",
            later=year - 5,
            earlier=year - 6,
            gap=1 - ratio,
        ),
    )


def _trend(observed: np.ndarray, expected: np.ndarray, back: np.ndarray) -> Finding:
    parts = [(back >= 1) & (back <= 3), (back >= 7) & (back <= 9)]
    births, due = (np.array([a[:, part].sum() for part in parts]) for a in (observed, expected))
    # Half a birth keeps the ratio finite where the histories stop altogether.
    recent, earlier = _ratio(births + 0.5, due)
    ratio = float(recent / earlier) if due.min() >= _FEW_BIRTHS else np.nan
    return Finding(
        "unlikely-trend",
        say("Rate 1 to 3 years back over 7 to 9 years back"),
        ratio,
        say("{first} to {last}", first=0.5, last=2),
        ratio < 0.5 or ratio > 2,
        say(
            "The birth rate 1 to 3 years before the survey is {ratio:.2f} times that of 7 to 9 "
            "years before, which is hardly a real change. Check that the histories hold every "
            "birth.",
            ratio=ratio,
        ),
    )


def _share(hit: np.ndarray, cluster: np.ndarray) -> tuple[float, float]:
    """The share of hits, and its standard error."""
    if len(hit) < _FEW_BIRTHS:
        return np.nan, np.nan
    share = float(hit.mean())
    influence = np.bincount(cluster, hit - share) / len(hit)
    return share, _standard_error(influence[np.bincount(cluster) > 0])


def _standard_error(influence: np.ndarray) -> float:
    """From each cluster's linear effect on a statistic."""
    count = len(influence)
    return float(np.sqrt(np.sum(influence**2) * count / (count - 1))) if count > 1 else np.nan


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, out=np.full(below.shape, np.nan), where=below > 0)
