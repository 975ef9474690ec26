"""All-women factors, which make an ever-married sample's exposure stand for all women."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.names import fold
from saefert.core.notes import Note, choice, warning
from saefert.core.text import counted, say
from saefert.survey.columns.coding import crossed
from saefert.survey.columns.variables import Variables
from saefert.tables.headers import header_key
from saefert.tables.values import as_label, numbers

#: The factor of each domain, and the columns that define that domain.
DOMAIN_FACTORS = {
    "awfactu": ("v025", "v102", "urban"),
    "awfactr": ("v024", "v101"),
    "awfacte": ("v106", "v149", "educlvl", "edachiever"),
    "awfactw": ("v190", "wealthq"),
}
_ROLE_FACTORS = {"residence": "awfactu", "region": "awfactr", "education": "awfacte"}
_ALL_WOMEN = re.compile(r"^0$|\b(all|toutes?|todas?)\b(?!.*(marri|marie|casad|unid|celib))")
_EVER_MARRIED = re.compile(r"^1$|\bever|marri|marie|casad|unid|celib")


def is_ever_married(variables: Variables, rows: np.ndarray) -> bool:
    """Whether only ever-married women were interviewed: v020 says so, or the factors do."""
    if "ever married" in variables.roles:
        column = variables.column_of("ever married")
        kinds = variables.coded(column, rows)
        # Of two labels in a language that is not known here, the second is the ever-married.
        stated = sorted(map(as_label, variables.file.value_labels(column)))
        second = stated[1] if len(stated) == 2 else "1"
        for code, label in zip(kinds.codes, map(fold, kinds.labels), strict=True):
            if not _ALL_WOMEN.search(label) and (_EVER_MARRIED.search(label) or code == second):
                return True
    return "factor" in variables.roles and bool(
        np.any(_factor(variables, variables.column_of("factor"), rows) > 1)
    )


def all_women_factor(
    variables: Variables, rows: np.ndarray, by: Sequence[str]
) -> tuple[np.ndarray, tuple[Note, ...]]:
    """Each ever-married woman's factor for rates by ``by``, and a note on which it is.

    Its errors are ``Text``, as the check of a survey shows them in its report.
    """
    name = variables.file.name
    if "factor" not in variables.roles:
        raise InputError(
            say(
                '{name} holds only ever-married women but has no column "awfactt", without which '
                "its rates would be far too high. Add it, or name it with --column factor=NAME. "
                "If it holds all women, set v020 to 0.",
                name=name,
            )
        )
    total = variables.column_of("factor")
    # A factor that the user names is taken to be the one for the job.
    own = header_key(total) != "awfactt"
    matching = [None if own else _domain_factor(variables, rows, domain) for domain in by]
    column = next(filter(None, matching), total)
    factor = _factor(variables, column, rows)
    used = column
    if column != total and (gaps := int(np.sum(~(factor >= 1)))):
        # A woman whose education is unknown has no factor for it.
        factor = np.where(factor >= 1, factor, _factor(variables, total, rows))
        who = counted(gaps, "woman", "women")
        used = say("{own} (by {total} for {women} with none)", own=column, total=total, women=who)
    if invalid := int(np.sum(~(factor >= 1))):
        raise InputError(
            say(
                '{name}: column "{column}" is empty or under 100% for {women}. An all-women factor '
                "is at least 100, or 1.0.",
                name=name,
                column=total,
                women=counted(invalid, "woman", "women"),
            )
        )
    text = say(
        "{name} is an ever-married sample: exposure is multiplied by {used}", name=name, used=used
    )
    if np.all(factor == 1):
        note = warning(
            "factor-adds-no-one",
            "{multiplied}, which adds no one. Unless nearly all women marry by 15, rates are far "
            "too high.",
            multiplied=text,
        )
    elif own or all(found == column for found in matching):
        note = choice("factor", text + ".")
    else:
        note = warning(
            "factor-inexact",
            "{multiplied}, as no factor is made for {domain}. Rates are too high where women "
            "marry later than that factor assumes, and too low where they marry earlier.",
            multiplied=text,
            domain=crossed(by),
        )
    return factor, (note,)


def _domain_factor(variables: Variables, rows: np.ndarray, domain: str) -> str | None:
    if domain == "area":
        return None
    column = variables.column_of(domain)
    of_roles = [f for role, f in _ROLE_FACTORS.items() if variables.roles.get(role) == (column,)]
    for factor, columns in DOMAIN_FACTORS.items():
        if header_key(column) in columns or (variables.layout.name != "DHS" and factor in of_roles):
            found = variables.file.find(factor)
            # Files keep the columns of factors that were never worked out.
            return found if found and np.any(_factor(variables, found, rows) >= 1) else None
    return None


def _factor(variables: Variables, column: str, rows: np.ndarray) -> np.ndarray:
    frame = pd.DataFrame({column: variables.cells(column).iloc[rows]})
    frame.attrs["name"] = variables.file.name
    values = numbers(frame, column, missing_ok=True)
    # The DHS stores a percentage, and IPUMS the ratio.
    return values / 100 if np.sum(values >= 100) > np.sum(values < 100) else values
