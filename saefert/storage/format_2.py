"""Format 2: draws as their factors, and notes and sentences with their codes and values."""

import math
import platform
from collections.abc import Mapping
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from saefert.core import text
from saefert.core.draws import Draws
from saefert.core.notes import InputFile, Note
from saefert.core.result import Result
from saefert.storage.archive import Arrays


def encode(result: Result) -> tuple[dict[str, Any], Arrays]:
    """The content of run.json, and the arrays."""
    arrays: Arrays = {}
    draws = {}
    for name, value in result.arrays.items():
        if isinstance(value, Draws):
            draws[name] = {"labels": value.labels, "factors": len(value.factors)}
            draws[name]["women_factors"] = len(value.women_factors)
            arrays[f"{name}/women"] = value.women
            factors = (*value.factors, *value.women_factors)
            arrays |= {f"{name}/{number}": factor for number, factor in enumerate(factors)}
        else:
            arrays[name] = value
    meta = result.meta | ({"headline": headline} if (headline := result.headline) else {})
    notes = dict.fromkeys(result.notes)
    said = [*meta.values(), *(note.message for note in notes)]
    versions = {name: version(name) for name in ("saefert", "numpy", "scipy", "pandas")}
    run = {
        "format": 2,
        "kind": result.kind,
        "versions": versions | {"python": platform.python_version()},
        "options": result.options,
        "inputs": [asdict(source) for source in dict.fromkeys(result.sources)],
        "diagnostics": result.diagnostics,
        "notes": [{"kind": note.kind, "code": note.code, "text": note.message} for note in notes],
        "meta": meta,
        "draws": draws,
        "wording": {words: text.to_json(words) for words in said if isinstance(words, text.Text)},
    }
    return _plain(run), arrays


def decode(run: dict[str, Any], arrays: Arrays, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    """The fields of the result that ``encode`` was given."""

    def worded(value: Any) -> Any:
        known = isinstance(value, str) and value in run["wording"]
        return text.from_json(run["wording"][value]) if known else value

    found: dict[str, Any] = dict(arrays)
    for name, draws in run["draws"].items():
        labels = {dimension: tuple(names) for dimension, names in draws["labels"].items()}
        count, women = draws["factors"], found.pop(f"{name}/women")
        each = tuple(found.pop(f"{name}/{n}") for n in range(count + draws["women_factors"]))
        found[name] = Draws(labels, women, each[:count], each[count:])
    return {
        "kind": run["kind"],
        "tables": tables,
        "options": dict(run["options"]),
        "diagnostics": dict(run["diagnostics"]),
        "notes": tuple(Note(n["kind"], n["code"], worded(n["text"])) for n in run["notes"]),
        "sources": tuple(InputFile(s["role"], s["name"], s["sha256"]) for s in run["inputs"]),
        "arrays": found,
        "meta": {key: worded(value) for key, value in run["meta"].items()},
    }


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
