"""Explanations that several kinds of report share."""

from collections.abc import Mapping
from typing import Any

from saefert.core.text import say
from saefert.languages.wording import tr
from saefert.report import words

TFR = say(
    "An age-specific fertility rate (ASFR) is the number of births in a year to 1,000 women of one "
    "age group. The total fertility rate (TFR) is the number of births that a woman would have if "
    "she lived through every age group at the rates of one period."
)
DIRECT = say(
    "A direct estimate uses no model. It divides the births that women reported by the years that "
    "they lived in each age group, both counted with the survey's weights."
)


def posterior_interval(options: Mapping[str, Any], *, several: bool = False) -> str:
    """How to read a model's estimate and interval, from one survey or ``several`` sources."""
    if several:
        return tr(
            "Each estimate is the median of the values that the model finds plausible. If the "
            "model is right, a {interval} holds the true rate with that probability. It does not "
            "cover births that every source misses. Two places whose intervals overlap by much may "
            "not differ, and their order can be due to chance.",
            interval=words.interval_name(options),
        )
    return tr(
        "Each estimate is the median of the values that the model finds plausible. If the model "
        "is right, a {interval} holds the true rate with that probability. It does not cover "
        "every error of reporting, such as births that women leave out. Two places whose "
        "intervals overlap by much may not differ, and their order can be due to chance.",
        interval=words.interval_name(options),
    )


def design_interval(options: Mapping[str, Any]) -> str:
    """How to read a survey's estimate and interval."""
    return tr(
        "Each {interval} reflects the survey's sampling of clusters. It does not cover errors of "
        "reporting, such as births that women leave out or misdate.",
        interval=words.interval_name(options),
    )
