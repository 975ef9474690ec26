"""What the labels of residence, education and contraception mean, in four languages.

A label that negates or compares in some way that is not known here has no meaning, so that the user
is asked for one.
"""

import re
from collections.abc import Sequence

from saefert.core.names import fold
from saefert.tables.values import NEGATIONS, RESIDENCES, residence_of

EDUCATION: tuple[str, ...] = ("none", "primary", "secondary", "higher")
CONTRACEPTION = ("no modern method", "modern method")

_UNANSWERED = re.compile(
    r"(dk|nsp|ns|don t know|ne sait pas|unknown|inconnue?)\b.*"
    rf"|({NEGATIONS}|aucune)( de)? (answer|stated|known|asked|app?lica|res?p(on|os|ues|or)|sabe"
    r"|inform|da[td][ao]|declar|e?specifi|objet).*"
)

#: Phrases, and the plain word, if any, that each stands for.
_SYNONYMS = {
    r"pre ?(primar\w*|primaire|school|scolaire|escolar)|maternelle|\bece\b": "none",
    r"\b(no|sans|sin|sem) (formal )?(edu|school|instru|nive|e?scola|estud)\w*": "none",
    r"\bnever (attended|been|went)\b|^(never|sans)$": "none",
    r"post ?secondary( non tertiary)?": "higher",
    r"higher secondary|secondaire superieur\w*|secundaria superior": "secondary",
    r"\b(not|non|no|nao) (complet|achev|termin|formal|formel|standard|universi)\w*": "",
    # Counts of years or grades, whose comparisons are not with a level.
    r"\([^)]*\d[^)]*\)|(<|>|under|less than|up to) ?=? ?\d+|\d+ ?(\+|years or \w+)": "",
}
_LEVELS = (
    r"\b(none|aucune?|ningun[oa]?|nenhum)\b",
    r"\b(primar\w+|primaire|elementary)\b",
    r"\b(second(ary|aire)|secundari[ao]|high school|lycee)\b",
    r"\b(higher|tertiary|universi\w+|superieure?|superior)\b",
)
_COMPARISONS = {
    "and above": r"\+|>=|≥|\b(or|and|ou|et|o|y|e) (more|above|over|beyond|plus|mas|mais)\b"
    r"|\b(at least|au moins|al menos|pelo menos)\b",
    "and below": r"<=|≤|\b(or|and|ou|o) (less|lower|below|moins|menos)\b(?! (second|than))"
    r"|\b(up to|at most|au plus|hasta)\b",
    "above": r">|\b((more|higher) than|above|beyond|(plus|mas|mais) (que|d[eou]))\b",
    "below": r"<|\b((less|lower) than|below|under|(moins|menos) (que|d[eou])|inferieure? au?)\b",
}
_QUALIFIED = re.compile(
    rf"\b({NEGATIONS}|than|least|most|more|less|over|plus|moins|mas|mais|menos|post ?primar\w+"
    r"|(inferior|superior|superieure?) (a|a[lou])|abaixo|acima)\b"
)

_NO = re.compile(rf"^(0|false)$|\b({NEGATIONS}|none|aucune?|ninguno|nenhum|tradi\w+|folk\w+)\b")
_NOT_MODERN = re.compile(rf"\b({NEGATIONS}|aucune|ningun|nenhum)\b[\w ]*\bmodern")
_MODERN = re.compile(r"^(1|true|yes|oui|si|sim)$|\bmodern[eoa]?s?\b")


def standard_labels(role: str, labels: Sequence[str | None]) -> list[str | None] | None:
    """The standard word for each label of a role, or nothing if some label has no single one."""
    standard: list[str | None] = []
    for label in labels:
        words = [None] if label is None else meanings(role, label)
        if len(words) != 1:
            return None
        standard.append(words[0])
    return standard


def meanings(role: str, label: str) -> list[str | None]:
    """The standard words that a label covers: "Secondary+" is secondary and higher.

    None is an unknown answer, and an empty list is a label that is not understood.
    """
    text = fold(label)
    if _UNANSWERED.fullmatch(text):
        return [None]
    if role == "residence":
        return [word for word in RESIDENCES if word == residence_of(label)]
    return list(_contraception(text) if role == "contraception" else _education(text))


def _contraception(text: str) -> tuple[str, ...]:
    if _NOT_MODERN.search(text):
        return CONTRACEPTION[:1]
    no, modern = bool(_NO.search(text)), bool(_MODERN.search(text))
    return () if no == modern else (CONTRACEPTION[modern],)


def _education(text: str) -> tuple[str, ...]:
    for phrase, word in _SYNONYMS.items():
        text = re.sub(phrase, word, text)
    compared = []
    for way, phrase in _COMPARISONS.items():
        text, found = re.subn(phrase, " ", text)
        compared += [way] * bool(found)
    named = [level for level, pattern in enumerate(_LEVELS) if re.search(pattern, text)]
    if not named or len(compared) > 1 or _QUALIFIED.search(text):
        return ()
    first, after = named[0], named[-1] + 1
    ranges = {
        "and above": slice(first, None),
        "and below": slice(after),
        # With a second level, as in "none or less than secondary", the higher one is compared.
        "above": slice(after if len(named) == 1 else first, None),
        "below": slice(after - 1),
    }
    return EDUCATION[ranges[compared[0]]] if compared else EDUCATION[first:after]
