"""Ages as tables print them: single years, groups and open groups, in cells or in headers."""

import re

from saefert.core.names import fold
from saefert.core.spans import Span

#: The last age of an open group such as "50+".
OLDEST = 120

_UNITS = re.compile(
    r"(?<![a-z])(age[sd]?|years?|old|yrs?|y(?! mas)|ans|anos|edad|idade|de)(?![a-z])"
)
_RANGE = re.compile(r"(\d{1,3})(?:\.0+)?(?: ?(?:to|a|au|\.\.|[ /:,\u2212]) ?(\d{1,3}))?")
_UNDER = re.compile(r"(<=|≤|<|under|below|less than|moins|menos|menor(?:es)?) ?(\d+)")
_OVER = re.compile(
    r"(\d+) ?(?:\+|plus|(?:and|or|et|ou|y|o|e) (?:over|above|more|older|plus|mas|mais))"
    r"|(?:>=|≥) ?(\d+)|(?:>|over) ?(\d+)"
)
_HEADER = re.compile(r"(\D*?) ?(\d{1,2}(?: ?(?:to|a|[ .]) ?\d{1,2}| ?\+| ?plus)?) ?(\D*)")


def ages_in(label: str) -> Span | None:
    """The ages that "17", "15-19 years", "[15,20)", "under 15" or "50+" stands for."""
    text = " ".join(_UNITS.sub(" ", fold(label)).split())
    if match := _RANGE.fullmatch(text.lstrip("[").rstrip("])")):
        half_open = text.startswith("[") and text.endswith(")")
        first, last = int(match[1]), int(match[2] or match[1]) - half_open
        return Span(first, last) if first <= last <= OLDEST else None
    if match := _UNDER.fullmatch(text):
        return Span(0, int(match[2]) - (match[1] not in ("<=", "≤")))
    if match := _OVER.fullmatch(text):
        return Span(int(match[1] or match[2] or int(match[3]) + 1), OLDEST)
    return None


def age_in_header(header: str) -> tuple[str, str]:
    """The words and the age of a header: ("births", "15-19") for "Births_15_19". Or two blanks."""
    text = re.sub(r"(?<!\d)([1-5][05])([1-5][49])(?!\d)", r"\1 \2", fold(header))
    if not (match := _HEADER.fullmatch(text)):
        return "", ""
    # R puts an X before a header that starts with a digit.
    words = re.sub(r"^x$", "", _UNITS.sub(" ", f"{match[1]} {match[3]}").strip(" .()"))
    age = re.sub(r" ?(\+|plus)", "+", match[2])
    return words, re.sub(r"(?<=\d)\D+(?=\d)", "-", age)
