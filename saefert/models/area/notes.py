"""What an area-level fit says of its method, and of the cells that needed care."""

from collections.abc import Iterator

import pandas as pd

from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, joined, say, some
from saefert.models.area.sampling_errors import ENOUGH_BIRTHS, ENOUGH_CLUSTERS
from saefert.models.area.totals import AreaDesign

_TREATMENTS = {
    "as observed": say("{n:,} entered as observed", n=0),
    "smoothed": say("{n:,} had their variance smoothed towards that of all areas", n=0),
    "no births": say("{n:,} had no births, and entered with the pooled variance", n=0),
    "one cluster": say("{n:,} lay in one cluster, and took the pooled variance", n=0),
    "predicted": say("{n:,} had no data, and were predicted", n=0),
}
# Fewer degrees of freedom than this, over all areas, cannot measure the effect of clustering.
_LEAST_FREEDOM = 10


def describe(*, paper: bool, multivariate: bool) -> str:
    """The method in plain words."""
    models = say(
        "Area-level (Fay-Herriot) models of the weighted direct estimates: one of the yearly TFR, "
        "and one of the rates by age in each period."
    )
    errors = (
        say("Each area's sampling errors have their own jackknife covariance, regularised.")
        if multivariate
        else say("Sampling errors are taken as independent.")
        if paper
        else say("Sampling errors have smoothed variances, and move together within an area.")
    )
    return joined([models, say("They are those of Wu and Wakefield.") if paper else "", errors])


def cell_notes(table: pd.DataFrame, design: AreaDesign, *, paper: bool) -> Iterator[Note]:
    """Count each treatment in the table of cells, and name the ages that were borrowed."""
    tfr, asfr = table[table["age"] == "all"], table[table["age"] != "all"]
    yield _treatments(tfr, counted(len(tfr), "yearly TFR"))
    yield _treatments(asfr, counted(len(asfr), "rate by age", "rates by age"))
    if paper and not table["treatment"].isin(["as observed", "predicted"]).all():
        yield choice(
            "thin-cells",
            "The paper's likelihood was kept for cells with {births} expected births and "
            "{clusters} clusters. Thinner cells would bias it, so they entered by the tangent of "
            "the log at their expected rate.",
            births=ENOUGH_BIRTHS,
            clusters=ENOUGH_CLUSTERS,
        )
    if completed := tfr["borrowed_ages"].sum():
        yield choice(
            "tfr-completed",
            "{rates} lacked an age group, usually the oldest in early years. Its share of the TFR "
            "came from the years that have it.",
            rates=counted(completed, "direct TFR"),
        )
    for period, later in asfr[asfr["borrowed_ages"]].groupby("period"):
        yield choice(
            "ages-borrowed",
            "The survey does not reach ages {ages} in {period}, so later years stand in.",
            ages=some(later["age"].unique()),
            period=period,
        )
    if unseen := _without_data(asfr, "age"):
        yield warning(
            "ages-assumed",
            "The survey has no women of {ages} in any year, so their rates are assumed, not "
            "estimated. Name the ages that it covers with --ages.",
            ages=unseen,
        )
    if blank := _without_data(tfr, "period"):
        yield warning(
            "years-extrapolated",
            "No area has a direct TFR for {years}, as the survey reaches too few ages then. The "
            "estimates for those years are extrapolations.",
            years=blank,
        )
    if design.freedom.sum() < _LEAST_FREEDOM:
        yield warning(
            "few-clusters",
            "Too few areas have more than one cluster to measure the sampling error, so the "
            "intervals may be too narrow. Use larger areas, or the unit-level model.",
        )


def _treatments(rows: pd.DataFrame, rates: str) -> Note:
    counts = rows["treatment"].value_counts()
    done = [
        say(words.template, n=counts[key]) for key, words in _TREATMENTS.items() if key in counts
    ]
    return choice(
        "cell-treatments",
        'Of the areas\' {rates}, {treated}. The table "cells" lists each.',
        rates=rates,
        treated=joined(done, "; "),
    )


def _without_data(table: pd.DataFrame, by: str) -> str:
    blank = table["direct"].isna().groupby(table[by]).all()
    return some(blank.index[blank])
