"""What a result says of itself: the choices made for the user, the warnings, and the inputs."""

import hashlib
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from saefert.core.errors import SaefertWarning
from saefert.core.flags import as_shown
from saefert.core.text import Text, Value, joined, renamed, say

NOT_CONVERGED = "not-converged"


@dataclass(frozen=True, repr=False)
class Note:
    """A sentence or two that travel with the data. Programs go by ``code``, never by ``text``."""

    kind: Literal["choice", "warning"]
    code: str
    #: A ``Text``, unless it was saved as finished English.
    message: str

    @property
    def values(self) -> dict[str, Value]:
        """The names and numbers in the message."""
        return dict(getattr(self.message, "values", {}))

    @property
    def text(self) -> str:
        """The message in English."""
        return as_shown(self.message)

    def about(self, name: str) -> "Note":
        """The same, headed by the ``name`` of the survey, country or model that it is about."""
        return replace(self, message=joined([name, self.message], ": "))

    def renamed(self, old: str, new: str) -> "Note":
        """The same, of the input ``new`` where it names ``old``."""
        return replace(self, message=renamed(self.message, old, new))

    def __repr__(self) -> str:
        return f"Note(kind={self.kind!r}, code={self.code!r}, text={self.text!r})"


def choice(code: str, template: str, /, **values: object) -> Note:
    """Record a decision made for the user. With no values, ``template`` may be a ready ``Text``."""
    text = template if isinstance(template, Text) else say(template, **values)
    return Note("choice", code, text)


def warning(code: str, template: str, /, **values: object) -> Note:
    """Record a doubt about the result, and raise it as a Python warning for scripts."""
    note = replace(choice(code, template, **values), kind="warning")
    warnings.warn(note.text, SaefertWarning, stacklevel=2)
    return note


@contextmanager
def quietly(quiet: bool = True) -> Iterator[None]:
    """Raise no Python warning for the notes of work that is repeated, or only a trial."""
    with warnings.catch_warnings():
        if quiet:
            warnings.simplefilter("ignore", SaefertWarning)
        yield


def not_converged(what: str | None = None) -> Note:
    """The one warning of a search that did not end: of the fit, or of ``what`` part of the work."""
    return warning(
        NOT_CONVERGED,
        "{what} did not converge. Do not publish these numbers; see the diagnostics.",
        what=what or say("The fit"),
    )


@dataclass(frozen=True)
class InputFile:
    """An input file, by its part in the analysis, its name and its checksum."""

    role: str
    name: str
    sha256: str


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def input_files(role: str, given: object) -> tuple[InputFile, ...]:
    """The record of ``given`` if it is a file; nothing for a table held in memory."""
    if not isinstance(given, str | Path) or not (path := Path(given).expanduser()).is_file():
        return ()
    return (InputFile(role, path.name, checksum(path)),)
