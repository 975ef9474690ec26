from . import education, laplace
from .core.errors import ConvergenceError, InputError, SaefertWarning
from .direct.rates import DirectRates, direct_rates
from .estimates.fit import Fit
from .geography.areas import Areas, read_areas
from .loading import load
from .models.area.fit import fit_area
from .models.fay_herriot.fit import FayHerriot, fay_herriot
from .models.unit.fit import fit_unit
from .population.rasters.build import PopulationTable, population_from_rasters
from .report import figures
from .report.build import write_report
from .simulate.simulation import Simulation
from .simulate.survey import simulate_survey
from .sources.tables.read import read_counts
from .sources.tables.table import CountTable
from .survey.check.result import SurveyCheck, check_survey
from .survey.read.surveys import read_survey
from .survey.survey import Survey
from .trends.decomposition import Decomposition, decompose, decompose_table
from .trends.series import Trends, pooled_trends
from .validation.cross_validation import cross_validate
from .validation.result import Validation

__all__ = [
    "Areas",
    "ConvergenceError",
    "CountTable",
    "Decomposition",
    "DirectRates",
    "FayHerriot",
    "Fit",
    "InputError",
    "PopulationTable",
    "SaefertWarning",
    "Simulation",
    "Survey",
    "SurveyCheck",
    "Trends",
    "Validation",
    "check_survey",
    "cross_validate",
    "decompose",
    "decompose_table",
    "direct_rates",
    "education",
    "fay_herriot",
    "figures",
    "fit_area",
    "fit_unit",
    "laplace",
    "load",
    "pooled_trends",
    "population_from_rasters",
    "read_areas",
    "read_counts",
    "read_survey",
    "simulate_survey",
    "write_report",
]
