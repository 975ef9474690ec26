"""Curves, bars and intervals of any result."""

from matplotlib.figure import Figure

from saefert.core.errors import InputError
from saefert.direct.rates import Period
from saefert.report.charts import decomposition, education, fit_plots, grouped, validation
from saefert.report.charts.fitted import Fits, Fitted, named_fits
from saefert.report.figures.drawing import draw
from saefert.report.results import Result, record_of

_RATES = ("estimate", "direct", "trends", *education.KINDS)


def tfr_curves(result: Result, *, places: education.Places = None) -> Figure:
    """The TFR over time, with bands.

    Of a fit: national, urban and rural, against the direct estimates. Of direct estimates or
    trends: by group. Of an education model: by level, in each country or in the ``places``
    (countries or regions) given.
    """
    record = record_of(result, *_RATES)
    if record.kind in education.KINDS:
        return draw(education.tfr_curves(record, places))
    _refuse(record.kind, places=places)
    if record.kind == "estimate":
        return draw(fit_plots.tfr_curves(Fitted(record)))
    return draw(grouped.tfr_curves(record))


def asfr_curves(
    result: Result, *, period: Period | None = None, places: education.Places = None
) -> Figure:
    """Rates by age, with bands.

    Of a fit: each age over time, urban and rural, against the direct estimates. Of trends: each
    age over time, or the ages of one ``period``. Of direct estimates or an education model: over
    age, in a ``period``. ``places`` is as in ``tfr_curves``.
    """
    record = record_of(result, *_RATES)
    if record.kind in education.KINDS:
        return draw(education.asfr_curves(record, places, period))
    _refuse(record.kind, places=places)
    if record.kind == "estimate":
        _refuse(record.kind, period=period)
        return draw(fit_plots.asfr_curves(Fitted(record)))
    if record.kind == "trends" and period is None:
        return draw(grouped.asfr_over_time(record))
    return draw(grouped.asfr_over_age(record, period))


def stacked_asfr(
    fit: Result,
    *,
    level: str | None = None,
    period: Period | None = None,
    order_by: str | None = None,
) -> Figure:
    """What each age adds to the TFR of each region (or area), in order of it or of a covariate."""
    fitted = Fitted(fit)
    return draw(fit_plots.stacked_asfr(fitted, level or fitted.widest, period, order_by))


def intervals(fits: Fits, *, level: str | None = None, period: Period | None = None) -> Figure:
    """The TFR of each region (or area), direct and from one fit or from ``{name: fit}``."""
    named = named_fits(fits)
    return draw(fit_plots.intervals(named, level or next(iter(named.values())).widest, period))


def effects(fits: Fits, *, term: str = "space") -> Figure:
    """The fitted effects of "space" (as maps), "time" or "age", of a fit or ``{name: fit}``."""
    return draw(fit_plots.effects(named_fits(fits), term))


def validation_curves(result: Result) -> Figure:
    """Each cross-validated model's coverage and interval score, at each probability."""
    return draw(validation.validation_curves(record_of(result, "validate")))


def survey_curves(trends: Result) -> Figure:
    """Each survey's own TFRs beside the pooled ones."""
    return draw(grouped.survey_curves(record_of(trends, "trends")))


def share_bars(trends: Result) -> Figure:
    """Each group's share of the women in each survey."""
    return draw(grouped.share_bars(record_of(trends, "trends")))


def decomposition_bars(result: Result, *, model: int | None = None) -> Figure:
    """Each group's effects on the change in TFR, by default in the last of the models."""
    return draw(decomposition.effect_bars(record_of(result, "decompose"), model))


def _refuse(kind: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(f'A result of the kind "{kind}" has no use for {name}. Leave it out.')
