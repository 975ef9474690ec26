"""What a fit covers where that is less than all women: its warnings, and the marks on its rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from saefert.core.errors import counted
from saefert.core.notes import Note, warning
from saefert.core.spans import partial_ages
from saefert.estimates.domains import Domain
from saefert.estimates.surface import Surface
from saefert.estimates.unsurveyed import unsurveyed_text
from saefert.survey.places import mapped_women
from saefert.survey.survey import Survey


def scope_notes(survey: Survey, surface: Surface) -> list[Note]:
    """Warnings that the map holds more than the survey, or less."""
    notes = []
    if surface.unsurveyed.any():
        notes.append(warning(unsurveyed_text(surface.areas, surface.unsurveyed)))
    if not (mapped := mapped_women(survey)).all():
        notes.append(
            warning(
                f"The map holds {mapped.sum():,} of the survey's "
                f"{counted(len(mapped), 'woman', 'women')}. The rows called national, the direct "
                "estimates and the national benchmark are of the mapped women only. Do not "
                "compare them with a figure for the whole survey, or benchmark them to one."
            )
        )
    return notes


def with_ages(table: pd.DataFrame, surface: Surface) -> pd.DataFrame:
    """With a column ``ages``, if the fit has only some ages and the rows are not of one group."""
    label = partial_ages(surface.ages)
    return table.assign(ages=label) if label and "age" not in table else table


def marked(table: pd.DataFrame, surface: Surface, domains: Sequence[Domain]) -> pd.DataFrame:
    """A table with equally many rows for each domain, with the marks that this fit needs."""
    table = with_ages(table, surface)
    if surface.unsurveyed.any():
        marks = [_mostly_unsurveyed(surface, domain) for domain in domains]
        table["not_surveyed"] = np.repeat(marks, len(table) // len(domains))
        if "too_uncertain" in table:
            table["too_uncertain"] |= table["not_surveyed"]
    return table


def _mostly_unsurveyed(surface: Surface, domain: Domain) -> bool:
    women = surface.women[domain.cells].sum(axis=(0, 2, 3))
    return bool(women[surface.unsurveyed[domain.areas]].sum() > women.sum() / 2)
