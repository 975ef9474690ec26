"""Find a survey's files, in a zip or side by side, and the surveys that a file holds."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.text import some
from saefert.survey.columns.coding import code_together
from saefert.survey.columns.programmes import usual_names
from saefert.survey.columns.variables import Variables
from saefert.tables.files import Table, TableFile, open_table, tables_in

_WOMEN = re.compile(r"wm|[a-z]{2}ir\w{4}", re.IGNORECASE)
_BIRTHS = re.compile(r"bh|[a-z]{2}br\w{4}", re.IGNORECASE)


class Sample(NamedTuple):
    """One survey of a file: what the file calls it, and its rows."""

    code: str
    label: str
    rows: np.ndarray


def open_file(source: Table, what: str, named: Mapping[str, str]) -> TableFile:
    """The "survey" or the "births table". In a zip of several, their usual names tell them."""
    wanted = [*usual_names(), *(part for names in named.values() for part in names.split(","))]
    path = Path(source).expanduser() if isinstance(source, str | Path) else None
    member = None
    if path and path.suffix.lower() == ".zip" and path.is_file():
        member = _member(path, _WOMEN if what == "survey" else _BIRTHS)
    return open_table(source, what=what, wanted=wanted, member=member)


def births_beside(women: TableFile) -> Path | None:
    """Where MICS's bh.sav is, if it came with wm.sav: in the same zip, or the same folder."""
    if not isinstance(women.content, Path):
        return None
    path = women.content
    if women.member:
        return path if _member(path, _BIRTHS) else None
    if path.stem.lower() != "wm":
        return None
    return next(
        (p for p in path.parent.iterdir() if p.name.lower() == f"bh{path.suffix.lower()}"), None
    )


def samples_in(frame: pd.DataFrame, variables: Variables) -> list[Sample]:
    """Each survey in the file."""
    rows = np.arange(len(frame))
    columns = variables.roles.get("sample")
    if not columns:
        return [Sample("", "", rows)]
    coded = (
        variables.coded(columns[0], rows) if len(columns) == 1 else code_together(frame, columns)
    )
    if len(coded.codes) == 1:
        return [Sample(coded.codes[0], coded.labels[0], rows)]
    if np.any(coded.index < 0):
        raise InputError(
            f'{variables.file.name}: column "{columns[0]}" tells its surveys apart, but is empty '
            "in some rows. Fill it in."
        )
    return [
        Sample(code, label, np.flatnonzero(coded.index == at))
        for at, (code, label) in enumerate(zip(coded.codes, coded.labels, strict=True))
    ]


def chosen_samples(samples: list[Sample], wanted: Sequence[str | int], name: str) -> list[Sample]:
    """The samples that are named by their code, their label, or some words of it such as a year."""
    chosen = []
    for given in map(str, wanted):
        words = set(fold(given).split())
        found = [s for s in samples if fold(given) in (fold(s.code), fold(s.label))] or [
            s for s in samples if words <= set(fold(s.label).split())
        ]
        if len(found) != 1:
            raise InputError(
                f'{name} has {"several surveys" if found else "no survey"} called "{given}". '
                f"Pass --sample with one of: {listed(found or samples) or 'none is named'}."
            )
        chosen += found
    return chosen or samples


def listed(samples: list[Sample]) -> str:
    """The samples, for a message."""
    return some((c if c == label else f"{c} ({label})" for c, label, _ in samples), 12)


def _member(path: Path, usual: re.Pattern[str]) -> str | None:
    found = [name for name in tables_in(path) if usual.fullmatch(PurePosixPath(name).stem)]
    return found[0] if len(found) == 1 else None
