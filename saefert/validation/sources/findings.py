"""How well each source was predicted, as a table and in words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saefert.core.notes import Note, choice
from saefert.core.scores import scores_by
from saefert.core.text import counted, joined, say, some
from saefert.sources.places import NATION
from saefert.sources.together import Sources
from saefert.validation.sources.folds import FEWEST_BIRTHS
from saefert.validation.tables import NO_DIRECT

_KEYS = ["model", "source", "level"]


def source_scores(folds: pd.DataFrame, interval: float) -> pd.DataFrame:
    """The scores of each source, in its places and in the nation.

    ``pattern_error`` is the sd of the errors over the places, which no common level moves.
    """
    made = folds.dropna(subset="estimate")
    table = scores_by(made, _KEYS, "direct", interval).rename(columns={"values": "predictions"})
    cell = [name for name in ("period", "age") if name in made]
    variances = made.groupby([*_KEYS, *cell])["error"].var()
    table["pattern_error"] = np.sqrt(variances.groupby(_KEYS).mean())
    shown = ["predictions", "bias", "rmse", "pattern_error", "coverage", "interval_score", "width"]
    return table[shown].reset_index()


def source_headline(scores: pd.DataFrame, folds: pd.DataFrame) -> str:
    """For the best model: the size of its errors, and how the national rates fared."""
    best = scores[scores["folds"] > 0].sort_values("behind_best", kind="stable").iloc[0]
    rows = folds[(folds["model"] == best["model"]) & (folds["level"] == NATION)]
    size = say("A typical error was {error:.0%} of the rate.", error=best["rmse"])
    if (rows := rows.dropna(subset="estimate")).empty:
        return size
    gaps = np.expm1(-rows.groupby("source")["error"].mean())
    nation = say(
        "The intervals held {held:,} of the {count:,} national rates. The source furthest from "
        "what the others foretold was {source}: its national rates differed by {gap:+.0%}.",
        held=rows["covered"].sum(),
        count=len(rows),
        source=(furthest := gaps.abs().idxmax()),
        gap=gaps[furthest],
    )
    return joined([size, nation])


def source_notes(sources: Sources, folds: pd.DataFrame) -> Iterator[Note]:
    """What was not scored, and why some intervals are wide."""
    held = folds[folds["model"] == folds["model"].iloc[0]]
    if (absent := held["status"] == NO_DIRECT).any():
        yield choice(
            "folds-unscored",
            "Of {estimates}, {count:,} could not be scored, having no births or under {least} "
            "expected ones (in {which}).",
            estimates=counted(len(held), "held-out estimate"),
            count=absent.sum(),
            least=FEWEST_BIRTHS,
            which=some(held["area"][absent].unique()),
        )
    unknown = [
        s.name for n, s in enumerate(sources.each) if sources.without(n).errors.incomplete[n]
    ]
    if unknown:
        yield choice(
            "completeness-unknown",
            "No other source tells how complete {names} is. Its intervals are thus very wide, and "
            "its bias holds the births that it missed. Judge it by the pattern error.",
            names=some(unknown),
        )
