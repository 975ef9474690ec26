"""Women by residence, area and age as the survey weights imply, for want of a population table.

The weights are built to give each region's urban and rural totals. How those split between the
region's areas rests on a few clusters, or on none. So an area with few clusters is credited with
extra, average clusters of its region, and the region is then scaled back to its totals.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from saefert.core.notes import Note, choice
from saefert.core.spans import Span
from saefert.core.text import counted, say
from saefert.geography.areas import Areas
from saefert.survey.places import (
    area_of_women,
    count_clusters,
    places_of_clusters,
    residence_of_women,
)
from saefert.survey.survey import Survey
from saefert.survey.windows import years_old

#: An area with fewer clusters than this is pooled with its region.
THIN = 10
_EXTRA_CLUSTERS = 2.0
#: Clusters are drawn at even steps down a list in the order of areas. That leaves this part of the
#: variance of an area's weights under independent draws: rounding, and the clusters' sizes.
_SYSTEMATIC = 0.35


def women_from_weights(
    survey: Survey, areas: Areas, residences: Sequence[str], ages: Sequence[Span]
) -> tuple[NDArray[np.float64], tuple[Note, ...]]:
    """Women by (residence, area, age), in the unit of the weights. Every area has some."""
    split = len(residences) > 1
    weight = survey.women["weight"].to_numpy(float)
    weight = weight * survey.all_women_factor(["residence"] if split else [])[0]
    area = area_of_women(survey)
    age = (years_old(survey.women) - ages[0].first) // 5
    counts = (area >= 0) & (age >= 0) & (age < len(ages))

    by_area, by_age = [], []
    for code in range(len(residences)):
        hers = counts & (residence_of_women(survey) == code) if split else counts
        by_area.append(np.bincount(area[hers], weight[hers], len(areas)))
        # One average woman in each group, so that an age with nobody interviewed has a weight.
        by_age.append(np.bincount(age[hers], weight[hers], len(ages)) + weight.mean())
    age_shares = np.array(by_age) / np.sum(by_age, axis=1, keepdims=True)

    clusters = count_clusters(survey, areas).sum(axis=0)
    women = _pooled(np.array(by_area), clusters, areas.regions or ("",) * len(areas))
    return women[:, :, None] * age_shares[:, None, :], (_note(clusters, areas, split),)


def urban_share_worth(survey: Survey, women: NDArray[np.float64]) -> NDArray[np.float64]:
    """(area,) how many equal clusters its urban share is as good as, given ``women`` by residence.

    Oversampled towns make the share surer. And the weights of a stratum add up to a known total, so
    the share of an area that is made of whole strata has no error.
    """
    area, residence = places_of_clusters(survey)
    weight = np.bincount(survey.women["cluster"], survey.women["weight"], len(area))
    placed = survey.clusters.assign(weight=weight, residence=residence)[area >= 0]
    urban, rural = placed.groupby("residence")["weight"].mean().reindex([0, 1]).fillna(1)
    share, areas = women[0] / women.sum(axis=0).clip(min=1e-300), women.shape[1]
    worth = np.bincount(placed["area"], placed["weight"], areas) / (urban + share * (rural - urban))
    part = placed.groupby(["stratum", "area"])["area"].transform("size")
    part = part / placed.groupby("stratum")["area"].transform("size")
    fixed = part.groupby(placed["area"]).mean().reindex(range(areas), fill_value=0).to_numpy()
    return (worth / _SYSTEMATIC + _EXTRA_CLUSTERS) / (1 - fixed).clip(min=1e-4)


def _pooled(
    weighted: NDArray[np.float64], clusters: NDArray[np.int64], regions: Sequence[str]
) -> NDArray[np.float64]:
    """(residence, area) totals of weights, drawn towards the region's where clusters are few."""
    extra = _EXTRA_CLUSTERS * ((clusters < THIN) | (weighted.sum(axis=0) == 0))
    region_of = pd.factorize(np.array(regions))[0]
    women = np.empty_like(weighted)
    for region in range(region_of.max() + 1):
        inside = region_of == region
        total = weighted[:, inside].sum(axis=1, keepdims=True)
        if total.any():
            pooled = weighted[:, inside] + extra[inside] * total / clusters[inside].sum()
            women[:, inside] = pooled * total.sum() / pooled.sum()
        else:
            # Nothing is known of this region: each of its areas gets the country's average.
            women[:, inside] = weighted.mean(axis=1, keepdims=True)
    return women


def _note(clusters: NDArray[np.int64], areas: Areas, split: bool) -> Note:
    text = say("With no population table, the women in each area come from the survey weights.")
    if split:
        text = say(
            "With no population table, the women in each area and their urban share come from the "
            "survey weights."
        )
    if thin := int((clusters < THIN).sum()):
        text += " " + say(
            "These were pooled with {whole} in {areas} with under {least} clusters ({none:,} with "
            "none). A table from the census (--population) would be more exact.",
            whole=say("the region") if areas.regions else say("the country"),
            areas=counted(thin, "area"),
            least=THIN,
            none=np.sum(clusters == 0),
        )
    return choice("population-from-weights", text)
