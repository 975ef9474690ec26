"""Open a saved result as the object that wrote it."""

from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from saefert.storage.record import read_record

# By name, so that opening one kind of result does not import the code of all the others.
_CLASSES = {
    "decompose": "trends.decomposition:Decomposition",
    "direct": "estimates.direct:SavedDirectRates",
    "education-asfr": "education.result:EducationRates",
    "education-check": "education.scoring:EducationCheck",
    "education-tables": "education.histories.pooling:SurveyTables",
    "education-tfr": "education.result:EducationRates",
    "estimate": "estimates.fit:Fit",
    "fay-herriot": "models.fay_herriot:FayHerriot",
    "population": "population.table:PopulationTable",
    "trends": "trends.series:Trends",
    "validate": "validation.result:Validation",
}


def load(folder: str | Path) -> Any:
    """The result saved in ``folder``. Nothing in the folder is run as code.

    A kind of result with no class of its own comes as its ``tables``, ``options`` and ``notes``.
    """
    record = read_record(folder)
    if record.kind not in _CLASSES:
        return record
    return resolve_name(f"saefert.{_CLASSES[record.kind]}").from_record(record)
