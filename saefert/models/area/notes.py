"""What an area-level fit says of its method, and of the cells that needed care."""

from collections.abc import Mapping

import pandas as pd

from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, some
from saefert.models.area.sampling_errors import ENOUGH_BIRTHS, ENOUGH_CLUSTERS
from saefert.models.area.smoothing import Smoothed

_TREATMENTS = {
    "as observed": "entered as observed",
    "smoothed": "had their variance smoothed towards that of all areas",
    "no births": "had no births, and entered with the pooled variance",
    "one cluster": "lay in one cluster, and took the pooled variance",
    "predicted": "had no data, and were predicted",
}
# Fewer degrees of freedom than this, over all areas, cannot measure the effect of clustering.
_LEAST_FREEDOM = 10


def describe(*, paper: bool, multivariate: bool) -> str:
    """The method in plain words."""
    source = ", as in Wu and Wakefield" if paper else ""
    errors = (
        "Each area's sampling errors have their own jackknife covariance, regularised."
        if multivariate
        else "Sampling errors are taken as independent."
        if paper
        else "Sampling errors have smoothed variances, and move together within an area."
    )
    return (
        f"Area-level (Fay-Herriot) models of the weighted direct estimates{source}: one of the "
        f"yearly TFR, and one of the rates by age in each period. {errors}"
    )


def cell_notes(table: pd.DataFrame, parts: Mapping[str, Smoothed], *, paper: bool) -> list[Note]:
    """Count each treatment in the table of cells, and name the ages that were borrowed."""
    yearly = table["age"] == "all"
    notes = []
    for what, rows in {"yearly TFR": table[yearly], "rate": table[~yearly]}.items():
        counts = rows["treatment"].value_counts()
        done = [f"{counts[key]:,} {words}" for key, words in _TREATMENTS.items() if key in counts]
        by_age = " by age" * (what == "rate")
        notes.append(
            choice(
                f"Of the areas' {counted(len(rows), what)}{by_age}, {'; '.join(done)}. "
                'The table "cells" lists each.'
            )
        )
    if paper and not table["treatment"].isin(["as observed", "predicted"]).all():
        notes.append(
            choice(
                f"The paper's likelihood was kept for cells with {ENOUGH_BIRTHS} expected births "
                f"and {ENOUGH_CLUSTERS} clusters. Thinner cells would bias it, so they entered by "
                "the tangent of the log at their expected rate."
            )
        )
    if completed := table.loc[yearly, "borrowed_ages"].sum():
        notes.append(
            choice(
                f"{counted(completed, 'direct TFR')} lacked an age group, usually the oldest in "
                "early years. Its share of the TFR came from the years that have it."
            )
        )
    if len(later := table[~yearly & table["borrowed_ages"]]):
        cells = some((later["age"] + " in " + later["period"]).unique())
        notes.append(choice(f"The survey does not reach ages {cells}, so later years stand in."))
    if len(unseen := _without_data(table[~yearly], "age")):
        notes.append(
            warning(
                f"The survey has no women of {some(unseen)} in any year, so their rates are "
                "assumed, not estimated. Name the ages that it covers with --ages."
            )
        )
    if len(blank := _without_data(table[yearly], "period")):
        notes.append(
            warning(
                f"No area has a direct TFR for {some(blank)}, as the survey reaches too few ages "
                "then. The estimates for those years are extrapolations."
            )
        )
    if parts["tfr"].equation.cells.design.freedom.sum() < _LEAST_FREEDOM:
        notes.append(
            warning(
                "Too few areas have more than one cluster to measure the sampling error, so the "
                "intervals may be too narrow. Use larger areas, or the unit-level model."
            )
        )
    return notes


def _without_data(table: pd.DataFrame, by: str) -> pd.Index:
    blank = table["direct"].isna().groupby(table[by]).all()
    return blank.index[blank]
