"""What the survey says with no model: its size in each area, and its direct estimates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from saefert.core.spans import Span
from saefert.direct.arrays import estimate_rates
from saefert.direct.replicates import replicate
from saefert.direct.tables import RateTables
from saefert.estimates.domains import level_members, levels_of
from saefert.estimates.surface import Surface
from saefert.sources.places import NATION
from saefert.sources.survey import SurveySource
from saefert.sources.together import RECALL
from saefert.survey.counts import grouped
from saefert.tables.values import RESIDENCES


def survey_tables(surveys: Sequence[SurveySource], surface: Surface) -> dict[str, pd.DataFrame]:
    """The sample of all; and the main one's direct TFRs, and national ASFRs by residence."""
    survey = surveys[-1]
    reached = np.flatnonzero(survey.counts["nation"].exposure.any(axis=(0, 2))) + survey.years.first
    first, last = reached[0], min(reached[-1], surface.observed.last)
    if surveys[1:]:
        first = max(first, survey.year - RECALL + 1)
    periods = [period for period in surface.periods if first <= period.first <= period.last <= last]
    if not periods:
        return {"sample": _sample(surveys, surface)}
    # One year of one area holds too few births to be worth a row.
    longer = [period for period in periods if period.last > period.first] or periods
    national = [direct(survey, surface, "national", periods)]
    if len(surface.residences) > 1 and survey.by_residence:
        national.append(direct(survey, surface, "national", periods, by_residence=True))
    local = [
        direct(survey, surface, level, longer if level == "area" else periods)
        for level in levels_of(surface.areas)[:-1]
    ]
    return {
        "sample": _sample(surveys, surface),
        "direct_tfr": pd.concat([r.table("tfr") for r in local + national], ignore_index=True),
        "direct_asfr": pd.concat([r.table("asfr") for r in national], ignore_index=True),
    } | _by_education(survey, surface, [p for p in longer if p in surface.blocks] or longer)


def _by_education(
    survey: SurveySource, surface: Surface, periods: Sequence[Span]
) -> dict[str, pd.DataFrame]:
    if survey.parts is None:
        return {}
    tables = []
    for position, name in enumerate(surface.educations):
        own = survey.of_level(position)
        for level in levels_of(surface.areas):
            tables.append(direct(own, surface, level, periods).table("tfr"))
            tables[-1].insert(3, "education", name)
    return {"direct_tfr_by_education": pd.concat(tables, ignore_index=True)}


def direct(
    survey: SurveySource,
    surface: Surface,
    level: str,
    periods: Sequence[Span],
    *,
    by_residence: bool = False,
) -> RateTables:
    """Jackknife estimates under the keys of the model's. The nation is what the map covers."""
    units = survey.counts["nation"].units
    if by_residence:
        keys = {"area": NATION, "residence": RESIDENCES}
        group, domain = units["residence"].to_numpy(), "residence"
    elif level == "national":
        keys = {"area": NATION, "residence": ("all",)}
        group, domain = np.zeros(len(units), int), "nation" if units["mapped"].all() else "region"
    else:
        members = level_members(surface.areas, level)
        keys = {"area": tuple(members), "residence": "all"}
        # The last place is for the -1 of an unplaced cluster.
        of_area = np.full(len(surface.areas) + 1, -1)
        for position, areas in enumerate(members.values()):
            of_area[areas] = position
        # An ever-married sample has no all-women factor finer than the region's.
        group, domain = of_area[units["area"]], "region"
    labels, group = pd.DataFrame({"level": level, **keys}), np.where(units["mapped"], group, -1)
    totals = grouped(survey.counts[domain], group, labels, periods)
    arrays = estimate_rates(totals, replicate(np.zeros(len(units), int), "jk1"), survey.ages)
    return RateTables(arrays, tuple(map(str, periods)), survey.ages, surface.interval)


def _sample(surveys: Sequence[SurveySource], surface: Surface) -> pd.DataFrame:
    """Unweighted counts by area, over the fitted years."""
    areas = surface.areas
    counts = [survey.counts["nation"].within(survey.years) for survey in surveys]

    def total(name: str) -> np.ndarray:
        values = np.concatenate([each.measures[name].sum(axis=(1, 2)) for each in counts])
        area = np.concatenate([each.units["area"] for each in counts])
        return np.bincount(area + 1, values, len(areas) + 1)[1:]

    table = pd.DataFrame(
        {"area": areas.names} | ({"region": areas.regions} if areas.regions else {})
    )
    table["clusters"] = surface.clusters.sum(axis=0)
    if surface.clusters[:2].any():
        table["urban_clusters"], table["rural_clusters"] = surface.clusters[:2]
    table["women"] = sum(survey.women for survey in surveys)
    table["births"] = np.rint(total("unweighted_births")).astype(int)
    table["exposure"] = total("unweighted_exposure")
    if surface.unsurveyed.any():
        table["not_surveyed"] = surface.unsurveyed
    return surface.with_ages(table)
