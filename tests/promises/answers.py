"""Questions to a saved result, its answers as JSON values, and their comparison.

A question is a Python expression in ``result``. Of a long table or array, an answer keeps the
length, the total of each numeric column, and a sample of the rows.
"""

import inspect
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pytest

import saefert as sf
from tests.promises.interface import members

_ROWS = 25
_EVERY_RESULT = [
    "[[note.kind, note.text] for note in result.notes]",
    "[[source.role, source.name, source.sha256] for source in result.sources]",
]
# Beyond each attribute, and each method that needs no argument.
_MORE = {
    "Fit": [
        "str(result.years)",
        "[str(age) for age in result.ages]",
        "[result.areas.names, result.areas.regions, result.areas.graph.edges]",
        "result.areas.shapes.bounds",
        "result.tfr('region', '2017-2020', 'urban', interval=0.8)",
        "result.asfr(groups={'Two': result.areas.names[:2]}, periods='2019-2021')",
        "result.change('2016-2017', '2020-2021', level='region', age='20-24')",
        "result.exceedance(5)",
        "result.exceedance(150, age='15-19', periods='2019-2021')",
        "result.gap(1.5, level='national')",
        "result.ranks(top=2, residence='rural')",
        "result.with_periods('2018-2020').tfr()",
        "result.benchmark('region', periods='2019-2021').tfr()",
    ],
    "EducationRates": [
        "result.tfr(level='region', interval=0.8)",
        "result.differences('education', reference='No Education')",
        "result.differences('period', reference='2000-2005')",
    ],
    "Trends": ["result.tfr('survey')", "result.tfr('smoothed')", "result.asfr('smoothed')"],
    "Decomposition": ["result.components(by_age=True)", "result.effects(by_age=True)"],
    "SavedDirectRates": ["result.covariance('tfr')"],
    "DirectRates": ["result.covariance('tfr')"],
}
# Actions, and objects that are asked about above.
_NOT_ANSWERS = {"save", "benchmark", "notes", "sources"}


def questions(result):
    cls = type(result)
    names = set(members(cls)) - _NOT_ANSWERS
    if cls is sf.Fit:
        names -= {"years", "ages", "areas"}
    if cls.__name__ == "Saveable":  # what ``load`` promises of a kind with no class of its own
        names = {"tables", "options"}
    asked = []
    for name in sorted(names):
        method = getattr(cls, name, None)
        if not inspect.isfunction(method):
            asked.append(f"result.{name}")
        elif all(
            p.default is not p.empty for p in [*inspect.signature(method).parameters.values()][1:]
        ):
            asked.append(f"result.{name}()")
    return asked + _EVERY_RESULT + _MORE.get(cls.__name__, [])


def ask(result, question):
    return plain(eval(question, {"result": result}))


def plain(value):
    if isinstance(value, pd.DataFrame):
        table = value.reset_index() if any(value.index.names) else value
        return {str(name): _column(column) for name, column in table.items()}
    if isinstance(value, np.ndarray):
        return {"shape": list(value.shape)} | _column(pd.Series(value.ravel()))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if pd.isna(value):
        return None
    if isinstance(value, float | np.floating):
        return float(f"{value:.7g}")
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, int) else str(value)


def _column(column):
    rows = np.unique(np.linspace(0, len(column) - 1, min(_ROWS, len(column))).astype(int))
    kept = {"rows": len(column), "sample": plain(column.iloc[rows].tolist())}
    if pd.api.types.is_numeric_dtype(column):
        kept["total"] = plain(column.astype(float).abs().sum())
    return kept


def differences(then, now, at=""):
    """Where ``now`` lacks a part of ``then``, or differs from it. It may have further keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, item in then.items():
            yield from differences(item, now.get(key, "(absent)"), f"{at}[{key}]")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for place, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{at}[{place}]")
    # Draws are saved in single precision, and CSV files have six digits.
    elif now != (pytest.approx(then, rel=1e-4, abs=1e-5) if isinstance(then, float) else then):
        yield f"{at}: {now!r:.200}, not {then!r:.200}"
