"""The parts of a report, and the one HTML file that holds them."""

import base64
import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from typing import Any, ClassVar

import jinja2
import numpy as np
import pandas as pd

from saefert.core.result import Result
from saefert.core.text import counted
from saefert.languages.scripts import in_script
from saefert.languages.wording import LANGUAGE, term, tr, worded
from saefert.report import words
from saefert.report.charts.model import Chart, Maps, Series
from saefert.report.charts.scales import MISSING, Axis
from saefert.report.grid import Grid, grid


@dataclass(frozen=True)
class Card:
    """A key figure under the headline."""

    label: str
    value: str
    detail: str = ""

    @classmethod
    def of(cls, label: object, row: Any, options: Mapping[str, Any], doubt: bool = False) -> "Card":
        """Of a row that has ``estimate``, ``lower`` and ``upper``."""
        # The interval's ends stay on one line.
        detail = re.sub(r"(?<=\d) (\w+) ", "\xa0\\1\xa0", words.ranged(row, options))
        detail = "" if np.isnan(row.lower) else detail
        return cls(str(label), words.bracketed(words.number(row.estimate), doubt), detail)


@dataclass(frozen=True, eq=False)
class Explorer:
    """The map and table whose measure and period the reader chooses."""

    form: ClassVar[str] = "explorer"
    #: What explorer.js reads.
    data: dict[str, Any]
    #: The first view, which is all that a browser without scripts shows.
    maps: Maps | None
    grid: Grid


#: A string is a paragraph, and None is left out.
Block = str | Chart | Grid | Explorer | None


@dataclass(frozen=True, kw_only=True)
class Page:
    """What is particular to one kind of result. Notes, inputs and options are the result's."""

    title: str
    subtitle: str = ""
    headline: str = ""
    cards: Sequence[Card] = ()
    #: A reason not to publish, shown above everything.
    alarm: str = ""
    #: Each heading, and what stands under it.
    sections: Mapping[str, Sequence[Block]]
    #: The tables to show folded at the end.
    more: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    #: The method in plain words, before the result's own description of it.
    method: Sequence[Block] = ()


def tables_but(result: Result, *shown: str) -> dict[str, pd.DataFrame]:
    """The result's tables, but for those that its page has ``shown``."""
    return {name: table for name, table in result.all_tables.items() if name not in shown}


def render(page: Page, result: Result, attached: Sequence[str]) -> str:
    """The report as HTML. ``attached`` names the files written beside it."""
    method = [*page.method]
    method.insert(sum(isinstance(b, str) for b in method), result.description)
    folded = [
        grid(f"{words.heading(name)} ({worded(counted(len(table), 'row'))})", table, result.options,
             folded=True, most=200)
        for name, table in page.more.items()
        if not table.empty
    ]  # fmt: skip
    parts = {**page.sections, tr("More tables"): folded, tr("Method"): method}
    sections = {title: kept for title, part in parts.items() if (kept := list(filter(None, part)))}
    blocks = [block for section in sections.values() for block in section]
    explorers = [block for block in blocks if isinstance(block, Explorer)]
    maps = [m for m in (*blocks, *(e.maps for e in explorers)) if isinstance(m, Maps)]
    drawn = [
        o for m in maps for panel in m.panels for o in (panel.outlines, panel.outlines.regions)
    ]
    script = _asset("tables.js") + (_asset("explorer.js") if explorers else "")
    language = LANGUAGE.get()
    script_words = {sign: getattr(language, sign) for sign in ("decimal", "group", "percent")}
    script_words["messages"] = {text: term(None, text) for _, text in in_script(script) if text}
    notes = dict.fromkeys(result.notes)
    html = _environment().get_template("page.html").render(
        page=page,
        language=language.code,
        script_words=script_words,
        sections=sections,
        outlines={outlines.level: outlines for outlines in drawn if outlines}.values(),
        warnings=[note.message for note in notes if note.kind == "warning"],
        choices=[note.message for note in notes if note.kind != "warning"],
        sources=list(dict.fromkeys(result.sources)),
        options=named_options(result),
        diagnostics=list(_pairs(result.diagnostics)),
        files=[*(f"{name}.csv" for name in result.all_tables), *attached],
        version=version("saefert"),
        style=_asset("page.css") + _asset("charts.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )  # fmt: skip
    return words.printable(html)


def named_options(result: Result) -> list[tuple[str, str]]:
    """The options under their names in words. Their values stay as they are typed."""
    answers = {"yes": tr("yes"), "no": tr("no")}
    return [
        (term("option", name), answers.get(value, value)) for name, value in _pairs(result.options)
    ]


def _pairs(values: Mapping[str, Any], within: str = "") -> Iterator[tuple[str, str]]:
    """Nested options or diagnostics, as pairs of text."""
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _pairs(value, f"{within}{key}: ")
        elif text := _setting(value):
            yield f"{within}{key}".replace("_", " "), text


def _setting(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return ", ".join([*map(_setting, value[:30]), *["..."] * (len(value) > 30)])
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.6g}" if np.isfinite(value) else ""
    return "" if value is None else str(value)


def _asset(name: str) -> str:
    return (files("saefert.report") / "templates" / name).read_text(encoding="utf-8")


def _line(series: Series, base: Axis, axis: Axis, *, banded: bool = False) -> str:
    """The SVG path of a line or of its band, in a square of side 100."""
    path = ""
    for run in series.runs(banded=banded):
        x, y = series.at[run], series.value[run]
        if banded:
            x, y = np.append(x, x[::-1]), np.append(series.lower[run], series.upper[run][::-1])
        points = (f"{base.at(a):g} {100 - axis.at(b):.4g}" for a, b in zip(x, y, strict=True))
        path += f"M{'L'.join(points)}{'z' if banded else 'h0'}"
    return path


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        finalize=worded,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # each template is rendered once
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {"zip": zip, "line": _line, "words": words, "MISSING": MISSING}
    environment.globals |= {"tr": tr, "term": term}
    environment.tests["known"] = lambda value: value == value
    return environment
