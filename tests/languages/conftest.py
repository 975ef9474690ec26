"""The messages of the source, and a made-up language in which none has a Latin letter."""

import re
import string

import pytest
from babel.messages import Catalog
from babel.messages.pofile import write_po

from saefert.languages import catalogues
from saefert.languages.extraction import extract
from tests.browser import browser  # noqa: F401

CYRILLIC = {ord(letter): 0x430 + n % 26 for n, letter in enumerate(string.ascii_letters)}


def disguised(english):
    parts = re.split(r"(\{[^}]*\}|--[a-z-]+)", english)
    parts[::2] = [re.sub(r"(?<=\d)\.(?=\d)", ",", p.translate(CYRILLIC)) for p in parts[::2]]
    return "".join(parts)


@pytest.fixture(scope="session")
def extracted():
    return extract()


@pytest.fixture
def folder(tmp_path_factory, monkeypatch):
    """An empty folder, which stands in for that of the catalogues."""
    monkeypatch.setattr(catalogues, "FOLDER", tmp_path_factory.mktemp("catalogues"))
    return catalogues.FOLDER


@pytest.fixture
def pseudo(pseudo_folder, monkeypatch):
    """The code of the made-up language, which has a decimal comma."""
    monkeypatch.setattr(catalogues, "FOLDER", pseudo_folder)
    return "bg"


@pytest.fixture(scope="session")
def pseudo_folder(extracted, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pseudo")
    catalogue = Catalog("bg", fuzzy=False)
    for message in extracted[0]:
        if message.id:
            forms = (
                tuple(map(disguised, message.id)) if message.pluralizable else disguised(message.id)
            )
            catalogue.add(message.id, forms, context=message.context)
    with (folder / "bg.po").open("wb") as file:
        write_po(file, catalogue, width=0)
    return folder
