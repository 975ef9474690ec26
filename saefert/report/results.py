"""A result, whether it is handed over as an object or as its folder."""

from pathlib import Path
from typing import Any

from saefert.core.errors import InputError
from saefert.core.result import Result
from saefert.estimates.fit import Fit
from saefert.loading import load


def result_of(given: Result | str | Path, *kinds: str) -> Any:
    """The result, which must be of one of ``kinds`` if any are named."""
    result = load(given) if isinstance(given, str | Path) else given
    if not isinstance(result, Result):
        raise InputError(
            f"A {type(result).__name__} is not a result. Give what a saefert function returned, "
            "such as a fit, or the folder in which one is saved."
        )
    if kinds and result.kind not in kinds:
        wanted = " or ".join(f'"{kind}"' for kind in kinds)
        raise InputError(f'This needs a result of the kind {wanted}, not "{result.kind}".')
    # Figures know nothing of education, so they are of all women.
    return result._overall if kinds and isinstance(result, Fit) else result
