"""Clusters and strata, with a note of what was used."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.notes import Note, choice, warning
from saefert.core.text import all_of, counted, say, some
from saefert.survey.columns.coding import code_together, combine, commonest, crossed
from saefert.survey.columns.programmes import DHS, IPUMS, OWN
from saefert.survey.columns.variables import Variables
from saefert.survey.read.rounds import Rounds
from saefert.tables.values import numbers

#: The roles whose columns ``sample_design`` looks at.
DESIGN_ROLES = ("cluster", "stratum", "region", "residence")
_FEW_CLUSTERS = 10


def sample_design(
    frame: pd.DataFrame, variables: Variables, named: Collection[str], rounds: Rounds
) -> tuple[np.ndarray, pd.DataFrame, list[Note]]:
    """Each woman's cluster, the table of clusters, and notes. ``named`` are the user's roles."""
    name, roles = variables.file.name, variables.roles
    if "cluster" in roles:
        if variables.layout is not OWN and "cluster" not in named:
            # The programmes' clusters are numbers, so a word would become a cluster of its own.
            numbers(frame, roles["cluster"][0])
        coded = code_together(frame, roles["cluster"])
        unit, labels = coded.index, np.array(coded.codes, dtype=object)
        origin = say("from {columns}", columns=all_of(roles["cluster"]))
    else:
        unit, labels = np.arange(len(frame)), (frame.index + 1).astype(str).to_numpy(object)
        origin = say("of one woman each")
    within = combine(unit, rounds.of_woman)
    unit, labels = within, labels[unit[np.unique(within, return_index=True)[1]]]
    stratum, columns, basis = _strata(frame, variables, unit, named, rounds.of_woman)
    stratum = combine(rounds.of_woman, stratum)

    usual = commonest(unit, stratum, len(labels))[unit]
    spanning = np.unique(unit[stratum != usual])
    notes = []
    if len(spanning):
        count, shown = counted(len(spanning), "cluster number"), some(labels[spanning])
        most = len(spanning) > len(labels) / 2
        # A programme numbers its clusters through the whole survey, so a few that cross a stratum
        # are slips. Other surveys, and India's early ones, start again in each stratum.
        if variables.layout is OWN or "cluster" in named or most:
            text = say(
                "{name}: {count} ({shown}) recur across strata, and were taken as different "
                "clusters.",
                name=name,
                count=count,
                shown=shown,
            )
            notes.append((choice if most else warning)("clusters-within-strata", text))
        else:
            text = say(
                "{name}: the women of {count} ({shown}) are in more than one stratum. Each such "
                "cluster was kept whole, in the stratum of most of its women.",
                name=name,
                count=count,
                shown=shown,
            )
            notes.append(warning("clusters-across-strata", text))
            stratum = combine(usual)
    # Ordered by number first, so that the clusters' order does not depend on the strata.
    cluster = combine(unit, stratum)
    first = np.unique(cluster, return_index=True)[1]
    clusters = pd.DataFrame({"label": labels[unit[first]], "stratum": stratum[first]})
    of_round = rounds.of_woman[first]
    clusters["name"] = _names(clusters["label"], of_round, frame.iloc[first], columns)
    if len(rounds.names) > 1:
        clusters["name"] += [f" of {rounds.names[at]}" for at in of_round]
        basis = say("{basis}, within {count} rounds", basis=basis, count=len(rounds.names))
    count, strata = (
        counted(len(clusters), "cluster"),
        counted(stratum.max() + 1, "stratum", "strata"),
    )
    summary = choice(
        "design",
        "{name}: {count} {origin}, in {strata} {basis}.",
        name=name,
        count=count,
        origin=origin,
        strata=strata,
        basis=basis,
    )
    if len(clusters) < _FEW_CLUSTERS:
        text = say(
            "{name} has only {count}, too few for sound standard errors. If clusters are numbered "
            "within strata, pass --column stratum=NAME.",
            name=name,
            count=count,
        )
        notes.append(warning("few-clusters", text))
    return cluster, clusters, [summary, *rounds.notes, *notes]


def _names(
    labels: pd.Series, of_round: np.ndarray, first_women: pd.DataFrame, columns: list[str]
) -> list[str]:
    """What messages call each cluster: its label, with its stratum if that label recurs."""
    if not columns or pd.MultiIndex.from_arrays([labels, of_round]).is_unique:
        return list(labels)
    coded = code_together(first_women, columns)
    codes = np.array([*coded.codes, "blank"])[coded.index]
    return [f"{label} in stratum {code}" for label, code in zip(labels, codes, strict=True)]


def _strata(
    frame: pd.DataFrame,
    variables: Variables,
    unit: np.ndarray,
    named: Collection[str],
    of_round: np.ndarray,
) -> tuple[np.ndarray, list[str], str]:
    """Each woman's stratum, the columns that the strata came from, and the words for that."""
    roles = variables.roles
    reason: str = (
        say("no stratum column was given")
        if "stratum" in named
        else say("it has no stratum column")
    )
    if "stratum" in roles:
        column = all_of(roles["stratum"])
        stratum = code_together(frame, roles["stratum"]).index
        usual = commonest(unit, stratum, unit.max() + 1)[unit]
        # A gap is filled from the cluster, unless the cluster's number recurs in other strata.
        if np.all((stratum < 0) | (stratum == usual)):
            stratum = usual
        chosen = "stratum" in named or variables.layout is OWN
        if gaps := int(np.sum(stratum < 0)):
            women = counted(gaps, "woman", "women")
            reason = say("{column} is empty for {women}", column=column, women=women)
            if chosen:
                raise InputError(
                    f"{variables.file.name}: {reason}. Fill it in, or pass --column stratum=none."
                )
        elif chosen or not (reason := _fault(stratum, unit, of_round, column, variables)):
            return combine(stratum), list(roles["stratum"]), say("from {columns}", columns=column)
    parts = [roles[role][0] for role in ("region", "residence") if role in roles]
    if not parts or "stratum" in named:
        return np.zeros(len(frame), dtype=np.int64), [], "(" + reason + ")"
    indices = [code_together(frame, [part]).index for part in parts]
    filled = [np.where(i < 0, commonest(unit, i, unit.max() + 1)[unit], i) for i in indices]
    if variables.layout is OWN:
        # Nothing says that these were strata, so they must not split a cluster.
        filled = [commonest(unit, index, unit.max() + 1)[unit] for index in indices]
    basis = say("made of {columns}, as {reason}", columns=crossed(parts), reason=reason)
    return combine(*filled), parts, basis


def _fault(
    stratum: np.ndarray, unit: np.ndarray, of_round: np.ndarray, column: str, variables: Variables
) -> str:
    """Why a programme's stratum column does not hold the design's strata, if it does not."""
    if np.ptp(stratum) == 0:
        return say("{column} is constant", column=column)
    stratum = combine(of_round, stratum)
    sizes = np.bincount(stratum[np.unique(combine(stratum, unit), return_index=True)[1]])
    # Older surveys put neighbouring clusters in twos, or threes where one is left over.
    if variables.layout in (DHS, IPUMS) and np.mean(sizes <= 2) > 0.5:
        if np.median(sizes) > 1:
            return say("{column} holds pairs of clusters", column=column)
        return say("{column} holds single clusters", column=column)
    return ""
