"""Whether the unit-level model has strayed from the survey's weighted figure."""

import numpy as np

from saefert.core.notes import Note, warning
from saefert.core.spans import at_ages
from saefert.estimates import evidence
from saefert.estimates.benchmark.targets import direct_targets
from saefert.estimates.surface import Surface
from saefert.sources.survey import SurveySource

# The two figures rest on the same births, so they differ by less than one standard error as a rule.
_STANDARD_ERRORS = 2
#: A smaller relative gap is of no account, however large the survey.
_MATTERS = 0.03


def disagreement(survey: SurveySource, surface: Surface) -> list[Note]:
    """A warning if the latest block's national TFR is far from the direct estimate."""
    period = surface.blocks[-1]
    # The model corrects the years beside the five-year cutoff, and the direct estimate does not.
    if (survey.year - 6 in period.years) != (survey.year - 5 in period.years):
        return []
    table = evidence.direct(survey, surface, "national", [period]).table("tfr")
    if not (table["se"] > 0).all():
        return []
    (direct,) = direct_targets(table, surface, "national", [period]).rows
    model = float(np.median(surface.tfr_draws(direct.domain, [period], direct.ages)))
    if abs(model - direct.value) <= max(_STANDARD_ERRORS * direct.se, _MATTERS * direct.value):
        return []
    return [
        warning(
            "unlike-weighted",
            "As fitted, the national TFR{at_ages} for {period} is {model:.2f}, but the survey's "
            "weighted estimate is {direct:.2f} (standard error {se:.2f}). The paper's model "
            "(--paper) uses no weights, so it is biased if some group was oversampled within areas "
            "and residences: the default model is not. A population table that differs from the "
            "survey's women, or clusters left out, can also do this.",
            at_ages=at_ages(surface.ages),
            period=period,
            model=model,
            direct=direct.value,
            se=direct.se,
        )
    ]
