"""Surveys and tables of counts, each turned into a ``Source`` over the same years and ages."""

from collections.abc import Sequence
from dataclasses import replace

from saefert.core.notes import Note, warning
from saefert.core.spans import Span
from saefert.geography.areas import Areas
from saefert.sources.counted import CountSource
from saefert.sources.observations import Source
from saefert.sources.places import by_region
from saefert.sources.survey import SurveySource
from saefert.sources.tables.table import CountTable
from saefert.survey.places import sampled_residences
from saefert.survey.survey import Survey


def tabulate(
    surveys: Sequence[Survey],
    located: Sequence[Survey],
    tables: Sequence[CountTable],
    areas: Areas,
    years: Span,
    educations: tuple[str, ...] = (),
) -> tuple[list[Source], list[Note]]:
    """The sources that tell of ``years``, the earliest first, and a warning of any other.

    The ``surveys`` that are not among the ``located`` enter by their regions.
    """
    ages = surveys[0].ages if surveys else tuple(sorted({a for t in tables for a in t.ages}))
    each: list[Source] = [CountSource.of(table, areas, years, ages) for table in tables]
    for survey in surveys:
        placed, own, places = survey, areas, None
        if survey not in located:
            placed, own, places = by_region(survey, areas)
        domain = "residence" if len(sampled_residences(placed)) > 1 else "nation"
        source = SurveySource.of(placed, own, years, domain)
        if educations:
            source = source.classed(placed, educations, domain)
        each.append(replace(source, places=places or source.places, located=places is None))
    each.sort(key=lambda source: (source.year, source.name))
    told = [source for source in each if source.sizes().any()]
    notes = [
        warning(
            "source-unused",
            "{source} has no women in {years}, so it is not used. Widen --years to use it.",
            source=source.name,
            years=years,
        )
        for source in each
        if told and source not in told
    ]
    return told or each[-1:], notes
