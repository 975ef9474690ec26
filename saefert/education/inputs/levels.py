"""Levels of education as tables spell them, and which of them mean the same women."""

import re
from collections.abc import Iterable

from saefert.core.names import fold, is_total
from saefert.core.text import say

#: The label of the rows that cover women of every level.
ALL = "All"
#: The four levels of the DHS, as the education papers write them.
DHS_LEVELS = ("No Education", "Primary Education", "Secondary Education", "Higher Education")

# Each spelling with the DHS levels (0 none to 3 higher) that it lies in, least education first.
_CLASSES: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(["no", "none", "no formal", "never attended", "noedu"], (0,)),
    **dict.fromkeys(["primary or less", "none or primary", "less than secondary"], (0, 1)),
    **dict.fromkeys(["incomplete primary", "primary", "complete primary", "priedu"], (1,)),
    **dict.fromkeys(["lower secondary", "secondary", "upper secondary", "secedu"], (2,)),
    **dict.fromkeys(["secondary or higher", "secondary and higher", "secondary+"], (2, 3)),
    **dict.fromkeys(["higher", "post secondary", "tertiary", "highedu"], (3,)),
    **dict.fromkeys(["short post secondary", "bachelor", "master and higher"], (3,)),
}
_RANK = {spelling: rank for rank, spelling in enumerate(_CLASSES)}


def level_words(label: str) -> str:
    """A level as a note names it. saefert's own labels can be translated; others stay as spelt."""
    own = say("No Education"), say("Primary Education"), say("Secondary Education")
    return next((t for t in (*own, say("Higher Education"), say("All")) if t == label), label)


def level_key(label: str) -> str:
    """What is left of a label without its case, punctuation and the word "education"."""
    words = re.findall(r"[^\W_]+|\+", fold(label))
    kept = [word for word in words if word not in ("education", "schooling", "wic")]
    return " ".join(kept or words).replace(" +", "+") or label


def is_overall(label: str) -> bool:
    """Whether a label stands for all women rather than for a level."""
    return is_total(level_key(label), "education")


def classes_of(label: str) -> frozenset[int]:
    """The DHS levels, 0 (none) to 3 (higher), that a label lies in; empty if it is not known."""
    return frozenset(_CLASSES.get(level_key(label), ()))


def ordered_levels(labels: Iterable[str]) -> list[str]:
    """The distinct levels, least education first; labels that are not known keep their order."""
    levels = [label for label in dict.fromkeys(labels) if label != ALL]
    if all(level_key(label) in _RANK for label in levels):
        return sorted(levels, key=lambda label: _RANK[level_key(label)])
    if all(label.isdecimal() for label in levels):
        return sorted(levels, key=int)
    return levels
