"""What a fit of total rates says of itself: its doubts, and what it had to borrow."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from saefert.core.notes import Note, choice, not_converged, warning
from saefert.core.text import counted, say, some
from saefert.education.inputs.tables import UNKNOWN
from saefert.education.total.data import TotalData
from saefert.education.total.published.posterior import PaperPosterior
from saefert.education.total.published.priors import ALTERNATIVES, PaperPriors

# Beyond this share of a country's proposals, the truncation would move the shared parameters too.
_MOST_TRUNCATED = 0.2
# In sds of a report's noise: one in 16,000 normal errors is larger.
_FARTHEST = 4


def doubts(data: TotalData, posterior: PaperPosterior) -> Iterator[Note]:
    """Warnings on the quality of the approximation."""
    if not posterior.diagnostics["converged"]:
        yield not_converged()
    near_zero = np.array(posterior.diagnostics["share_truncated"]) > _MOST_TRUNCATED
    if near_zero.any():
        yield warning(
            "rates-near-zero",
            "Some rates of {countries} may be near zero, where the approximation is rough. Leave "
            "out periods far from any survey.",
            countries=some(np.array(data.labels["country"])[near_zero]),
        )


def outliers(data: TotalData, priors: PaperPriors, posterior: PaperPosterior) -> Iterator[Note]:
    """Name the reports that the fit cannot explain. With normal errors, they still pull on it."""
    rows = data.by_level
    fitted = posterior.rates.mean(-1)[rows["c"], rows["p"], rows["e"]]
    fitted += posterior.biases.mean(-1)[priors.bias_of(rows)]
    precision = posterior.hyper.report.mean(0)[np.searchsorted(priors.recalls, rows["recall"])]
    distance = (rows["tfr"] - fitted).abs() * np.sqrt(precision)
    return far_reports(rows, distance, say("They are kept and pull on the estimates: check them."))


def far_reports(rows: pd.DataFrame, distance: pd.Series, fate: str) -> Iterator[Note]:
    """Name the reports whose ``distance`` from the fit, in sds, is too large to be chance."""
    far = rows.loc[distance[distance > _FARTHEST].sort_values(ascending=False).index]
    if far.empty:
        return
    named = (f"{r.survey}, {r.period}, {r.education}: {r.tfr:.2f}" for r in far.itertuples())
    yield warning(
        "far-reports",
        "{rates} over {sds} sd from the fit, in {surveys} ({which}). {fate}",
        rates=counted(len(far), "survey rate"),
        sds=_FARTHEST,
        surveys=some(far["survey"].unique(), 10),
        which="; ".join(islice(named, 3)),
        fate=fate,
    )


def thin_data(data: TotalData) -> Iterator[Note]:
    """Say which rates have no data of their own, whatever the model."""
    seen = set(zip(data.by_level["country"], data.by_level["education"], strict=True))
    countries, _, levels = data.labels.values()
    if unseen := [f"{c}: {e}" for c in countries for e in levels if (c, e) not in seen]:
        yield warning(
            "levels-unseen",
            "No survey rate for {which}. These rest on the region's other countries.",
            which=some(unseen),
        )
    alone = [c for c, region in zip(countries, data.regions, strict=True) if not region]
    if alone and len(countries) > 1:
        yield choice(
            "regionless-countries",
            "The countries with no region ({which}) are pooled as one.",
            which=some(alone),
        )
    if filled := int((data.estimable & ~data.surveyed).sum()):
        count = counted(filled, "country-period")
        yield choice(
            "rates-filled",
            'The model filled {periods} with no survey; see the column "basis".',
            periods=count,
        )


def borrowings(data: TotalData, priors: PaperPriors) -> Iterator[Note]:
    """Say which of the paper's priors had too few data of their own."""
    if not (data.reports["e"] < 0).any():
        yield choice(
            "no-overall-rows",
            'With no rows of education "All", the biases\' priors compare the benchmark with the '
            "population-weighted mean of each survey's levels.",
        )
    if thin := int((~priors.biases["prior_from"].isin(["its class", *ALTERNATIVES])).sum()):
        yield choice(
            "thin-classes",
            "{classes} of recall and quality had under three total rates to compare with the "
            "benchmark. biases.csv says where each prior came from.",
            classes=counted(thin, "class", "classes"),
        )
    if unrated := list(data.reports.loc[data.reports["quality"] == UNKNOWN, "survey"].unique()):
        yield choice(
            "unknown-quality",
            'Quality "Unknown" is a class of its own, with {surveys} ({which}).',
            surveys=counted(len(unrated), "survey"),
            which=some(unrated),
        )
