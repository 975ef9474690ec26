"""Figures for papers and slides. Each function takes a result, or its folder, and gives a new
``matplotlib.figure.Figure``; save it with ``.savefig("figure.pdf")``. Each also takes
``language``: "en", "fr", "es" or "pt".
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

from matplotlib.figure import Figure

from saefert.languages.wording import speaking
from saefert.report.charts import (
    any_rates,
    decomposition,
    fit_maps,
    fit_plots,
    fit_sources,
    grouped,
    validation,
)
from saefert.report.charts.fit_data import named_fits
from saefert.report.charts.model import Chart
from saefert.report.drawing import draw
from saefert.report.results import result_of

__all__: list[str] = []
_LANGUAGE = inspect.Parameter(
    "language", inspect.Parameter.KEYWORD_ONLY, default="en", annotation=str
)
_SECTIONS = """Returns:
    A new matplotlib figure.

Raises:
    InputError: If the result is of another kind, or lacks what is asked for.

"""


def _figure(chart: Callable[..., Chart], *kinds: str) -> Callable[..., Figure]:
    """A chart of the report as a figure, of a result of one of ``kinds`` or else of fits."""
    signature = inspect.signature(chart)

    @wraps(chart)
    def figure(*arguments: Any, language: str = "en", **keywords: Any) -> Figure:
        (_, given), *others = signature.bind(*arguments, **keywords).arguments.items()
        with speaking(language):
            result = result_of(given, *kinds) if kinds else named_fits(given)
            return draw(chart(result, **dict(others)))

    parameters = [*signature.parameters.values(), _LANGUAGE]
    vars(figure)["__signature__"] = inspect.Signature(parameters, return_annotation=Figure)
    figure.__module__ = __name__
    figure.__doc__ = (inspect.getdoc(chart) or "").replace("Examples:", _SECTIONS + "Examples:")
    __all__.append(chart.__name__)
    return figure


asfr_curves = _figure(any_rates.asfr_curves, *any_rates.KINDS)
change_maps = _figure(fit_maps.change_maps, "estimate")
completeness_maps = _figure(fit_sources.completeness_maps, "estimate")
covariate_maps = _figure(fit_maps.covariate_maps, "estimate")
decomposition_bars = _figure(decomposition.decomposition_bars, "decompose")
effects = _figure(fit_plots.effects)
exceedance_maps = _figure(fit_maps.exceedance_maps, "estimate")
gap_maps = _figure(fit_maps.gap_maps, "estimate")
intervals = _figure(fit_plots.intervals)
method_maps = _figure(fit_maps.method_maps)
rate_maps = _figure(fit_maps.rate_maps, "estimate")
sample_maps = _figure(fit_maps.sample_maps, "estimate")
share_bars = _figure(grouped.share_bars, "trends")
source_curves = _figure(fit_sources.source_curves, "estimate")
stacked_asfr = _figure(fit_plots.stacked_asfr, "estimate")
survey_curves = _figure(grouped.survey_curves, "trends")
tfr_curves = _figure(any_rates.tfr_curves, *any_rates.KINDS)
uncertainty_maps = _figure(fit_maps.uncertainty_maps, "estimate")
validation_curves = _figure(validation.validation_curves, "validate")
