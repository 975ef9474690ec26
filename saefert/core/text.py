"""Sentences that keep their template and values, so that they can be worded again when shown."""

from collections.abc import Iterable
from functools import reduce
from numbers import Integral, Real
from typing import Any

Value = str | int | float


class Text(str):
    """English that remembers how it was made. ``+`` and ``joined`` keep that; f-strings lose it."""

    template: str
    values: dict[str, Value]
    #: For a count with its noun: the template for any ``count`` but 1.
    plural: str | None = None

    def __add__(self, other: str) -> "Text":
        return joined([self, other], "")

    def __radd__(self, other: str) -> "Text":
        return joined([other, self], "")


def say(template: str, /, **values: object) -> Text:
    """``template.format(**values)``. The template is a literal, and a whole phrase or sentence."""
    return _text(template, {name: _plain(value) for name, value in values.items()})


def counted(count: int, singular: str, plural: str | None = None) -> Text:
    """A count with its noun: ``1 cluster``, ``2,048 women``."""
    several = f"{{count:,}} {plural or singular + 's'}"
    return _text(f"{{count:,}} {singular}", {"count": _plain(count)}, several)


def joined(parts: Iterable[object], between: str = " ") -> Text:
    """The parts that are not empty, one after another."""
    values = {f"_{n}": part if isinstance(part, str) else str(part) for n, part in enumerate(parts)}
    kept: dict[str, Value] = {name: part for name, part in values.items() if part}
    return _text(between.join(f"{{{name}}}" for name in kept), kept)


def all_of(names: Iterable[str]) -> str:
    """``v001 and v002``."""
    return reduce(lambda a, b: say("{first} and {second}", first=a, second=b), names)


def some(values: Iterable[object], most: int = 5) -> Text:
    """The first few values: ``Bassa, Obi, ...``."""
    names = list(values)
    return joined(names[:most] + ["..."] * (len(names) > most), ", ")


def renamed(text: str, old: str, new: str) -> str:
    """With the value ``new`` wherever the text, or a text within it, has the value ``old``."""
    if text == old:
        return new
    if not isinstance(text, Text):
        return text
    values = {k: renamed(v, old, new) if isinstance(v, str) else v for k, v in text.values.items()}
    return _text(text.template, values, text.plural)


def to_json(text: Text) -> dict[str, Any]:
    """What ``from_json`` needs to make ``text`` again."""
    values = {k: to_json(v) if isinstance(v, Text) else v for k, v in text.values.items()}
    return {"template": text.template, "plural": text.plural, "values": values}


def from_json(saved: dict[str, Any]) -> Text:
    """The text that ``to_json`` described."""
    values = {k: from_json(v) if isinstance(v, dict) else v for k, v in saved["values"].items()}
    return _text(saved["template"], values, saved["plural"])


def _text(template: str, values: dict[str, Value], plural: str | None = None) -> Text:
    text = Text((plural if plural and values["count"] != 1 else template).format(**values))
    text.template, text.values, text.plural = template, values, plural
    return text


def _plain(value: object) -> Value:
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    return value if isinstance(value, Text) else str(value)
