"""Surveys that disagree with one another, and areas whose own births disagree with the fit."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from saefert.core.draws import Draws
from saefert.core.notes import Note, warning
from saefert.core.text import counted, some
from saefert.sources.together import Sources

#: Sound surveys differ by up to this much in the same years, on the log scale.
_USUAL_GAP = 0.12
#: An area conflicts at this many standard errors, if its births are also off by this share.
_STANDARD_ERRORS, _MATTERS = 3, 0.05


def source_conflicts(sources: Sources, cells: pd.DataFrame) -> list[Note]:
    """A warning for each pair of histories that lie far apart. ``cells`` has ``true`` births."""
    totals = cells.groupby(["source", "year"])[["births", "true"]].sum()
    notes = []
    for a, b in combinations(np.flatnonzero(sources.errors.history), 2):
        years = totals.loc[a].index.intersection(totals.loc[b].index)
        births, true = np.array([totals.loc[n].loc[years].sum() for n in (a, b)]).T
        if not births.all():
            continue
        gap = np.diff(np.log(births / true))[0]
        if abs(gap) > _USUAL_GAP + 2 * np.sqrt((1 / births).sum()):
            low, high = (sources.each[n].name for n in ((a, b) if gap > 0 else (b, a)))
            notes.append(
                warning(
                    "source-conflict",
                    "{low} conflicts with {high}: in the years that both cover, its rates are "
                    "{gap:.0f}% lower. The fit cannot tell which is right, and lies between them. "
                    "Check both, and fit again without the one that you trust less.",
                    low=low,
                    high=high,
                    gap=-100 * np.expm1(-abs(gap)),
                )
            )
    return notes


def area_checks(sources: Sources, cells: pd.DataFrame, rates: Draws) -> pd.DataFrame:
    """Each sampled area's births over those ``expected``, and how surprising that ``ratio`` is.

    The fit has seen those births, so the ratio's variance is that of the sample less that of the
    estimate. ``z`` is then what it would be, had the area been left out of the fit.
    """
    names = np.array(rates.labels["area"])
    cells = cells[sources.errors.history[cells["source"]] & (cells["area"] < len(names))]
    if cells.empty:
        return pd.DataFrame()
    units = cells.groupby(["area", "source", "unit"]).agg(
        births=("births", "sum"), expected=("expected", "sum"), variance=("variance", "first")
    )
    units["variance"] = units["expected"] + units["variance"] * units["expected"] ** 2
    areas = units.groupby("area").sum()
    sampling = areas["variance"] / areas["expected"] ** 2
    known = replace(rates, women_factors=())
    level = known.aggregate(**known.all_but("area", "year"), year=np.unique(cells["year"])).values
    level = np.log(level[areas.index])
    fitted = (level - level.mean(axis=0) * (len(level) > 1)).var(axis=1)
    ratio = areas["births"] / areas["expected"]
    # The square root steadies the variance of a count.
    z = 2 * (np.sqrt(ratio) - 1) / np.sqrt(np.maximum(sampling - fitted, sampling / 5))
    conflict = (z.abs() > _STANDARD_ERRORS) & ((ratio - 1).abs() > _MATTERS)
    table = {"area": names[areas.index], "ratio": ratio, "z": z, "conflict": conflict}
    return pd.DataFrame(table).reset_index(drop=True)


def area_notes(checks: pd.DataFrame) -> list[Note]:
    """A warning that names the areas in conflict."""
    if checks.empty or not checks["conflict"].any():
        return []
    names = checks.loc[checks["conflict"], "area"]
    return [
        warning(
            "area-conflict",
            "In {areas} ({names}), the births in the sample are far from the estimate. "
            "Such a place may be unlike its neighbours, and its estimate drawn too far towards "
            "them; or its clusters may be misplaced. Its rows are marked conflict.",
            areas=counted(len(names), "area"),
            names=some(names, 20),
        )
    ]
