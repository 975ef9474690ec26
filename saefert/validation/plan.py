"""The cross-validations that cannot be made of some sources, refused before any fit."""

from collections.abc import Iterable, Sequence

from saefert.core.errors import InputError
from saefert.core.spans import Span
from saefert.models.unit.model import UnitModel
from saefert.models.years import fitted_years, last_year, seen_years
from saefert.sources.gathering import GivenSource
from saefert.survey.survey import Survey
from saefert.validation.candidates import Model

_ALONE = (
    "--leave-out source predicts each source from the others, so it needs two or more with women "
    "in the fitted years. Add a survey or --counts, or leave out regions or areas."
)


def check_sources(leave_out: str, count: int, located: Sequence[Survey]) -> None:
    """``count`` sources were given, and among them the ``located`` surveys."""
    if leave_out == "source" and count < 2:
        raise InputError(_ALONE)
    if leave_out != "source" and not located:
        raise InputError(
            f"--leave-out {leave_out} is scored on a survey whose clusters are placed in the "
            "areas, and there is none. Give one, or use --leave-out source."
        )


def observed_years(sources: Sequence[GivenSource], years: object) -> Span:
    """The years to fit, of which none may be projected."""
    span, last = fitted_years(sources, years), max(map(last_year, sources))
    if span.last > last and years is not None:
        raise InputError(
            f"The data end in {last}, so later years cannot be validated. End --years in {last} "
            "or before."
        )
    return seen_years(sources, span)


def check_models(leave_out: str, models: Iterable[Model], located: Sequence[Survey]) -> None:
    """Refuse what shows only once the models are prepared."""
    for model in models:
        if not isinstance(model, UnitModel):
            continue
        if leave_out != "source":
            check_sources(leave_out, 1, located if model.sources.survey else ())
        elif len(model.sources.each) < 2:
            raise InputError(_ALONE)
        elif model.covariates.diagnostics and len(located) < 2:
            raise InputError(
                f"The covariates come from {located[0].name}, and no other placed survey can give "
                "them when it is left out. Give them in a --covariate-table, or leave them out."
            )
