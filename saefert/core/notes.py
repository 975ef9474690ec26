"""What a result says of itself: the choices made for the user, the warnings, and the inputs."""

import hashlib
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Literal


class SaefertWarning(UserWarning):
    """Something that the user should know before publishing a result."""


@dataclass(frozen=True)
class Note:
    """One or two plain sentences that travel with the data into every result made from them."""

    kind: Literal["choice", "warning"]
    text: str


def choice(text: str) -> Note:
    """Record a decision made for the user."""
    return Note("choice", text)


def warning(text: str) -> Note:
    """Record a doubt about the result, and raise it as a Python warning for scripts."""
    warnings.warn(text, SaefertWarning, stacklevel=2)
    return Note("warning", text)


@dataclass(frozen=True)
class Source:
    """An input file, by its part in the analysis, its name and its checksum."""

    role: str
    name: str
    sha256: str


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sources_of(role: str, given: object) -> tuple[Source, ...]:
    """The record of ``given`` if it is a file; nothing for a table held in memory."""
    if not isinstance(given, str | Path) or not (path := Path(given).expanduser()).is_file():
        return ()
    return (Source(role, path.name, checksum(path)),)
