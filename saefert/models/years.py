"""The years that a model is fitted to."""

from saefert.core.errors import InputError
from saefert.core.limits import check_limit
from saefert.core.spans import Span, parse_period
from saefert.direct.rates import check_survey_type
from saefert.survey.history.periods import coverage, first_year
from saefert.survey.survey import Survey
from saefert.tables.dates import year_of

_DEFAULT_YEARS = 9


def fitted_years(survey: Survey, years: object = None) -> Span:
    """The years that the user asked for; by default, the nine that end in the survey year.

    Years that the birth histories do not cover are left out of the default, and refused if asked.
    """
    check_survey_type(survey)
    first = first_year(survey)
    if years is None:
        return Span(max(survey.year - _DEFAULT_YEARS + 1, first), survey.year)
    span = parse_period(years)
    check_limit("years", len(span.years))
    last = year_of(survey.women["interview"].max())
    if span.last > last:
        raise InputError(
            f"{survey.name} has no births or exposure after {last}, so the years {span} cannot be "
            f"fitted. End --years in {last} or before."
        )
    if span.first < first and not survey.history.full:
        raise InputError(
            f"{coverage(survey)}, so the years {span} cannot be fitted. "
            f"Start --years in {first} or later."
        )
    return span
