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
    for call in _calls(ast.parse(text)):
        yield from ((call.lineno, message) for message in _of_call(call))


def _calls(node: ast.AST) -> Iterator[ast.Call]:
    """But for those in errors, which stay English, and in functions that hand on a template."""
    if isinstance(node, ast.Call):
        yield node
    hands_on = isinstance(node, ast.FunctionDef) and node.name in _TEMPLATE_AT
    if not hands_on and not isinstance(node, ast.Raise):
        for child in ast.iter_child_nodes(node):
            yield from _calls(child)


def _of_call(call: ast.Call) -> Iterator[str | tuple[str, str] | None]:
    name = getattr(call.func, "id", "")
    # A method that starts with a code makes a note too; ``rng.choice`` does not.
    if isinstance(call.func, ast.Attribute) and call.args and _literal(call.args[0]):
        name = call.func.attr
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
            if getattr(template, "attr", "") == "template":
                continue  # That of a Text, which is found where it was written.
            if (literal := _literal(template)) is not None or not ready or _formatted(template):
                yield literal
        if any(isinstance(k.value, ast.JoinedStr) and _glued(k.value) for k in call.keywords):
            yield None


def _branches(node: ast.expr) -> list[ast.expr]:
    return _branches(node.body) + _branches(node.orelse) if isinstance(node, ast.IfExp) else [node]


def _literal(node: ast.expr) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def _formatted(node: ast.expr) -> bool:
    """Whether it is finished English, which is no ``Text``."""
    method = isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("format", "join")
    return method or isinstance(node, ast.JoinedStr) or _glued(node)


def _glued(node: ast.expr) -> bool:
    """Whether bare words are put together with other things, by an f-string or by ``+``."""
    if isinstance(node, ast.JoinedStr):
        return any(map(_glued, node.values))
    if isinstance(node, ast.BinOp):
        return _glued(node.left) or _glued(node.right)
    return bool(re.search(r"(^|\s)[^\W\d_]{2,}(\s|[.,]?$)", _literal(node) or ""))
