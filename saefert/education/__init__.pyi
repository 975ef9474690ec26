from .by_age.fit import fit_asfr
from .checks.by_age import check_asfr
from .checks.result import EducationCheck
from .checks.total import check_tfr
from .histories.pooling import SurveyTables, survey_tables
from .inputs.example import example_tables
from .results.rates import EducationRates
from .total.fit import fit_tfr

__all__ = [
    "EducationCheck",
    "EducationRates",
    "SurveyTables",
    "check_asfr",
    "check_tfr",
    "example_tables",
    "fit_asfr",
    "fit_tfr",
    "survey_tables",
]
