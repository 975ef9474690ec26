"""Find every message in the Python, the page's templates and scripts, and the list of terms."""

import ast
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path

import jinja2
from babel.messages import Catalog
from jinja2 import nodes

from saefert.languages.scripts import in_script
from saefert.languages.wording import has_words

SOURCE = Path(__file__).parents[1]

#: The place of the template among each function's arguments.
_TEMPLATE_AT = {"say": 0, "tr": 0, "warning": 1, "choice": 1}
# These functions hand on templates that are not their own.
_MACHINERY = {"choice", "warning", "tr"}

#: A line, and its message: a template, a singular with its plural, or None if it is no literal.
Found = tuple[int, str | tuple[str, str] | None]


def extract(source: Path = SOURCE) -> tuple[Catalog, list[str]]:
    """The messages under ``source``, and the places whose words no catalogue could hold."""
    catalogue, faults = Catalog(), []
    readers = {".py": _in_python, ".html": _in_template, ".js": in_script}
    for path in sorted(source.rglob("*.*"), key=Path.as_posix):
        name = path.relative_to(source).as_posix()
        if path.name == "terms.toml":
            for context, terms in tomllib.loads(path.read_text("utf-8")).items():
                for term in terms:
                    catalogue.add(term, context=context, locations=[(name, 0)])
        elif path.suffix in readers:
            for line, message in readers[path.suffix](path.read_text("utf-8")):
                if message is None:
                    faults.append(f"{name}:{line}: these words are not in a literal template")
                elif isinstance(message, tuple) or has_words(message):
                    catalogue.add(message, locations=[(name, 0)])
    return catalogue, faults


def _in_template(text: str) -> Iterator[Found]:
    for call in jinja2.Environment().parse(text).find_all(nodes.Call):
        if isinstance(call.node, nodes.Name) and call.node.name == "tr":
            first = call.args[0]
            yield call.lineno, first.value if isinstance(first, nodes.Const) else None


def _in_python(text: str) -> Iterator[Found]:
    tree = ast.parse(text)
    tree.body = [part for part in tree.body if getattr(part, "name", "") not in _MACHINERY]
    calls = [n for n in ast.walk(tree) if isinstance(n, ast.Call) and isinstance(n.func, ast.Name)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        yield from ((call.lineno, message) for message in _of_call(call))


def _of_call(call: ast.Call) -> Iterator[str | tuple[str, str] | None]:
    name = ast.unparse(call.func)
    if name == "counted":
        nouns = [_literal(noun) for noun in (*call.args[1:], *(k.value for k in call.keywords))]
        if nouns and all(nouns):
            plural = nouns[1] if nouns[1:] else f"{nouns[0]}s"
            yield f"{{count:,}} {nouns[0]}", f"{{count:,}} {plural}"
        else:
            yield None
    elif name in _TEMPLATE_AT:
        if len(call.args) <= _TEMPLATE_AT[name]:
            yield None
            return
        # With no values, a note may be given a Text that was made elsewhere.
        ready = name in ("warning", "choice") and not call.keywords
        for template in _branches(call.args[_TEMPLATE_AT[name]]):
            if (literal := _literal(template)) is not None or not ready or _glued(template):
                yield literal
        if any(isinstance(k.value, ast.JoinedStr) and _glued(k.value) for k in call.keywords):
            yield None


def _branches(node: ast.expr) -> list[ast.expr]:
    return _branches(node.body) + _branches(node.orelse) if isinstance(node, ast.IfExp) else [node]


def _literal(node: ast.expr) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def _glued(node: ast.expr) -> bool:
    """Whether bare words are put together with other things, by an f-string or by ``+``."""
    if isinstance(node, ast.JoinedStr):
        return any(map(_glued, node.values))
    if isinstance(node, ast.BinOp):
        return _glued(node.left) or _glued(node.right)
    return bool(re.search(r"(^|\s)[^\W\d_]{2,}(\s|[.,]?$)", _literal(node) or ""))
