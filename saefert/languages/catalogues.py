"""The gettext catalogues. They are read as they are edited, so nothing has to be compiled."""

import gettext
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from string import Formatter
from typing import TYPE_CHECKING

from saefert.core.errors import InputError

if TYPE_CHECKING:
    from babel.messages import Catalog, Message

FOLDER = Path(__file__).parent

#: A message's context, if it has one, and its English: the singular of a count with its noun.
Key = tuple[str | None, str]

_FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")


@dataclass(frozen=True, eq=False)
class Language:
    """A language's translations and its way of writing numbers. The defaults are English."""

    code: str = "en"
    #: Each message's translation or, for a count with its noun, its plural forms.
    forms: Mapping[Key, tuple[str, ...]] = field(default_factory=dict)
    #: Which of the plural forms goes with a count.
    plural: Callable[[int], int] = lambda count: int(count != 1)
    decimal: str = "."
    group: str = ","
    #: Where the number stands in a percentage.
    percent: str = "{}%"


ENGLISH = Language()


def codes() -> list[str]:
    """English, and each language that has a catalogue."""
    return [ENGLISH.code, *sorted(path.stem for path in FOLDER.glob("*.po"))]


def language_of(code: str) -> Language:
    """The language of that code. A message that is untranslated or fuzzy is left out of it."""
    if code == ENGLISH.code:
        return ENGLISH
    if code not in codes():
        raise InputError(f'There is no language "{code}". Choose from {", ".join(codes())}.')
    path = FOLDER / f"{code}.po"
    return _language(code, path, path.stat().st_mtime_ns)


@lru_cache(maxsize=8)
def _language(code: str, *version: object) -> Language:
    from babel import numbers

    catalogue, forms = read_catalogue(code), {}
    for message in catalogue:
        if message.id and all(translations(message)) and not message.fuzzy:
            if fault := fault_of(message):
                raise InputError(
                    f'In {code}.po, the translation of "{key_of(message)[1]}" {fault}.'
                )
            forms[key_of(message)] = translations(message)
    locale = catalogue.locale or code
    return Language(
        code,
        forms,
        gettext.c2py(catalogue.plural_expr),
        numbers.get_decimal_symbol(locale),
        numbers.get_group_symbol(locale),
        numbers.format_percent(0, locale=locale).replace("0", "{}"),
    )


def read_catalogue(code: str) -> "Catalog":
    """The content of a language's .po file."""
    from babel.messages.pofile import PoFileError, read_po

    try:
        with (FOLDER / f"{code}.po").open("rb") as file:
            return read_po(file, abort_invalid=True)
    except (PoFileError, UnicodeError) as error:
        raise InputError(f"{code}.po is not a gettext catalogue in UTF-8 ({error}).") from error


def key_of(message: "Message") -> Key:
    """What a message is looked up by."""
    return message.context, message.id if isinstance(message.id, str) else message.id[0]


def translations(message: "Message") -> tuple[str, ...]:
    """Its one translation, or its plural forms."""
    given = message.string or ""
    return (given,) if isinstance(given, str) else tuple(given)


def fault_of(message: "Message") -> str:
    """What is wrong with a translation that must keep its placeholders, formats and flags."""
    wanted = _fixed_parts(key_of(message)[1])
    for form in translations(message):
        try:
            found = _fixed_parts(form)
        except ValueError:
            return "has a brace with no partner"
        if found != wanted:
            has, needs = (" ".join(sorted(parts)) or "none" for parts in (found, wanted))
            return f"has the placeholders {has}, and must have {needs}"
    return ""


def _fixed_parts(template: str) -> set[str]:
    fields = {
        "{" + name + f"!{conversion}" * bool(conversion) + f":{spec}" * bool(spec) + "}"
        for _, name, spec, conversion in Formatter().parse(template)
        if name is not None
    }
    return fields | set(_FLAG.findall(template))
