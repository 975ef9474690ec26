"""Bring a catalogue into step with the code, and say what it still lacks."""

from babel.messages import Catalog
from babel.messages.pofile import write_po

from saefert.languages import catalogues
from saefert.languages.catalogues import fault_of, key_of, read_catalogue, translations

_HEADER = "# saefert's reports in {name}. See docs/languages.md."


def update(code: str, messages: Catalog) -> None:
    """Give the catalogue exactly these ``messages``, keeping the translations that it has."""
    path = catalogues.FOLDER / f"{code}.po"
    if path.exists():
        catalogue = read_catalogue(code)
    else:
        catalogue = Catalog(code, project="saefert", version="", fuzzy=False)
        catalogue.header_comment = _HEADER.format(
            name=getattr(catalogue.locale, "english_name", code)
        )
    catalogue.update(messages, no_fuzzy_matching=True, update_creation_date=False)
    for message in catalogue:
        # Babel takes "90% interval" for a %-format, which an editor would then enforce.
        message.flags -= {"python-format", "python-brace-format"}
    with path.open("wb") as file:
        write_po(file, catalogue, width=100, ignore_obsolete=True, include_lineno=False)


def problems(code: str, messages: Catalog) -> dict[str, list[str]]:
    """The messages that are "missing", "fuzzy", "obsolete" or "wrong" in a catalogue."""
    catalogue = read_catalogue(code)
    held = {(m.context, m.id): m for m in catalogue if m.id}
    wanted = {(m.context, m.id): m for m in messages if m.id}
    filled = {key: m for key, m in held.items() if all(translations(m))}
    obsolete = [*(m for key, m in held.items() if key not in wanted), *catalogue.obsolete.values()]
    return {
        "missing": [key_of(m)[1] for key, m in wanted.items() if key not in filled],
        "fuzzy": [key_of(m)[1] for m in held.values() if m.fuzzy],
        "obsolete": [key_of(m)[1] for m in obsolete],
        "wrong": [f'"{key_of(m)[1]}" {fault}' for m in filled.values() if (fault := fault_of(m))],
    }
