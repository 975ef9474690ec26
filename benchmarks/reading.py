"""Time and memory to read a women's file of 5,000 columns, beside pyreadstat and pandas.

The women are simulated, and the columns that saefert does not need are filler. Each reader runs in
a process of its own, and is measured from after its imports. Needs Linux and 4 GB of scratch disk.
"""

import json
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

from benchmarks.common import show
from saefert.survey.read.surveys import read_survey

COLUMNS = 5_000
BLOCK, PER_CLUSTER = 2_000, 25
NATIONAL, INDIA = 14_000, 700_000
NEEDED = ["v000", "v001", "v002", "v003", "v005", "v008", "v011", "v021", "v022", "v024", "v025"]
NEEDED += ["v106", *(f"b3_{order:02d}" for order in range(1, 21))]

READERS = {
    "saefert": read_survey,
    "pyreadstat": lambda path: pyreadstat.read_dta(path, usecols=NEEDED),
    "pandas": lambda path: pd.read_stata(path, columns=NEEDED),
}


def women(columns: int) -> pd.DataFrame:
    """One block of women, in the storage types that the DHS uses."""
    rng = np.random.default_rng(1)
    cluster = (np.arange(BLOCK) // PER_CLUSTER + 1).astype("i4")
    born = 1440 - rng.integers(180, 600, BLOCK)
    births = born[:, None] + 190 + np.cumsum(9 + rng.geometric(1 / 70, (BLOCK, 20)), axis=1)
    table = {"v001": cluster, "v021": cluster, "v000": "ZZ7", "v003": np.int8(1)}
    table |= {"v002": (np.arange(BLOCK) % PER_CLUSTER).astype("i2"), "v005": np.int32(1e6)}
    table |= {"v008": np.int16(1440), "v011": born.astype("i2"), "v022": (cluster % 8).astype("i1")}
    table |= {"v024": (cluster % 4).astype("i1"), "v025": (cluster % 8 // 4 + 1).astype("i1")}
    table["v106"] = rng.integers(0, 4, BLOCK, dtype="i1")
    for order, month in enumerate(births.T, start=1):
        table[f"b3_{order:02d}"] = pd.Series(month, dtype="Int16").mask(month > 1440)
    filler = rng.integers(0, 2, (BLOCK, columns - len(table)), dtype="i1")
    return pd.DataFrame(table).join(pd.DataFrame(filler).add_prefix("s"))


def write_stata(path: Path, block: pd.DataFrame, count: int) -> Path:
    """The block's records again and again, each time in new clusters."""
    block.to_stata(path, write_index=False, version=114)
    content = bytearray(path.read_bytes())
    width = sum(3 if name == "v000" else kind.itemsize for name, kind in block.dtypes.items())
    header, records = content[: -BLOCK * width], content[-BLOCK * width :]
    header[6:10] = count.to_bytes(4, sys.byteorder)
    clusters = np.ndarray((BLOCK, 2), "i4", records, strides=(width, 4))
    with path.open("wb") as file:
        file.write(header)
        for _ in range(count // BLOCK):
            file.write(records)
            clusters += BLOCK // PER_CLUSTER
    return path


def other_forms(stata: Path) -> list[Path]:
    """The same file as a zip, as SPSS, as CSV and as Parquet."""
    paths = [stata.with_suffix(ending) for ending in (".zip", ".sav", ".csv", ".parquet")]
    with zipfile.ZipFile(paths[0], "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.write(stata, stata.name)
    table = pd.read_stata(stata)
    pyreadstat.write_sav(table, str(paths[1]), row_compress=True)
    table.to_csv(paths[2], index=False, chunksize=BLOCK)
    table.to_parquet(paths[3])
    return paths


def status_mb(field: str) -> float:
    """A line of this process's memory status."""
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0]) / 1024


def read_once(reader: str, path: str) -> None:
    """Print what one read costs this process."""
    memory, wall, cpu = status_mb("VmRSS"), time.perf_counter(), time.process_time()
    READERS[reader](path)
    cost = {"seconds": time.perf_counter() - wall, "cpu": time.process_time() - cpu}
    print(json.dumps(cost | {"added MB": status_mb("VmHWM") - memory}))


def row(reader: str, path: Path, columns: int) -> dict[str, object]:
    """The cost of a read in a new process."""
    command = [sys.executable, "-m", "benchmarks.reading", reader, str(path)]
    cost = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    file = {"form": path.suffix, "columns": columns, "file MB": path.stat().st_size / 1e6}
    return {"reader": reader, **file, **cost}


def main() -> None:
    narrow, wide = women(len(NEEDED)), women(COLUMNS)
    with tempfile.TemporaryDirectory() as name:
        for count, peers in ((NATIONAL, ["pyreadstat", "pandas"]), (INDIA, ["pyreadstat"])):
            needed = write_stata(Path(name, "needed.dta"), narrow, count)
            whole = write_stata(Path(name, "whole.dta"), wide, count)
            rows = [row("saefert", needed, len(NEEDED))]
            rows += [row(reader, whole, COLUMNS) for reader in ("saefert", *peers)]
            if count == NATIONAL:
                rows += [row("saefert", path, COLUMNS) for path in other_forms(whole)]
            table = pd.DataFrame(rows)
            table["cpu / pyreadstat"] = table["cpu"] / table["cpu"][2]
            show(f"{count:,} women; the peers only read the {len(NEEDED)} columns needed", table)


if __name__ == "__main__":
    read_once(*sys.argv[1:]) if sys.argv[1:] else main()
