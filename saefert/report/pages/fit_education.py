"""The section on education, in the report of a fit by education."""

from saefert.core.errors import InputError
from saefert.estimates.fit import Fit
from saefert.languages.wording import tr
from saefert.report import words
from saefert.report.charts import fit_education as charts
from saefert.report.charts.fit_data import period_of, widest
from saefert.report.grid import grid
from saefert.report.page import Block

_VALUES = ["estimate", "lower", "upper"]
#: More places than this would make a chart of rows too long for a page.
_MOST_ROWS = 45


def education_section(fit: Fit) -> list[Block]:
    """Each level's national and local rates, and why they changed; nothing in any other fit."""
    if not (levels := fit.surface.educations):
        return []
    period = period_of(fit)
    nation, areas = (fit.tfr(at, period, "all", education=levels) for at in ("national", "area"))
    values = {"at_ages": words.at_ages(fit), "period": words.span(period)}
    return [
        tr(
            "Women are classed by their education at the interview. The TFR of a level is that of "
            "a woman who has its rates at every age."
        ),
        grid(
            tr("National TFR{at_ages} by education, {period}", **values),
            nation[["education", *_VALUES]],
            fit.options,
            flagged=nation["too_uncertain"],
        ),
        charts.level_curves(fit) if len(fit.years.years) > 1 else None,
        None if fit.areas.shapes is None else charts.level_maps(fit, areas),
        grid(
            tr("TFR{at_ages} by education and area, {period}", **values),
            areas[["area", "education", *_VALUES, "cv"]],
            fit.options,
            flagged=areas["too_uncertain"],
            folded=True,
        ),
        *_decomposition(fit),
    ]


def _decomposition(fit: Fit) -> list[Block]:
    if fit.calibration is not None:
        return []  # a step between scaled years and the others would pass for a change in rates
    try:
        table = fit.decompose()
    except InputError:
        return [
            tr(
                "To split the change in fertility into composition by education and rates, fit two "
                "surveys, or give a population table with education in several years."
            )
        ]
    wide = table[table["level"] == widest(fit)]
    wide = wide if wide["area"].nunique() <= _MOST_ROWS else wide[:0]
    areas = table[table["level"] == "area"]
    return [
        *(note.message for note in table.attrs["notes"]),
        charts.component_bars(
            fit, table.loc[[*table.index[table["level"] == "national"], *wide.index]]
        ),
        None if fit.areas.shapes is None else charts.component_maps(fit, areas),
        grid(
            tr("The parts of each area's change"),
            areas[["area", "component", *_VALUES]],
            fit.options,
            folded=True,
        ),
    ]
