"""Save one table under a name of the user's choice."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from saefert.core.errors import InputError
from saefert.storage.folder import RUN, read_run
from saefert.storage.spreadsheet import write_csv
from saefert.storage.staging import explained, staged


def save_table(
    table: pd.DataFrame, path: Path, *, inputs: Iterable[str | Path | None] = ()
) -> None:
    """Write a CSV file, whole or not at all, and never over an input or a part of a result."""
    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: the table is written as CSV. Give a name that ends in .csv.")
    if path.exists():
        kept = [Path(given) for given in inputs if given is not None]
        if (path.parent / RUN).exists():
            with suppress(InputError):
                kept += [path.parent / name for name in read_run(path.parent)["files"]]
        if any(other.exists() and path.samefile(other) for other in kept):
            raise InputError(f"{path} is an input, or part of a saved result. Give another name.")
    with explained(path.parent), staged(path.parent) as new:
        write_csv(table, new / path.name, exact=["threshold"])
        (new / path.name).replace(path)
