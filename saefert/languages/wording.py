"""Sentences, terms and numbers in the language of the report that is being written."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from string import Formatter
from typing import Any

from saefert.core.text import Text, say
from saefert.languages.catalogues import ENGLISH, language_of

#: The language of the report that is being written.
LANGUAGE = ContextVar("language", default=ENGLISH)

_UNNAMED = re.compile(r"the survey( \(\d+\))?")


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Word everything inside the block in the language of that code."""
    before = LANGUAGE.set(language_of(code))
    try:
        yield
    finally:
        LANGUAGE.reset(before)


def tr(template: str, /, **values: object) -> str:
    """As ``say``, but translated at once."""
    return worded(say(template, **values))


def worded(text: Any) -> Any:
    """A ``Text`` translated. Anything else, such as a user's own words, comes back as it is."""
    if not isinstance(text, Text):
        return text
    language = LANGUAGE.get()
    if language is ENGLISH:
        return str(text)
    if forms := language.forms.get((None, text.template)):
        template = forms[language.plural(int(text.values["count"])) if text.plural else 0]
    elif has_words(text.template):
        return str(text)
    else:
        template = re.sub("[:;] ", lambda mark: term("punctuation", mark[0]), text.template)
    return _Local().vformat(template, (), text.values)


def term(context: str | None, english: str) -> str:
    """A heading or a value of a table. One that ``terms.toml`` does not list stays as it is."""
    return LANGUAGE.get().forms.get((context, english), (english,))[0]


def source_name(name: str) -> str:
    """A source's name, which is the user's own unless a survey was read from memory."""
    unnamed = _UNNAMED.fullmatch(name)
    return tr("the survey") + (unnamed[1] or "") if unnamed else name


def numeral(value: Any, spec: str) -> str:
    """``format(value, spec)`` with the language's signs. Only a "," in ``spec`` groups digits."""
    language, text = LANGUAGE.get(), format(value, spec)
    if language is ENGLISH:
        return text
    text = text.translate({ord("."): language.decimal, ord(","): language.group})
    return language.percent.format(text[:-1]) if text.endswith("%") else text


def has_words(template: str) -> bool:
    """Whether there is anything to translate between the placeholders."""
    return any(char.isalpha() for text, *_ in Formatter().parse(template) for char in text)


class _Local(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Real):
            return numeral(value, format_spec)
        return format(source_name(worded(value)), format_spec)
