"""The method of a small-area fit, in plain words."""

from saefert.core.text import say
from saefert.estimates.fit import Fit
from saefert.languages.wording import tr
from saefert.report import words
from saefert.report.grid import grid
from saefert.report.page import Block
from saefert.report.pages.method import DIRECT, TFR, posterior_interval

_ONE_SURVEY = say(
    "The survey asked each woman for the dates of her births. Most areas have too few "
    "women in the sample for a rate of their own, so a statistical model also draws on "
    "neighbouring areas, years and ages. It leans on them most where an area's sample is "
    "smallest, and so it can understate how much one area stands out. The rates of "
    "regions and of the nation are averages of the areas' rates, weighted by their "
    "numbers of women."
)
_ANY_SOURCES = say(
    "The data are births and the women who could have had them, by place, year and age. A "
    "statistical model also draws on neighbouring areas, years and ages. It leans on them most "
    "where an area has the least data, and so it can understate how much one area stands out. The "
    "rates of regions and of the nation are averages of the areas' rates, weighted by their "
    "numbers of women."
)
_EQUATION = say(
    "Each rate is a product of parts. The nation has a level, a pattern by age and a trend, and "
    "its pattern can change over time. Each area has its own level, trend and pattern by age, "
    "with a further part for teenagers, and these tend to be like its neighbours'. How much such "
    "parts usually vary was learnt from other countries' data, and the data here can overrule it."
)
_CUTOFF = say(
    "Interviews ask more questions about the births of the last five years, so some of those are "
    "recorded as a year older. The model allows for this."
)
_SURVEYS = say(
    "Where surveys cover the same years, the model compares them. It allows each survey to be a "
    "little high or low, and to omit some of its recent births."
)
_COUNTS = say(
    "A census or a register may miss births, and more in some areas, ages and years than in "
    "others. So it informs the pattern of the rates, and the other sources set their level."
)
_REGIONS = say(
    "A source that is known only by region, or for the nation, informs the average of the areas "
    "there, and says nothing of how they differ."
)
_PROJECTION = say(
    "The years after the data are projected. The recent trend goes on and fades, and the "
    "intervals widen. A projection cannot foresee a crisis or a new policy."
)


def fit_method(fit: Fit) -> list[Block]:
    """The paragraphs that hold for this fit, and the tables of its workings."""
    tables, sources = fit.all_tables, fit.tables.get("sources")
    kinds = ["survey"] if sources is None else list(sources["kind"])
    histories = sum(kind in ("survey", "tallies") for kind in kinds)
    # A result in format 1 has no "ahead", and its default model was another.
    default = fit.model == "unit" and not fit.options.get("paper") and "ahead" in fit.meta
    holds = {
        TFR: True,
        _ONE_SURVEY if sources is None else _ANY_SOURCES: True,
        _EQUATION: default,
        _CUTOFF: default and histories,
        _SURVEYS: histories > 1,
        _COUNTS: "completeness" in tables,
        _REGIONS: sources is not None and (sources["level"] != "area").any(),
        _PROJECTION: fit.surface.ahead,
        posterior_interval(fit.options, several=kinds != ["survey"]): True,
        DIRECT: "direct_tfr" in tables,
    }
    shown: list[Block] = [text for text, true in holds.items() if true]
    if (table := fit.calibration) is not None:
        shown.append(grid(tr("Benchmarks that the estimates were scaled to"), table, fit.options))
    for name in ("hyperparameters", "cells"):
        if (table := tables.get(name)) is not None:
            shown.append(grid(words.heading(name), table, fit.options, folded=True, most=200))
    return shown
