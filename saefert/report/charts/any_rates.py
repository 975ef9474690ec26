"""The curves that several kinds of result have, each in its own way."""

from saefert.core.errors import InputError
from saefert.core.result import Result
from saefert.direct.rates import Period
from saefert.estimates.fit import Fit
from saefert.report.charts import education, fit_plots, grouped
from saefert.report.charts.model import Curves

KINDS = ("estimate", "direct", "trends", *education.KINDS)


def tfr_curves(result: Result, *, places: education.Places = None) -> Curves:
    """The TFR over time, with bands.

    Of a fit: national, urban and rural, against the direct estimates. Of direct estimates or
    trends: by group. Of an education model: by level, in each country or in the ``places``
    (countries or regions) given.

    Examples:
        >>> figure = sf.figures.tfr_curves(fit)
    """
    if result.kind in education.KINDS:
        return education.tfr_curves(result, places)
    _refuse(result, places=places)
    return fit_plots.tfr_curves(result) if isinstance(result, Fit) else grouped.tfr_curves(result)


def asfr_curves(
    result: Result, *, period: Period | None = None, places: education.Places = None
) -> Curves:
    """Rates by age, with bands.

    Of a fit: each age over time, urban and rural, against the direct estimates. Of trends: each
    age over time, or the ages of one ``period``. Of direct estimates or an education model: over
    age, in a ``period``. ``places`` is as in ``tfr_curves``.

    Examples:
        >>> figure = sf.figures.asfr_curves(direct)
    """
    if result.kind in education.KINDS:
        return education.asfr_curves(result, places, period)
    _refuse(result, places=places)
    if isinstance(result, Fit):
        _refuse(result, period=period)
        return fit_plots.asfr_curves(result)
    if result.kind == "trends" and period is None:
        return grouped.asfr_over_time(result)
    return grouped.asfr_over_age(result, period)


def _refuse(result: Result, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(
                f'A result of the kind "{result.kind}" has no use for {name}. Leave it out.'
            )
