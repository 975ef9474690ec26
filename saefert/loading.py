"""Open a saved result as the object that wrote it."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from saefert.core.notes import not_converged
from saefert.storage.results import Saveable, read_result

# By name, so that opening one kind of result does not import the code of all the others.
_CLASSES = {
    "check": "survey.check.result:SurveyCheck",
    "decompose": "trends.decomposition:Decomposition",
    "direct": "direct.rates:DirectRates",
    "education-asfr": "education.results.rates:EducationRates",
    "education-check": "education.checks.result:EducationCheck",
    "education-tables": "education.histories.pooling:SurveyTables",
    "education-tfr": "education.results.rates:EducationRates",
    "estimate": "estimates.fit:Fit",
    "fay-herriot": "models.fay_herriot.fit:FayHerriot",
    "population": "population.rasters.build:PopulationTable",
    "trends": "trends.series:Trends",
    "validate": "validation.result:Validation",
}


def load(folder: str | Path) -> Any:
    """The result saved in ``folder``, as the class that saved it. Nothing there is run as code.

    Args:
        folder: The folder that ``save``, ``write_report`` or a command wrote.

    Returns:
        A ``Fit``, ``DirectRates`` or another result.

    Raises:
        InputError: If the folder holds no result, is damaged, or is from a newer saefert.

    Examples:
        >>> fit.save("results")
        >>> isinstance(sf.load("results"), sf.Fit)
        True
    """
    fields = read_result(folder)
    name = _CLASSES.get(fields["kind"])
    kind = resolve_name(f"saefert.{name}") if name else Saveable
    result = kind(**fields)
    if not result.converged:
        not_converged()
    return result
