"""Why fertility changed: rate and composition effects, from surveys or from published rates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.limits import check_interval, check_seed
from saefert.core.notes import InputFile, Note, choice, input_files
from saefert.core.spans import at_ages
from saefert.core.text import joined, say
from saefert.direct.replicates import METHODS
from saefert.direct.tables import check_names, printed
from saefert.storage.results import Saveable
from saefert.survey.groups import column_names
from saefert.survey.survey import Survey
from saefert.tables.read import Table
from saefert.trends.comparison import compare_surveys
from saefert.trends.group_table import flags_of, group_notes, state_table
from saefert.trends.groupings import outer_first
from saefert.trends.kitagawa import effects
from saefert.trends.ledger import effect_tables
from saefert.trends.matching import survey_names
from saefert.trends.published import STANDARD, Published, read_published

_TAKEN = ("country", "time", "survey", "year", "tfr", "share")


class Decomposition(Saveable):
    """The parts of a change in TFR. Made by ``decompose`` and ``decompose_table``.

    Examples:
        >>> change = decomposition.components().query("component == 'total'")
    """

    def effects(self, *, by_age: bool = False) -> pd.DataFrame:
        """Each group's effects, in births per woman. The rows of a model add up to the change.

        ``by_age`` gives the age-specific decomposition, which leaves no residual.

        Returns:
            A row for each ``model``, ``component`` and ``group``, with its ``estimate``, its
            interval and its ``share_of_change``.

        Raises:
            InputError: For ``by_age``, if a table of TFRs was decomposed.

        Examples:
            >>> decomposition.effects(by_age=True)["age"].nunique()
            7
        """
        return self._kind("decomposition", by_age)

    def components(self, *, by_age: bool = False) -> pd.DataFrame:
        """Subtotals of the effects, each with its own interval. "total" is the change itself.

        Returns:
            A row for each subtotal, with the columns of ``effects``.

        Raises:
            InputError: For ``by_age``, if a table of TFRs was decomposed.

        Examples:
            >>> parts = decomposition.components()[["component", "estimate", "lower", "upper"]]
        """
        return self._kind("components", by_age)

    def groups(self) -> pd.DataFrame:
        """The TFRs and shares of women that were compared, as ``decompose_table`` takes them.

        Returns:
            The ``tfr`` and the ``share`` of each group, at each ``time``.

        Examples:
            >>> decomposition.groups()["time"].nunique()
            2
        """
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
        ages = at_ages(self.tfr_ages)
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

    Args:
        first: The earlier survey; or, for several countries, ``{country: (first, last)}``.
        last: The later survey.
        by: The groupings; by default residence and education. One grouping gives model 1. More give
            models 2 and 3 as well, with the first in the place of residence.
        variance: As in ``direct_rates``. The default is the stratified jackknife, because a
            sample's strata all but fix its urban share.
        interval: The probability of the intervals.
        draws: The count of the bootstrap's replicates.
        seed: The same seed gives the same numbers.

    Returns:
        The effects, with their intervals.

    Raises:
        InputError: If two surveys are not given, or one lacks a grouping.

    Examples:
        >>> effects = sf.decompose(earlier, survey, by="residence").effects()
    """
    check_interval(interval)
    check_seed(seed)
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
    """The decomposition of ``decompose`` from published figures, which give no intervals.

    Args:
        table: ``time``, ``residence``, ``education``, ``tfr`` and ``share`` (of all women), with
            "all" in the rows of margins. It may have ``country``.
        by: The groupings, if they are not residence and education.

    Returns:
        The effects.

    Raises:
        InputError: If the table lacks a column or a group.

    Examples:
        >>> effects = sf.decompose_table(decomposition.groups(), by="residence").effects()
    """
    countries, names, notes = read_published(table, _groupings(by))
    tables = {country: _from_states(states, notes) for country, states in countries.items()}
    text = say("Published figures carry no sampling errors, so there are no intervals.")
    notes.append(choice("no-intervals", text))
    return _result(tables, {"by": list(names)}, notes, input_files("table", table))


def _groupings(by: str | Sequence[str]) -> tuple[str, ...]:
    names = outer_first(column_names(by))
    check_names(names, _TAKEN)
    return names


def _default_groupings(surveys: Sequence[Survey], notes: list[Note]) -> tuple[str, ...]:
    lacking = [survey.name for survey in surveys if "education" not in survey.women]
    if lacking:
        text = say("{survey} has no education, so only model 1 is given.", survey=lacking[0])
        notes.append(choice("no-education", text))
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
    groupings, states = published.groupings, published.states
    groups = pd.concat(map(state_table, states, [groupings] * 2, published.times))
    notes += group_notes(groups, groupings, published.places)
    held, flags = set(groups.index[groups["tfr"].notna()]), flags_of(groups, groupings)
    tables = effect_tables(effects(*states), groupings, lambda *group: group in held, flags)
    return tables | {"groups": groups}


def _result(
    countries: dict[str, dict[str, pd.DataFrame]],
    options: dict[str, Any],
    notes: list[Note],
    sources: Sequence[InputFile],
) -> Decomposition:
    by = options["by"]
    if len(by) > 1 and by[0].casefold() != "residence":
        text = say('"urbanisation" is the shift of women between groups of "{name}".', name=by[0])
        notes.append(choice("urbanisation", text))
    tables = {}
    for name in next(iter(countries.values())):
        parts = {country: own[name].reset_index(drop=True) for country, own in countries.items()}
        table = pd.concat(parts, names=["country"]).reset_index("country", drop="" in countries)
        tables[name] = table.reset_index(drop=True)
    kept = tuple(dict.fromkeys(notes))
    meta = {"description": _description(options)}
    record = Decomposition("decompose", tables, options, {}, kept, tuple(sources), meta=meta)
    return record.with_ages_in("components", "decomposition")


def _description(options: dict[str, Any]) -> str:
    own = {"residence": say("residence"), "education": say("education"), "region": say("region")}
    outer, *further = (own.get(name, name) for name in options["by"])
    text = say(
        "Kitagawa's decomposition of the change in TFR, after Pastor (2025). A rate effect comes "
        "from a change in a group's own fertility, and a composition effect from a change in its "
        "share of women. The residual comes from the groups' different ages. "
        "Model 1 has the groups of {outer}.",
        outer=outer,
    )
    if further:
        text += say(
            " Model 2 crosses them with {inner}. Model 3 splits the change by {inner} within each "
            "of them, and keeps the shift between them apart, as urbanisation.",
            inner=joined(further, ", "),
        )
    if "variance" in options:
        text += say(
            " Rates are those of the 36 months before each survey. The {percent:g}% intervals are "
            "by {method}.",
            percent=100 * options["interval"],
            method=METHODS[options["variance"]],
        )
    return text
