"""A result as HTML, for a notebook's cell. Every word in it is escaped."""

from collections.abc import Mapping
from html import escape

import pandas as pd

from saefert.core.result import Result
from saefert.core.text import counted

_ROWS = 20


def as_html(result: Result, tables: Mapping[str, pd.DataFrame]) -> str:
    """Its headline and warnings, the first of ``tables``, and the others and its choices folded."""
    said = [result.headline, result.meta.get("summary", result.description)]
    parts = [f"<p>{escape(text)}</p>" for text in said if text]
    if not result.converged:
        parts.insert(0, "<p><strong>The fit did not converge.</strong></p>")
    notes = dict.fromkeys(result.notes)
    parts += [
        f"<p><strong>Warning:</strong> {escape(n.text)}</p>" for n in notes if n.kind == "warning"
    ]
    filled = {name: table for name, table in tables.items() if not table.empty}
    for place, (name, table) in enumerate(filled.items()):
        title = f"{name} ({counted(len(table), 'row')})"
        rows = table.to_html(index=False, max_rows=_ROWS, na_rep="", float_format=_number, border=0)
        parts.append(_folded(title, rows, shown=place == 0))
    if choices := [f"<li>{escape(n.text)}</li>" for n in notes if n.kind != "warning"]:
        title = f"{counted(len(choices), 'choice')} made for you"
        parts.append(_folded(title, f"<ul>{''.join(choices)}</ul>"))
    # Without these classes, a name between dollar signs would be set as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _folded(title: str, html: str, *, shown: bool = False) -> str:
    return f"<details{' open' * shown}><summary>{escape(title)}</summary>{html}</details>"


def _number(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 or value % 1 == 0 else f"{value:#.4g}"
