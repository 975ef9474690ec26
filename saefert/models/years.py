"""The years that a model is fitted to, and those that it projects."""

from collections.abc import Sequence

from saefert.core.errors import InputError
from saefert.core.limits import LIMITS, check_limit
from saefert.core.spans import Span, parse_period
from saefert.direct.rates import check_survey_type
from saefert.sources.gathering import GivenSource
from saefert.sources.tables.table import CountTable
from saefert.survey.history.periods import coverage, first_year
from saefert.tables.dates import year_of

_DEFAULT_YEARS, _ENOUGH_YEARS, _MOST_YEARS = 9, 5, LIMITS["years"][1]
#: The most years that are projected.
FURTHEST = 10


def fitted_years(
    sources: GivenSource | Sequence[GivenSource], years: object = None, *, ahead: int = FURTHEST
) -> Span:
    """The years that the user asked for, which may end ``ahead`` years after the data.

    By default, they span the last nine years of each birth history, and all years of other counts.
    Years that the histories do not cover are left out of the default, and refused if asked.
    """
    each = list(sources) if isinstance(sources, Sequence) else [sources]
    usual = list(map(_usual_years, each))
    if years is None:
        span = Span(min(own.first for own in usual), max(own.last for own in usual))
        check_limit("years", len(span.years))
        return span
    span, last = parse_period(years), max(map(last_year, each))
    check_limit("years", len(span.years))
    subject = f"{each[0].name} has" if len(each) == 1 else "The sources have"
    if span.last > last + ahead or span.first > last:
        remedy = f"End --years in {last + ahead} or before."
        if span.first > last:
            start = min(own.first for own in usual)
            remedy = f"Start --years in {last} or before."
            remedy += f" To project, start in {start}, so that the trend is known." * bool(ahead)
        elif ahead:
            remedy += f" A projection goes {ahead} years at most."
        else:
            remedy += " Only the default unit-level model projects."
        raise InputError(
            f"{subject} no births or exposure after {last}, so the years {span} cannot be "
            f"fitted. {remedy}"
        )
    survey = each[0]
    if each[1:] or isinstance(survey, CountTable) or survey.history.full:
        return span
    if span.first < (first := first_year(survey)):
        raise InputError(
            f"{coverage(survey)}, so the years {span} cannot be fitted. "
            f"Start --years in {first} or later."
        )
    return span


def evidence_years(sources: Sequence[GivenSource], asked: Span) -> Span:
    """The years to fit: those ``asked`` for, and more if they would leave little of some source."""
    if len(sources) == 1:
        return asked
    first, last = asked.first, asked.last
    for own in map(_usual_years, sources):
        if len({*own.years} & {*asked.years}) < min(len(own.years), _ENOUGH_YEARS):
            first, last = min(first, own.first), max(last, own.last)
    last = min(last, asked.first + _MOST_YEARS - 1)
    return Span(max(first, last - _MOST_YEARS + 1), last)


def last_year(source: GivenSource) -> int:
    """That of the last interview, or the last that was counted."""
    if isinstance(source, CountTable):
        return source.years.last
    return year_of(source.women["interview"].max())


def seen_years(sources: Sequence[GivenSource], span: Span) -> Span:
    """``span`` up to the last year with exposure, which ends in the month before an interview."""
    last = max(
        s.years.last if isinstance(s, CountTable) else year_of(s.women["interview"].max() - 1)
        for s in sources
    )
    return Span(span.first, max(span.first, min(span.last, last)))


def _usual_years(source: GivenSource) -> Span:
    if isinstance(source, CountTable):
        if source.kind != "tallies":
            return source.years
        first = source.years.first
    else:
        check_survey_type(source)
        first = first_year(source)
    return Span(max(source.year - _DEFAULT_YEARS + 1, first), source.year)
