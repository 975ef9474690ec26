"""Match names across files in spite of case, accents and spaces."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.text import counted, some

# Letters that Unicode does not split into a base and an accent.
_PLAIN = str.maketrans("øđłıɓɗƙħ", "odlibdkh") | {ord("æ"): "ae", ord("œ"): "oe"}
_GAPS = re.compile(r"[\s_\-\u2010-\u2015'`\u2018\u2019\u02bc]+")
# Only these marks are accents: the marks of Indic and other scripts are letters' vowels.
_ACCENTS = re.compile(r"[\u0300-\u036f\u00ad\u200b-\u200f\ufeff]")
#: How a row says that it adds up the others: in any column, and in columns of one dimension.
_TOTALS = {
    "": ("all", "total", "grand total", "overall", "ensemble", "all women", "subtotal"),
    "area": ("national", "nacional", "all areas", "all districts", "all regions"),
    "residence": ("both",),
    "age": ("all ages", "15 49"),
    "year": ("all years",),
    "education": ("all levels",),
}


def fold(text: object) -> str:
    """A name without its case and accents, with one space for each gap, hyphen or apostrophe."""
    letters = _ACCENTS.sub("", unicodedata.normalize("NFKD", str(text))).casefold()
    return _GAPS.sub(" ", letters.translate(_PLAIN)).strip()


def is_total(label: object, dimension: str = "") -> bool:
    """Whether a label marks a row of totals over the ``dimension``."""
    return fold(label) in (*_TOTALS[""], *_TOTALS.get(dimension, ()))


def suggestion(name: object, known: Iterable[object]) -> str:
    """For a message: the known name that ``name`` may be a slip for, in brackets; or nothing."""
    spelt = {fold(other): str(other) for other in known}
    close = difflib.get_close_matches(fold(name), spelt, n=1, cutoff=0.7)
    return f' (did you mean "{spelt[close[0]]}"?)' if close else ""


def match_names(
    given: Iterable[object], known: Sequence[object], *, what: str, source: str, against: str
) -> np.ndarray:
    """The position in ``known`` of each given name. A near miss is suggested, never taken.

    ``what`` is the kind of name ("area"); ``source`` and ``against`` name the two files.
    """
    codes, names = pd.factorize(np.array([str(name) for name in given], dtype=object))
    exact = {str(name): position for position, name in enumerate(known)}
    loose = defaultdict(list)
    for position, name in enumerate(known):
        loose[name_key(name)].append(position)
    found = [[exact[name]] if name in exact else loose.get(name_key(name), []) for name in names]

    if unknown := [name for name, places in zip(names, found, strict=True) if not places]:
        shown = [f'"{name}"{suggestion(name, known)}' for name in unknown[:6]]
        raise InputError(
            f"{source}: {counted(len(unknown), f'{what} name')} not found in {against}: "
            f"{some(shown)}. Spell them as there ({some(known, 3)})."
        )
    for name, places in zip(names, found, strict=True):
        if len(places) > 1:
            raise InputError(
                f'{source}: the {what} "{name}" could be any of '
                f"{some(known[place] for place in places)} in {against}. Spell it exactly as there."
            )
    return np.array([places[0] for places in found], dtype=np.int64)[codes]


def name_key(name: object) -> str:
    """What two spellings of one name have in common."""
    text = fold(name)
    # A spreadsheet drops the leading zeros of a code.
    return text.lstrip("0") if text.isdecimal() else re.sub(r"(?<!\d) | (?!\d)", "", text)
