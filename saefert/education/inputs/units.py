"""Tell rates per woman from rates per 1,000, which differ too much to be confused."""

import numpy as np
import pandas as pd

from saefert.core.text import counted, say
from saefert.education.inputs.tidy import Draft

# At these ages, rates run from about 20 to 500 per 1,000, and so stay below 1 per woman.
_PEAK_AGES = ("20-24", "25-29", "30-34")
_DIVIDE = 2.0
_MOST_CHILDREN = 25.0
# On so few woman-years a survey can report more than one birth a year.
_THIN = 10.0
# Even where women have under one child each, the highest rate is above this.
_LOWEST_PEAK = 0.05
_PER = (say("per woman"), say("per 1,000 women"))


def asfr_per_woman(draft: Draft) -> None:
    """Bring age-specific rates to births per woman-year, schedule by schedule."""
    frame = draft.frame
    per_1000 = _per_1000(draft)
    if per_1000.all() or not per_1000.any():
        unit = _PER[bool(per_1000.all())]
        draft.choice("rate-unit", "rates are read as {unit}.", unit=unit)
    else:
        fewer = per_1000 if per_1000.mean() < 0.5 else ~per_1000
        unit, other = _PER[bool(per_1000[fewer].all())], _PER[not per_1000[fewer].all()]
        draft.warning(
            "mixed-units",
            "rates are {unit} in {rows} ({which}) and {other} in the rest. Each is read in its own "
            "unit.",
            unit=unit,
            rows=counted(int(fewer.sum()), "row"),
            which=draft.cells(frame[fewer], ["country"]),
            other=other,
        )
    rate = frame["value"].where(~per_1000, frame["value"] / 1000)
    thin = frame["exposure"] < _THIN if "exposure" in frame else False
    if (impossible := (rate > 1) & ~np.asarray(thin)).any():
        raise draft.refuse(
            f"{draft.cells(frame[impossible])}: {frame['value'][impossible].iloc[0]:g} would be "
            "over one birth a woman a year. Give all rates per 1,000 women, or all per woman."
        )
    draft.frame = frame.assign(value=rate)
    _name_strays(draft, per_1000)
    _doubt_percentages(draft)


def _per_1000(draft: Draft) -> pd.Series:
    """Each row's unit, by the smallest group around it that has rates enough to show it."""
    frame = draft.frame
    positive = frame["value"].where(frame["value"] > 0)
    peak = positive.where(frame["age"].isin(_PEAK_AGES))
    typical = pd.Series(np.nan, frame.index)
    keys = draft.keys("age")
    for depth in range(len(keys), 0, -1):
        groups = peak.groupby([frame[key] for key in keys[:depth]])
        clear = (groups.transform("max") < 1) | (groups.transform("min") > _DIVIDE)
        enough = (groups.transform("count") >= 2) & (clear | (depth == 1))
        typical = typical.fillna(groups.transform("median").where(enough))
    overall = peak if peak.notna().any() else positive
    return typical.fillna(overall.median() if overall.notna().any() else 0) > _DIVIDE


def _name_strays(draft: Draft, per_1000: pd.Series) -> None:
    """A lone rate per woman among rates per 1,000 looks like a very low rate."""
    frame = draft.frame
    low = per_1000 & frame["age"].isin(_PEAK_AGES) & frame["value"].between(0, 6e-4, "right")
    if low.any():
        draft.warning(
            "stray-units",
            "{rates} at ages 20-34 below 0.6 per 1,000 ({which}): read as given, but check whether "
            "they are per woman.",
            rates=counted(int(low.sum()), "rate"),
            which=draft.cells(frame[low]),
        )


def _doubt_percentages(draft: Draft) -> None:
    """Rates per 100, and the UN's percentages of births by age, look like low rates per 1,000."""
    frame = draft.frame
    sums = frame.groupby(draft.keys("age"))["value"].sum()
    if len(sums) > 1 and sums.between(0.095, 0.1005).all():
        raise draft.refuse(
            "its values add up to 100 over the ages, so they are percentages of births. "
            "Give the rates (ASFR) instead."
        )
    if frame["age"].isin(_PEAK_AGES).any() and frame["value"].max() < _LOWEST_PEAK:
        draft.warning(
            "low-rates",
            "no rate is above {highest:.0f} per 1,000. They are read as given, but check whether "
            "they are per 100.",
            highest=1000 * frame["value"].max(),
        )


def tfr_per_woman(draft: Draft) -> None:
    """Bring total rates to children per woman."""
    frame = draft.frame
    per_1000 = frame["value"] > 100
    tfr = frame["value"].where(~per_1000, frame["value"] / 1000)
    if (odd := tfr > _MOST_CHILDREN).any():
        raise draft.refuse(
            f"{draft.cells(frame[odd])}: {frame['value'][odd].iloc[0]:g} is no total fertility "
            "rate. Give children per woman, such as 4.5."
        )
    if per_1000.any():
        draft.warning(
            "mixed-units",
            "{rates} above 100 ({which}) read as per 1,000 women.",
            rates=counted(int(per_1000.sum()), "total rate"),
            which=draft.cells(frame[per_1000], ["country"]),
        )
    draft.frame = frame.assign(value=tfr)
