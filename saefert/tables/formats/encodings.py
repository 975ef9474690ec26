"""The encoding of a text file: from its mark or its bytes, and a guess is said to be one."""

import codecs
import re
from pathlib import Path

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice
from saefert.core.text import say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "cp850", "mac_roman")
_COMMON_LETTERS = frozenset("áàâãäçéèêëíîïñóôõöúùûüÉ\u2019\u2013\u00a0")
#: The error handler for a UTF-8 file into which some Western text was pasted.
STRAY_BYTES = "saefert.stray_bytes"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def encoding_of(path: Path, name: str) -> tuple[str, tuple[Note, ...]]:
    """The file's encoding, and a note if it had to be guessed."""
    with path.open("rb") as file:
        head = file.read(4096)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, ()
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4 > head[1 - start :: 2].count(0):
            return encoding, ()
    if b"\0" in head and re.search(rb"[\x01-\x08]|^\0", head):
        raise InputError(f"{name} is not a text table. Save it as CSV, or give it its own ending.")
    sample = _first_block_not_utf8(path)
    if sample is None:
        return "utf-8-sig", ()
    lenient = sample.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f]", lenient)) > 2 * lenient.count("\ufffd"):
        text = say(
            "{name} has a few letters that are not UTF-8. They were read as cp1252.", name=name
        )
        return "utf-8-sig", (choice("encoding-mixed", text),)
    encoding = _code_page(sample)
    word = re.findall(r"[\w ]*[^\x00-\x7f][\w ]*", sample.decode(encoding, "replace"))[0].strip()
    note = choice(
        "encoding-guessed",
        '{name} is not in UTF-8 and was read as {encoding}, which gives "{word}". '
        "If that is misspelt, save the file as CSV UTF-8.",
        name=name,
        encoding=encoding,
        word=word[:40],
    )
    return encoding, (note,)


def _first_block_not_utf8(path: Path) -> bytes | None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            try:
                decoder.decode(block, final=len(block) < 1 << 20)
            except UnicodeDecodeError as error:
                return error.object
    return None


def _code_page(sample: bytes) -> str:
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) > 2 * len(runs):
        # Whole words outside ASCII: another script, which a detector can tell.
        from charset_normalizer import from_bytes

        if best := from_bytes(b" ".join(re.findall(rb"[\x41-\xff]+", sample))).best():
            return best.encoding
    # A few accents are too little for a detector, which then favours rare code pages.
    accents = b"".join(runs)

    def plausible(encoding: str) -> int:
        text = accents.decode(encoding, "replace")
        return -1 if "\ufffd" in text else sum(letter in _COMMON_LETTERS for letter in text)

    return max(_WESTERN, key=plausible)
