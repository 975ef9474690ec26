"""result.npz: a result's arrays, and its tables as Parquet.

Each table is also written as a CSV file, for people. Only this copy is read back, so that nothing
depends on what a spreadsheet does to the other.
"""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pandas.api.types import infer_dtype
from pyarrow import parquet

ARCHIVE = "result.npz"
#: What reading a damaged archive can raise.
DAMAGE = (ValueError, TypeError, EOFError, zipfile.BadZipFile, pa.ArrowException)

Arrays = dict[str, NDArray[Any]]

_TABLE = "tables/"
# Boundaries with more points than this are simplified, to about a pixel of a poster.
_POINTS, _PIXELS = 100_000, 5000


def write_archive(path: Path, arrays: Arrays, tables: Mapping[str, pd.DataFrame]) -> None:
    """Write both. An array called ``shapes`` holds geometries."""
    arrays = arrays | {_TABLE + name: _to_parquet(table) for name, table in tables.items()}
    if "shapes" in arrays:
        arrays |= _to_binary(arrays["shapes"])
    # Not numpy.savez, whose keywords would clash with an array called "file".
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.lib.format.write_array(file, np.asanyarray(array), allow_pickle=False)


def read_archive(path: Path) -> tuple[Arrays, dict[str, pd.DataFrame]]:
    """The arrays and the tables. Nothing is run as code."""
    with np.load(path, allow_pickle=False) as stored:
        arrays = dict(stored)
    names = [name for name in arrays if name.startswith(_TABLE)]
    tables = {name.removeprefix(_TABLE): _from_parquet(arrays.pop(name)) for name in names}
    if "shapes" in arrays:
        import shapely

        parts = np.split(arrays["shapes"], arrays.pop("shape_ends")[:-1])
        arrays["shapes"] = shapely.from_wkb([part.tobytes() for part in parts])
    return arrays, tables


def _to_binary(shapes: NDArray[Any]) -> Arrays:
    """Each shape's well-known binary, end to end, and where each one stops."""
    import shapely

    if shapely.get_num_coordinates(shapes).sum() > _POINTS:
        west, south, east, north = shapely.total_bounds(shapes)
        # As a coverage, so that two areas keep the same line for the border that they share.
        simple = shapely.coverage_simplify(shapes, max(east - west, north - south) / _PIXELS)
        shapes = np.where(shapely.is_valid(simple) & ~shapely.is_empty(simple), simple, shapes)
    binary = shapely.to_wkb(shapes)
    return {
        "shapes": np.frombuffer(b"".join(binary), dtype=np.uint8),
        "shape_ends": np.cumsum([len(shape) for shape in binary]),
    }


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
