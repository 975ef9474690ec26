"""Why fertility changed: rate and composition effects, from surveys or from published rates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_interval
from saefert.core.notes import InputFile, Note, choice, input_files
from saefert.core.spans import at_ages
from saefert.direct.replicates import METHODS
from saefert.direct.tables import check_names, printed
from saefert.storage.record_ages import ages_of, with_ages_in
from saefert.storage.results import Saveable
from saefert.survey.groups import column_names
from saefert.survey.survey import Survey
from saefert.tables.read import Table
from saefert.trends.comparison import compare_surveys
from saefert.trends.group_table import flags_of, group_notes, state_table
from saefert.trends.groupings import outer_first
from saefert.trends.kitagawa import effects
from saefert.trends.ledger import effect_keys, effect_table, flatten, ledger, subtotals
from saefert.trends.matching import survey_names
from saefert.trends.published import STANDARD, Published, read_published

_TAKEN = ("country", "time", "survey", "year", "tfr", "share")
_KEYS = ["model", "component", "group"]
_VALUES = ["estimate", "se", "lower", "upper", "share_of_change", "share_lower", "share_upper"]
_COLUMNS = {
    "decomposition": [*_KEYS, *_VALUES, "flag"],
    "components": [*_KEYS, *_VALUES],
    "decomposition_by_age": [*_KEYS, "age", *_VALUES],
    "components_by_age": [*_KEYS, *_VALUES],
}


class Decomposition(Saveable):
    """The parts of a change in TFR. Made by ``decompose`` and ``decompose_table``."""

    def effects(self, *, by_age: bool = False) -> pd.DataFrame:
        """Each group's effects, in births per woman. The rows of a model add up to the change.

        ``by_age`` gives the age-specific decomposition, which leaves no residual.
        """
        return self._kind("decomposition", by_age)

    def components(self, *, by_age: bool = False) -> pd.DataFrame:
        """Subtotals of the effects, each with its own interval. "total" is the change itself."""
        return self._kind("components", by_age)

    def groups(self) -> pd.DataFrame:
        """The TFRs and shares of women that were compared, as ``decompose_table`` takes them."""
        return self._table("groups")

    def _kind(self, name: str, by_age: bool) -> pd.DataFrame:
        if by_age and f"{name}_by_age" not in self.tables:
            raise InputError("A table of TFRs has no ages. Decompose two surveys instead.")
        return self._table(f"{name}_by_age" if by_age else name)

    def __repr__(self) -> str:
        table = self.components()
        table = table[table["group"] == "all"].drop(columns="group")
        if table["se"].isna().all():
            table = table.drop(columns=["se", "lower", "upper"])
        by = " and ".join(self.options["by"])
        ages = at_ages(ages_of(self))
        return f"Change in TFR{ages}, in births per woman, by {by}:\n{printed(table, rows=40)}"


def decompose(
    first: Survey | Mapping[str, Sequence[Survey]],
    last: Survey | None = None,
    *,
    by: str | Sequence[str] = (),
    variance: str = "jkn",
    interval: float = 0.9,
    draws: int = 1000,
    seed: int = 1,
) -> Decomposition:
    """Split the change in TFR between two surveys into effects of rates and of composition.

    Give two surveys, or ``{country: (first, last)}``. ``by`` is residence and education unless
    given. One grouping gives model 1; more give models 2 and 3 as well, with the first in the
    place of residence. ``variance``, ``draws`` and ``seed`` are as in ``direct_rates``. The default
    is the stratified jackknife, because a sample's strata all but fix its urban share.
    """
    check_interval(interval)
    pairs = _pairs(first, last)
    surveys = [survey for pair in pairs.values() for survey in pair]
    notes = [note for survey in surveys for note in survey.notes]
    names = _groupings(by) or _default_groupings(surveys, notes)
    seeds = np.random.SeedSequence(seed).generate_state(2).tolist()
    tables = {}
    for country, pair in pairs.items():
        tables[country], own = compare_surveys(
            pair, names, variance=variance, interval=interval, draws=draws, seeds=seeds
        )
        notes += [n.about(country) for n in own] if country else own
    options = {"by": list(names), "variance": variance, "interval": interval}
    options |= {"draws": draws, "seed": seed} if variance == "bootstrap" else {}
    return _result(tables, options, notes, [s for survey in surveys for s in survey.sources])


def decompose_table(table: Table, *, by: str | Sequence[str] = ()) -> Decomposition:
    """The same decomposition from published figures, which give no intervals.

    ``table`` has ``time``, ``residence``, ``education``, ``tfr`` and ``share`` (of all women),
    with "all" in the rows of margins, and may have ``country``. ``by`` names other groupings.
    """
    countries, names, notes = read_published(table, _groupings(by))
    tables = {country: _from_states(states, notes) for country, states in countries.items()}
    notes.append(choice("Published figures carry no sampling errors, so there are no intervals."))
    return _result(tables, {"by": list(names)}, notes, input_files("table", table))


def _groupings(by: str | Sequence[str]) -> tuple[str, ...]:
    names = outer_first(column_names(by))
    check_names(names, _TAKEN)
    return names


def _default_groupings(surveys: Sequence[Survey], notes: list[Note]) -> tuple[str, ...]:
    lacking = [survey.name for survey in surveys if "education" not in survey.women]
    if lacking:
        notes.append(choice(f"{lacking[0]} has no education, so only model 1 is given."))
    return STANDARD[:1] if lacking else STANDARD


def _pairs(first: Any, last: Any) -> dict[str, Sequence[Survey]]:
    pairs = dict(first) if isinstance(first, Mapping) else {"": (first, last)}
    paired = all(isinstance(pair, Sequence) and len(pair) == 2 for pair in pairs.values())
    if not pairs or not paired or isinstance(first, Mapping) != (last is None):
        raise InputError("Give the first survey and the last, or {country: (first, last)}.")
    for pair in pairs.values():
        survey_names(pair)
    return {str(country): pair for country, pair in pairs.items()}


def _from_states(published: Published, notes: list[Note]) -> dict[str, pd.DataFrame]:
    groupings, (first, last) = published.groupings, published.states
    sides = [
        state_table(state, groupings, time)
        for state, time in zip(published.states, published.times, strict=True)
    ]
    groups = pd.concat(sides, ignore_index=True)
    notes += group_notes(groups, groupings.by, published.places)
    found = effects(first, last)
    keys = effect_keys(found)
    exists = sides[0]["tfr"].notna() | sides[1]["tfr"].notna()
    kept = keys[exists[pd.MultiIndex.from_frame(keys[["outer", "inner"]])].to_numpy()]
    parts = {"decomposition": kept, "components": subtotals(kept)}
    book = ledger(parts, len(keys))
    change = float(last.total - first.total)
    table = effect_table(book.keys, groupings, book.values(flatten(found))[0], change)
    table["flag"] = table["group"].map(flags_of(groups, groupings.by))
    return {name: table[table["table"] == name] for name in parts} | {"groups": groups}


def _result(
    countries: dict[str, dict[str, pd.DataFrame]],
    options: dict[str, Any],
    notes: list[Note],
    sources: Sequence[InputFile],
) -> Decomposition:
    by = options["by"]
    if len(by) > 1 and by[0].casefold() != "residence":
        notes.append(choice(f'"urbanisation" is the shift of women between groups of "{by[0]}".'))
    tables = {}
    for name in next(iter(countries.values())):
        parts = {
            c: own[name][_COLUMNS.get(name, own[name].columns)] for c, own in countries.items()
        }
        table = pd.concat(parts, names=["country"]).reset_index("country", drop="" in countries)
        tables[name] = table.reset_index(drop=True)
    kept = tuple(dict.fromkeys(notes))
    meta = {"description": _description(options)}
    record = Decomposition("decompose", tables, options, {}, kept, tuple(sources), meta=meta)
    return with_ages_in(record, "components", "decomposition")


def _description(options: dict[str, Any]) -> str:
    outer, *further = options["by"]
    text = (
        "Kitagawa's decomposition of the change in TFR, after Pastor (2025). A rate effect comes "
        "from a change in a group's own fertility, and a composition effect from a change in its "
        "share of women. The residual comes from the groups' different ages. "
        f"Model 1 has the groups of {outer}."
    )
    if inner := " and ".join(further):
        text += (
            f" Model 2 crosses them with {inner}. Model 3 splits the change by {inner} within each "
            "of them, and keeps the shift between them apart, as urbanisation."
        )
    if "variance" in options:
        text += (
            " Rates are those of the 36 months before each survey. The "
            f"{100 * options['interval']:g}% intervals are by {METHODS[options['variance']]}."
        )
    return text
