"""Error and coverage against the truth, on surveys drawn from real and invented rates.

To score a model of your own, give it as a function from a trial to a fit::

    rows = study({"mine": lambda trial: trial.fit(sf.fit_unit)}, range(1, 13), part="colombia")
    print(summary(rows))
"""

from benchmarks.calibration.running import METHODS, Method, study
from benchmarks.calibration.scores import by_survey, pooled, summary
from benchmarks.calibration.trials import PARTS, Trial, make_trial

__all__ = [
    "METHODS",
    "PARTS",
    "Method",
    "Trial",
    "by_survey",
    "make_trial",
    "pooled",
    "study",
    "summary",
]
