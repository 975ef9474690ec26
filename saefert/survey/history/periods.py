"""Keep the periods of a result within the months that a survey's histories cover."""

from collections.abc import Sequence

from saefert.core.errors import InputError
from saefert.core.notes import Note, warning
from saefert.core.text import say
from saefert.survey.survey import Survey
from saefert.survey.windows import Window


def coverage(survey: Survey) -> str:
    """The start of a sentence that names the covered months."""
    months = survey.history.dated(survey.women["interview"].to_numpy())
    return say("The birth histories of {name} cover only {months}", name=survey.name, months=months)


def covered_windows(
    survey: Survey, windows: Sequence[Window]
) -> tuple[tuple[Window, ...], list[Note]]:
    """Each window cut to its covered part, which then names it. One with none is refused."""
    interview = survey.women["interview"].to_numpy()
    parts, notes = [], []
    for window in windows:
        part = survey.history.covered(window, interview)
        if part is None:
            raise InputError(
                f"{coverage(survey)}, so there are no rates for {window}. Choose a later --period."
            )
        if part != window:
            note = warning(
                "period-cut",
                "{covered}, so the period {period} is cut to {part}.",
                covered=coverage(survey),
                period=window,
                part=part,
            )
            notes.append(note)
        parts.append(part)
    return tuple(dict.fromkeys(parts)), notes


def first_year(survey: Survey) -> int:
    """The first calendar year that the histories cover from its start, for yearly rates."""
    year = survey.history.first_year(survey.women["interview"].to_numpy())
    if year > survey.year:
        raise InputError(
            f"{coverage(survey)}, which is too short for rates by calendar year. "
            "Use direct estimates."
        )
    return year
