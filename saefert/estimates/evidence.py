"""What the survey says with no model: its size in each area, and its direct estimates."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from saefert.core.notes import SaefertWarning
from saefert.core.spans import Span, partial_ages
from saefert.direct.arrays import estimate_rates
from saefert.direct.replicates import replicate, survey_strata
from saefert.direct.tables import RateTables
from saefert.estimates.domains import NATION, level_members, levels_of
from saefert.estimates.scope import with_ages
from saefert.estimates.surface import Surface
from saefert.survey.exposure import tabulate, woman_totals
from saefert.survey.groups import Groups
from saefert.survey.places import area_of_women, mapped_women, residence_of_women
from saefert.survey.survey import Survey
from saefert.tables.values import RESIDENCES


def survey_tables(survey: Survey, surface: Surface) -> dict[str, pd.DataFrame]:
    """The sample, direct TFRs at every level, and the national ASFRs by residence."""
    periods = surface.periods
    # One year of one area holds too few births to be worth a row.
    longer = [period for period in periods if period.last > period.first] or periods
    national = [direct(survey, surface, "national", periods)]
    if len(surface.residences) > 1:
        national.append(direct(survey, surface, "national", periods, by_residence=True))
    local = [
        direct(survey, surface, level, longer if level == "area" else periods)
        for level in levels_of(surface.areas)[:-1]
    ]
    return {
        "sample": _sample(survey, surface),
        "direct_tfr": pd.concat([r.table("tfr") for r in local + national], ignore_index=True),
        "direct_asfr": pd.concat([r.table("asfr") for r in national], ignore_index=True),
    }


def direct(
    survey: Survey,
    surface: Surface,
    level: str,
    periods: Sequence[Span],
    *,
    by_residence: bool = False,
) -> RateTables:
    """Jackknife estimates under the keys of the model's. The nation is what the map covers."""
    if by_residence:
        keys = {"area": NATION, "residence": RESIDENCES}
        code, by = residence_of_women(survey), ["residence"]
    elif level == "national":
        keys = {"area": NATION, "residence": ("all",)}
        code, by = np.zeros(len(survey.women), dtype=np.int64), []
    else:
        members = level_members(surface.areas, level)
        keys = {"area": tuple(members), "residence": "all"}
        # The last place is for the -1 of an unplaced cluster.
        code_of_area = np.full(len(surface.areas) + 1, -1)
        for position, areas in enumerate(members.values()):
            code_of_area[areas] = position
        # An ever-married sample has no all-women factor finer than the region's.
        code, by = code_of_area[area_of_women(survey)], ["region"] * ("region" in survey.women)

    if not (mapped := mapped_women(survey)).all():
        code = np.where(mapped, code, -1)
        by = by or ["region"] * ("region" in survey.women)
    sampled = np.unique(code[code >= 0])
    labels = pd.DataFrame({"level": level, **keys}).iloc[sampled].reset_index(drop=True)
    groups = Groups(labels, np.where(code >= 0, np.searchsorted(sampled, code), -1))
    with warnings.catch_warnings():
        # The model has already said what there is to say of this survey.
        warnings.simplefilter("ignore", SaefertWarning)
        totals = tabulate(survey, periods, by=by, groups=groups)
        replicates = replicate(survey_strata(survey, "jk1")[0], "jk1")
    arrays = estimate_rates(totals, replicates, survey.ages)
    return RateTables(arrays, tuple(map(str, periods)), survey.ages, surface.interval)


def _sample(survey: Survey, surface: Surface) -> pd.DataFrame:
    """Unweighted counts by area, over the fitted years."""
    areas, area = surface.areas, area_of_women(survey)
    table = pd.DataFrame({"area": areas.names})
    totals = tabulate(survey, [surface.years], groups=Groups(table.copy(), area))
    if areas.regions:
        table["region"] = areas.regions
    table["clusters"] = surface.clusters.sum(axis=0)
    if surface.clusters[:2].any():
        table["urban_clusters"], table["rural_clusters"] = surface.clusters[:2]
    counts = area >= 0
    if partial_ages(surface.ages):
        counts &= woman_totals(survey, surface.years)[1].any(axis=1)
    table["women"] = np.bincount(area[counts], minlength=len(areas))
    table["births"] = np.rint(totals.unweighted_births.sum(axis=(1, 2))).astype(int)
    table["exposure"] = totals.unweighted_exposure.sum(axis=(1, 2))
    if surface.unsurveyed.any():
        table["not_surveyed"] = surface.unsurveyed
    return with_ages(table, surface)
