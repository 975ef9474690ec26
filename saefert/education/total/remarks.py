"""What a fit of total rates says of itself: its doubts, and what it had to borrow."""

from itertools import islice

import numpy as np
import pandas as pd

from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, some
from saefert.education.inputs.tables import UNKNOWN
from saefert.education.total.data import TotalData
from saefert.education.total.posterior import Posterior
from saefert.education.total.priors import ALTERNATIVES, Priors

NOT_CONVERGED = "The total-rate model did not converge. Do not publish these rates."
# Beyond this share of a country's proposals, the truncation would move the shared parameters too.
_MOST_TRUNCATED = 0.2
# In sds of a report's noise: one in 16,000 normal errors is larger.
_FARTHEST = 4


def doubts(data: TotalData, posterior: Posterior) -> list[Note]:
    """Warnings on the quality of the approximation."""
    notes = []
    if not posterior.diagnostics["converged"]:
        notes.append(warning(NOT_CONVERGED))
    near_zero = np.array(posterior.diagnostics["share_truncated"]) > _MOST_TRUNCATED
    if near_zero.any():
        notes.append(
            warning(
                f"Some rates of {some(np.array(data.countries)[near_zero])} may be near zero, "
                "where the approximation is rough. Leave out periods far from any survey."
            )
        )
    return notes


def outliers(data: TotalData, priors: Priors, posterior: Posterior) -> list[Note]:
    """Name the reports that the fit cannot explain. With normal errors, they still pull on it."""
    rows = data.by_level
    fitted = posterior.rates.mean(-1)[rows["c"], rows["p"], rows["e"]]
    fitted += posterior.biases.mean(-1)[priors.bias_of(rows)]
    precision = posterior.hyper.report.mean(0)[np.searchsorted(priors.recalls, rows["recall"])]
    distance = (rows["tfr"] - fitted).abs() * np.sqrt(precision)
    return far_reports(rows, distance, "They are kept and pull on the estimates")


def far_reports(rows: pd.DataFrame, distance: pd.Series, fate: str) -> list[Note]:
    """Name the reports whose ``distance`` from the fit, in sds, is too large to be chance."""
    far = rows.loc[distance[distance > _FARTHEST].sort_values(ascending=False).index]
    if far.empty:
        return []
    named = (f"{r.survey}, {r.period}, {r.education}: {r.tfr:.2f}" for r in far.itertuples())
    return [
        warning(
            f"{counted(len(far), 'survey rate')} over {_FARTHEST} sd from the fit, in "
            f"{some(far['survey'].unique(), 10)} ({'; '.join(islice(named, 3))}). "
            f"{fate}: check them."
        )
    ]


def thin_data(data: TotalData) -> list[Note]:
    """Say which rates have no data of their own, whatever the model."""
    notes = []
    seen = set(zip(data.by_level["country"], data.by_level["education"], strict=True))
    if unseen := [f"{c}: {e}" for c in data.countries for e in data.levels if (c, e) not in seen]:
        notes.append(
            warning(
                f"No survey rate for {some(unseen)}. These rest on the region's other countries."
            )
        )
    alone = [c for c, region in zip(data.countries, data.regions, strict=True) if not region]
    if alone and len(data.countries) > 1:
        notes.append(choice(f"The countries with no region ({some(alone)}) are pooled as one."))
    if filled := int((data.estimated & ~data.surveyed).sum()):
        count = counted(filled, "country-period")
        notes.append(choice(f'The model filled {count} with no survey; see the column "basis".'))
    return notes


def borrowings(data: TotalData, priors: Priors) -> list[Note]:
    """Say which of the paper's priors had too few data of their own."""
    notes = []
    if not (data.reports["e"] < 0).any():
        notes.append(
            choice(
                'With no rows of education "All", the biases\' priors compare the benchmark with '
                "the population-weighted mean of each survey's levels."
            )
        )
    if thin := int((~priors.biases["prior_from"].isin(["its class", *ALTERNATIVES])).sum()):
        notes.append(
            choice(
                f"{counted(thin, 'class', 'classes')} of recall and quality had under three total "
                "rates to compare with the benchmark. biases.csv says where each prior came from."
            )
        )
    if unrated := list(data.reports.loc[data.reports["quality"] == UNKNOWN, "survey"].unique()):
        notes.append(
            choice(
                f'Quality "{UNKNOWN}" is a class of its own, with '
                f"{counted(len(unrated), 'survey')} ({some(unrated)})."
            )
        )
    return notes
