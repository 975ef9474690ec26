"""Numbers written with decimal commas or thousands separators. 1,234 is never guessed."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

_OTHER = {".": ",", ",": "."}
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[ '\u2019]\d{3})+(?:[.,]\d*)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def _grammar(mark: str) -> re.Pattern[str]:
    point, group = re.escape(mark), re.escape(_OTHER[mark])
    # South Asia groups by two above the thousands: 12,34,567.
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}})"
    return re.compile(rf"[+-]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?")


_WRITTEN_WITH = {mark: _grammar(mark) for mark in ".,"}


class DecimalMarkError(ValueError):
    """The numeral at ``position`` can be read in two ways."""

    def __init__(self, position: int, complaint: str) -> None:
        super().__init__(complaint)
        self.position = position


def marks_shown(texts: Iterable[str]) -> dict[str, int]:
    """Each decimal mark that some text proves, with the position of the first such text."""
    shown: dict[str, int] = {}
    for position, text in enumerate(texts):
        if "." in text or "," in text:
            fitting = [mark for mark in ".," if _WRITTEN_WITH[mark].fullmatch(text)]
            if len(fitting) == 1:
                shown.setdefault(fitting[0], position)
    return shown


def parse_numerals(texts: Sequence[str], hint: str | None) -> np.ndarray:
    """One column's texts as floats, NaN where one is no number.

    ``hint`` is the decimal mark that the file suggests, for a column that does not show its own.
    """
    texts = [_tidy(text) for text in texts]
    mark = _decimal_mark(texts, hint)
    return np.array(
        [
            float(text.replace(_OTHER[mark], "").replace(",", "."))
            if _WRITTEN_WITH[mark].fullmatch(text)
            else np.nan
            for text in texts
        ]
    )


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).strip().lstrip("'").replace("\u2212", "-")
    return re.sub(r"[ '\u2019]", "", text) if _SPACED.fullmatch(text) else text


def _decimal_mark(texts: Sequence[str], hint: str | None) -> str:
    shown = marks_shown(texts)
    if len(shown) == 2:
        first, second = sorted(shown.values())
        raise DecimalMarkError(
            second, f'has another decimal mark than "{texts[first]}". Use one throughout'
        )
    if shown:
        return next(iter(shown))
    doubtful = [position for position, text in enumerate(texts) if _EITHER.fullmatch(text)]
    if not doubtful:
        return "."
    signs = {texts[position][-4] for position in doubtful}
    sign = texts[doubtful[0]][-4]
    if signs == {"."} and hint == ".":
        return "."
    if len(signs) == 1:
        whole = [text.lstrip("+-") for text in texts if text.lstrip("+-").isdecimal()]
        if any(len(text) > 3 for text in whole):
            return sign
        # Decimals are either padded (950,000) or trimmed (22,3). 950 beside 22,300 is neither.
        if whole and any(texts[position].endswith("0") for position in doubtful):
            return _OTHER[sign]
        if hint == ",":
            return ","
    text = texts[doubtful[0]]
    raise DecimalMarkError(
        doubtful[0],
        f"could be {text.replace(text[-4], '')} or {text.replace(',', '.')}0. "
        "Save the table with decimal points and no thousands separators",
    )
