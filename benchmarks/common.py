"""Where the benchmarks find their data, and how they time a run."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import pandas as pd

import saefert as sf

SHARED = Path(os.environ.get("SAEFERT_SHARED", Path(__file__).resolve().parents[2] / "shared"))
DATA = SHARED / "data"
REFERENCE = SHARED / "reference"

T = TypeVar("T")


@dataclass(frozen=True)
class Measure:
    """Seconds from process start to exit, seconds of processor time, and peak resident memory.

    The last two count the processes that it starts.
    """

    wall: float
    cpu: float
    peak_mb: float


def measure(command: Sequence[object], source: Path | None = None) -> Measure:
    """Run a command to its end, and stop the benchmark if it fails. Needs Linux.

    With ``source``, Python finds saefert in that folder.
    """
    words, held, done = [str(word) for word in command], [0], threading.Event()
    env = None if source is None else os.environ | {"PYTHONPATH": str(source)}

    def watch() -> None:
        while not done.wait(0.1):
            held.append(_resident_bytes(process.pid))

    with tempfile.TemporaryFile("w+") as said:
        start = time.perf_counter()
        process = subprocess.Popen(
            words, stdout=subprocess.DEVNULL, stderr=said, cwd=source, env=env
        )
        threading.Thread(target=watch, daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        done.set()
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            said.seek(0)
            raise RuntimeError(f"{' '.join(words)} failed:\n{said.read()}")
    peak = max(usage.ru_maxrss / 2**10, max(held) / 2**20)
    return Measure(wall, usage.ru_utime + usage.ru_stime, peak)


def _resident_bytes(pid: int) -> int:
    """Of a process and all that it started. The system's own peak is of the largest alone."""
    sizes, children = {}, defaultdict(list)
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError, IndexError):
            number, fields = int(path.parent.name), path.read_text().rpartition(")")[2].split()
            sizes[number] = int(fields[21]) * os.sysconf("SC_PAGE_SIZE")
            children[int(fields[1])].append(number)
    family = [pid]
    for member in family:
        family += children[member]
    return sum(sizes.get(member, 0) for member in family)


def saefert(*arguments: object, source: Path | None = None) -> Measure:
    """Time one run of the command line."""
    return measure([sys.executable, "-m", "saefert", *arguments], source)


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The value of ``work()``, and the seconds that it took."""
    start = time.perf_counter()
    value = work()
    return value, time.perf_counter() - start


def show(title: str, table: pd.DataFrame) -> None:
    """Print one table of a benchmark."""
    print(f"\n{title}\n{table.to_string(index=False, float_format='{:.4g}'.format)}", flush=True)


def madagascar_files(data: Path = DATA) -> dict[str, Path]:
    """The simulated survey over Madagascar's districts, and the files that go with it."""
    folder = data / "simulated-madagascar"
    tables = ("gps", "neighbours", "population", "truth")
    return {name: folder / f"{name}.csv" for name in tables} | {
        "women": folder / "women.dta",
        "boundaries": data / "boundaries" / "mdg_adm2.geojson",
    }


def madagascar(data: Path = DATA) -> "tuple[sf.Survey, sf.Areas]":
    """That survey with its clusters placed, and its areas with the reference's neighbours."""
    files = madagascar_files(data)
    areas = sf.read_areas(
        files["boundaries"], area="adm2_name", region="adm1_name", neighbours=files["neighbours"]
    )
    return sf.read_survey(files["women"]).locate(areas, gps=files["gps"]), areas


def madagascar_arguments() -> list[object]:
    """The same, as the arguments of ``estimate`` or ``validate``."""
    files = madagascar_files()
    flags = [
        word for name in ("boundaries", "gps", "population") for word in (f"--{name}", files[name])
    ]
    return [files["women"], *flags, "--area-column", "adm2_name", "--region-column", "adm1_name"]
