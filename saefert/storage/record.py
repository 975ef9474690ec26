"""The content of a folder of results, whichever command made it.

Each table is written twice: as a CSV file for people, and as Parquet inside ``result.npz``, beside
the arrays. Only the second is read back, so that nothing depends on what a spreadsheet does to the
first.
"""

import io
import math
import platform
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pandas.api.types import infer_dtype
from pyarrow import parquet

from saefert.core.errors import InputError
from saefert.core.notes import Note, Source, checksum
from saefert.storage.folder import FORMAT, RUN, Writer, read_run, write_folder
from saefert.storage.spreadsheet import write_csv

ARCHIVE = "result.npz"
_TABLE = "tables/"


@dataclass(frozen=True, eq=False)
class Record:
    """A result as plain tables, arrays and JSON values.

    Each result's ``to_record`` and ``from_record`` are for saefert's own use. What is stable is the
    folder, through ``save`` and ``load``.
    """

    kind: str
    tables: dict[str, pd.DataFrame] = field(repr=False)
    options: dict[str, Any]
    diagnostics: dict[str, Any] = field(repr=False)
    notes: tuple[Note, ...] = field(repr=False)
    sources: tuple[Source, ...] = field(repr=False)
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict, repr=False)
    meta: dict[str, Any] = field(default_factory=dict, repr=False)

    def save(self, folder: str | Path, attachments: Writer | None = None) -> tuple[Note, ...]:
        """Replace the result in ``folder``, all or nothing, and leave the user's files alone.

        ``attachments`` is given the staging folder, to write more files into. What comes back
        is a warning for each edited file, or result of another kind, that had to make way.
        """

        def write(new: Path) -> None:
            for name, table in self.tables.items():
                write_csv(table, new / f"{name}.csv")
            tables = {_TABLE + name: _to_parquet(table) for name, table in self.tables.items()}
            _write_archive(new / ARCHIVE, self.arrays | tables)
            if attachments is not None:
                attachments(new)

        return write_folder(Path(folder).expanduser(), write, self._run(), inputs=self.sources)

    def _run(self) -> dict[str, Any]:
        versions = {name: version(name) for name in ("saefert", "numpy", "scipy", "pandas")}
        return _plain(
            {
                "format": FORMAT,
                "kind": self.kind,
                "versions": versions | {"python": platform.python_version()},
                "options": self.options,
                "inputs": [asdict(source) for source in dict.fromkeys(self.sources)],
                "diagnostics": self.diagnostics,
                "notes": [asdict(note) for note in dict.fromkeys(self.notes)],
                "meta": self.meta,
            }
        )


def attach(folder: str | Path, attachments: Writer) -> tuple[Note, ...]:
    """Add files to a saved result, or replace them, as safely as ``Record.save`` does."""
    folder = Path(folder).expanduser()
    return write_folder(folder, attachments, read_run(folder), keep_earlier=True)


def read_record(folder: str | Path) -> Record:
    """The record saved in ``folder``. Nothing in the folder is run as code."""
    folder = Path(folder).expanduser()
    run = read_run(folder)
    archive = folder / ARCHIVE
    remedy = "Restore it from a copy, or run the analysis again."
    if not archive.is_file():
        raise InputError(f"{archive} is missing. {remedy}")
    if checksum(archive) != run["files"].get(ARCHIVE):
        raise InputError(f"{archive} is damaged, or belongs to another run. {remedy}")
    try:
        with np.load(archive, allow_pickle=False) as stored:
            arrays = {name: stored[name] for name in stored if not name.startswith(_TABLE)}
            names = [name.removeprefix(_TABLE) for name in stored if name.startswith(_TABLE)]
            tables = {name: _from_parquet(stored[_TABLE + name]) for name in names}
    except (ValueError, TypeError, EOFError, zipfile.BadZipFile, pa.ArrowException) as error:
        raise InputError(f"{archive} cannot be read ({error}). {remedy}") from error
    try:
        notes = tuple(Note(note["kind"], note["text"]) for note in run["notes"])
        sources = tuple(Source(s["role"], s["name"], s["sha256"]) for s in run["inputs"])
        options, diagnostics, meta = (dict(run[k]) for k in ("options", "diagnostics", "meta"))
        return Record(run["kind"], tables, options, diagnostics, notes, sources, arrays, meta)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{folder / RUN} is damaged (at {error}). {remedy}") from error


def _write_archive(path: Path, arrays: Mapping[str, NDArray[Any]]) -> None:
    # Not numpy.savez, whose keywords would clash with an array called "file".
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.lib.format.write_array(file, np.asanyarray(array), allow_pickle=False)


def _to_parquet(table: pd.DataFrame) -> NDArray[np.uint8]:
    table = table.rename(columns=str)
    for name, column in table.items():
        if column.dtype == object and infer_dtype(column).startswith(("mixed", "unknown")):
            table[name] = column.map(str, na_action="ignore")
    buffer = io.BytesIO()
    parquet.write_table(pa.Table.from_pandas(table, preserve_index=False, nthreads=1), buffer)
    return np.frombuffer(buffer.getvalue(), dtype=np.uint8)


def _from_parquet(content: NDArray[np.uint8]) -> pd.DataFrame:
    table = parquet.ParquetFile(pa.BufferReader(content.tobytes())).read(use_threads=False)
    return table.to_pandas(use_threads=False)


def _plain(value: Any) -> Any:
    """``value`` in the types of strict JSON, which has no NaN and no infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, pd.DataFrame):
        return "a table in memory"
    return value if value is None or isinstance(value, int | str) else str(value)
