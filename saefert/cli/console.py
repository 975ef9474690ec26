"""Printing that cannot cost a result, whatever the output's encoding and wherever it leads."""

import errno
import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

#: Windows reports a closed pipe as an invalid argument.
_NO_READER = (errno.EPIPE, errno.EINVAL, errno.ECONNRESET, errno.EBADF)
#: Letters and signs that Unicode does not split into a plain letter and an accent.
_PLAIN = str.maketrans("ĐđŁłØø\u0131\u2013\u2014\u2212\u2018\u2019", "DdLlOoi---''")


class _Stream:
    """A text stream that spells what it cannot encode, and falls silent when its reader leaves."""

    # Without this, click would write past us to the bytes below.
    buffer = None

    def __init__(self, stream: TextIO | None, *, hold: bool) -> None:
        self._stream = stream
        self._held: list[str] | None = [] if hold else None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError("This stream takes text.")
        if self._held is not None:
            self._held.append(text)
        elif self._stream is not None:
            try:
                self._stream.write(_spelt(text, self._stream.encoding or "utf-8"))
                self._stream.flush()
            except OSError as error:
                _discard(self._stream)
                if error.errno not in _NO_READER:
                    raise
        return len(text)

    def flush(self) -> None:
        """Each write is flushed already."""

    def release(self) -> None:
        text, self._held = "".join(self._held or ()), None
        self.write(text)


@contextmanager
def safe_streams() -> Iterator[None]:
    """Within this block, no encoding and no closed pipe makes printing fail."""
    out: Any = _Stream(sys.stdout, hold=False)
    err: Any = _Stream(sys.stderr, hold=False)
    with redirect_stdout(out), redirect_stderr(err):
        yield


@contextmanager
def held_output() -> Iterator[None]:
    """Keep back standard output until ``release_output``, or else to the end of the block."""
    held: Any = _Stream(sys.stdout, hold=True)
    try:
        with redirect_stdout(held):
            yield
    finally:
        held.release()


def release_output() -> None:
    """Print what was kept back, and from here on print at once."""
    if isinstance(sys.stdout, _Stream):
        sys.stdout.release()


def _spelt(text: str, encoding: str) -> str:
    """The text, with each letter that the encoding lacks as a plain letter, or else as its code."""

    def fits(part: str) -> bool:
        return part.encode(encoding, "replace").decode(encoding) == part

    def nearest(letter: str) -> str:
        parts = unicodedata.normalize("NFKD", letter.translate(_PLAIN))
        plain = "".join(part for part in parts if not unicodedata.combining(part))
        return plain if fits(plain) else letter.encode("ascii", "backslashreplace").decode()

    return text if fits(text) else "".join(c if fits(c) else nearest(c) for c in text)


def _discard(stream: TextIO) -> None:
    """Python flushes the stream once more as it exits, and would report the same failure."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
