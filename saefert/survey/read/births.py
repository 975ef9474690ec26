"""Birth histories, from columns of the women's file or from a file with a row for each birth."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.text import all_of, counted, joined, say, some
from saefert.survey.columns.coding import code, decoded
from saefert.survey.columns.programmes import IPUMS, OWN, Programme
from saefert.survey.columns.roles import Columns, candidates
from saefert.survey.read.fillers import filler_rows, without_fillers
from saefert.tables.dates import months, months_of_parts
from saefert.tables.files import TableFile
from saefert.tables.origin import file_of, notes_of

#: From here up, a century-month code means "inconsistent", "don't know" or "missing".
UNKNOWN_DATE = 9990
_YOUNGEST_MOTHER = 10 * 12


@dataclass(frozen=True, eq=False)
class Births:
    """Each birth's ``mother``, as a row of the women's file, and its ``month`` (NaN if unknown)."""

    mother: np.ndarray
    month: np.ndarray
    name: str
    notes: tuple[Note, ...] = ()


def births_in_columns(
    frame: pd.DataFrame, columns: Columns, layout: Programme, dated: Sequence[str]
) -> Births:
    """The births in a column each of the women's rows. ``dated`` are all the columns of dates."""
    mothers, dates = [], []
    frame, fillers = without_fillers(frame, columns)
    notes = []
    if fillers:
        notes = [
            choice(
                "birth-fillers",
                "{name}: {values} in the unused columns of births was taken as no birth.",
                name=file_of(frame),
                values=all_of(fillers),
            )
        ]
    for column in columns:
        month = months(frame, column, like=dated)
        present = ~np.isnan(month) & (month != 0) & ((month != 9999) | (layout is not IPUMS))
        mothers.append(np.flatnonzero(present).astype(np.int32))
        dates.append(month[present])
    month = np.concatenate(dates)
    month[month >= UNKNOWN_DATE] = np.nan
    return Births(np.concatenate(mothers), month, file_of(frame), (*notes_of(frame), *notes))


def births_in_file(
    file: TableFile,
    layout: Programme,
    named: Mapping[str, str],
    women: pd.DataFrame,
    roles: Mapping[str, Columns],
) -> Births:
    """The births of a file of their own, joined to the ``women`` on their identifiers."""
    ids = roles["id"]
    if file.find("chweight") and not file.find("BH4C"):
        raise InputError(
            f"{file.name} is a MICS file of living children under five (ch.sav), and no birth "
            "history. Give bh.sav, if the survey has one."
        )
    if not (dated := candidates(file, layout, named, "birth")):
        usual = next((name for name in layout.columns["birth"] if "*" not in name), "birth")
        raise InputError(
            f'{file.name} has no column "{usual}" '
            "(the date of the birth). Say which column it is with --column birth=NAME."
        )
    if layout is OWN:
        # Here "birth" itself outranks a "birth2" beside it.
        dated.reverse()
    remedy = "If it has another name there, pass --column mother=NAME."
    [keys] = candidates(file, layout, named, "mother") or [
        tuple(file.require(column, remedy) for column in ids)
    ]
    if len(keys) != len(ids):
        raise InputError(f"--column mother must name as many columns as id does ({some(ids)}).")
    # Surveys or rounds in one file may use the same identifiers.
    shared = {
        role: (roles[role][0], column)
        for role in ("sample", "round", "year", "interview")
        if len(roles.get(role, ())) == 1 and (column := file.find(roles[role][0]))
    }
    frame = file.read([*keys, *dated[0], *(column for _, column in shared.values())])
    frame = frame.assign(**decoded(frame, file, frame.columns))
    if sample := shared.pop("sample", None):
        theirs = _identifiers(frame, sample[1:])
        ours = theirs.isin(_identifiers(women, sample[:1]).unique()).to_numpy()
        frame = frame[ours | theirs.isna().to_numpy()] if ours.any() else frame
    if shared and women.duplicated(list(ids)).any():
        of_women, of_births = next(iter(shared.values()))
        ids, keys = (*ids, of_women), (*keys, of_births)
    mother, notes = _join(women, ids, frame, keys), []
    in_parts = len(dated[0]) == 2 and "," in named.get("birth", "")
    if in_parts or len(dated[0]) == 1:
        unused, fillers = filler_rows(frame[dated[0][0]], mother)
        if fillers:
            notes = [
                choice(
                    "birth-filler-rows",
                    "{name}: took {rows} as no birth, with {values} for a date.",
                    name=file.name,
                    rows=counted(unused.sum(), "row"),
                    values=all_of(value or say("a blank") for value in fillers),
                )
            ]
            frame, mother = frame[~unused], mother[~unused]
        month = months_of_parts(frame, *dated[0]) if in_parts else months(frame, dated[0][0])
        month[month >= UNKNOWN_DATE] = np.nan
        row, notes = np.arange(len(frame)), [*notes_of(frame), *notes]
    else:
        wide = births_in_columns(frame, dated[0], layout, dated[0])
        row, month, notes = wide.mother, wide.month, list(wide.notes)

    mother = mother[row]
    orphan = mother < 0
    if orphan.any():
        text = say(
            "{name}: no woman in {women} has the {ids} of {births} ({examples}).",
            name=file.name,
            women=file_of(women),
            ids=all_of(ids),
            births=counted(orphan.sum(), "birth"),
            examples=some(_identifiers(frame.iloc[row[orphan][:50]], keys).unique(), 3),
        )
        if orphan.mean() > 0.99:
            raise InputError(f"{text} Check that the files are of one survey, and --column id.")
        notes.append(warning("births-without-mother", text + " " + say("They were left out.")))
    return Births(mother[~orphan], month[~orphan], file.name, tuple(notes))


def usable_births(
    births: Births, women: pd.DataFrame, rows: int
) -> tuple[np.ndarray, np.ndarray, dict[str, int], list[Note]]:
    """The mother and month of each possible birth, in order; the count of each fault; and notes.

    ``women`` are those kept of the file's ``rows``, and a mother is a position among them.
    """
    position = np.full(rows, -1)
    position[women.index] = np.arange(len(women))
    mother = position[births.mother]
    mother, month = mother[mother >= 0], births.month[mother >= 0]
    interview, born = (women[column].to_numpy()[mother] for column in ("interview", "born"))
    faults = {
        say("with no date"): np.isnan(month),
        say("dated after the interview"): month > interview,
        say("dated before the mother was 10"): month < born + _YOUNGEST_MOTHER,
    }
    usable = ~np.any(list(faults.values()), axis=0)
    counts = {fault: int(found.sum()) for fault, found in faults.items()}
    if not len(usable):
        raise InputError(f"{births.name} holds no births. Check --births and --column birth.")
    # A few impossible dates are slips. Many are another calendar, or another survey's births.
    impossible, lost, notes = np.sum(~usable & ~np.isnan(month)), 1 - usable.mean(), []
    if lost:
        listed = all_of(counted(n, "birth") + " " + fault for fault, n in counts.items() if n)
        if lost > 0.5 or impossible > max(10, 0.05 * len(usable)):
            raise InputError(
                f"{births.name} has {listed}, of {len(usable):,}. Check that --column birth names "
                "century-month codes or dates, in the same calendar as the women's."
            )
        text = say("{name}: left out {births}.", name=births.name, births=listed)
        effect = say(
            "That is {lost:.0%} of all, and rates are too low by about as much.", lost=lost
        )
        notes.append(warning("births-left-out", joined([text, effect]) if lost > 0.01 else text))
    mother, month = mother[usable], month[usable].astype(np.int64)
    order = np.argsort(mother * 2**16 + month, kind="stable")
    named: dict[str, int] = {say("Births {fault}", fault=f): n for f, n in counts.items()}
    return mother[order], month[order], named, notes


def _join(women: pd.DataFrame, ids: Columns, births: pd.DataFrame, keys: Columns) -> np.ndarray:
    """The position among the women of each birth's mother, or -1."""
    own = _identifiers(women, ids)
    known = np.flatnonzero(own.notna())
    index = pd.Index(own.iloc[known])
    if index.has_duplicates:
        twice = index[index.duplicated()].unique()
        raise InputError(
            f"{women.attrs['name']}: more than one woman has the same {' and '.join(ids)} "
            f"({some(twice)}), so births cannot be joined to their mothers. Name columns of both "
            "files that tell women apart, as in --column id=year,cluster,household,line, or remove "
            "rows that are copies."
        )
    return np.append(known, -1)[index.get_indexer(_identifiers(births, keys))]


def _identifiers(frame: pd.DataFrame, columns: Columns) -> pd.Series:
    """Identifiers as text that is the same for 7, 7.0 and "007"."""
    parts = []
    for column in columns:
        coded = code(frame[column])
        plain = [(c.lstrip("0") or "0") if c.isdecimal() else c.casefold() for c in coded.codes]
        parts.append(pd.Series(np.array([*plain, None], dtype=object)[coded.index], dtype="string"))
    return parts[0].str.cat(parts[1:], sep=" ") if len(parts) > 1 else parts[0]
