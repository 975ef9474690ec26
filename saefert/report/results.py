"""A result, however it is handed over: as an object, as its record, or as its folder."""

from pathlib import Path
from typing import Protocol

from saefert.core.errors import InputError
from saefert.loading import load
from saefert.storage.results import Saveable


class Recordable(Protocol):
    """What every result of saefert can do."""

    def to_record(self) -> Saveable:
        """The content of its folder."""


Result = Recordable | Saveable | str | Path


def record_of(result: Result, *kinds: str) -> Saveable:
    """The record of ``result``, which must be of one of ``kinds`` if any are named."""
    if isinstance(result, str | Path):
        record = load(result).to_record()
    elif isinstance(result, Saveable):
        record = result
    elif hasattr(type(result), "to_record"):
        record = result.to_record()
    else:
        raise InputError(
            f"A {type(result).__name__} is not a result. Give what a saefert function returned, "
            "such as a fit, or the folder in which one is saved."
        )
    if kinds and record.kind not in kinds:
        wanted = " or ".join(f'"{kind}"' for kind in kinds)
        raise InputError(f'This needs a result of the kind {wanted}, not "{record.kind}".')
    return record
