"""Make the countries, regions and levels of several tables agree."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import pandas as pd

from saefert.core.text import say, some
from saefert.education.inputs.countries import country_key, letters_of
from saefert.education.inputs.levels import ALL, classes_of, level_key, ordered_levels
from saefert.education.inputs.m49 import code_of, subregion_of
from saefert.education.inputs.tidy import Draft, InputRows, one_spelling


def harmonise(*tables: InputRows, subregions: bool = False) -> tuple[InputRows, ...]:
    """The same tables, with each country and level spelt as in the first table that has it.

    Counts of women in finer levels are summed, and a country has one region in all tables: with
    ``subregions`` the UN's subregion.
    """
    drafts = [Draft(table.frame, table.name, list(table.notes)) for table in tables]
    codes = _match_countries(drafts, [table.codes for table in tables])
    _name_near_misses(drafts)
    _match_regions([draft for draft in drafts if "region" in draft.frame])
    if subregions:
        _use_subregions(drafts, codes)
    by_level = [draft for draft in drafts if "education" in draft.frame]
    for draft in by_level[1:]:
        _match_levels(draft, by_level[0])
    return tuple(
        replace(table, frame=draft.frame, notes=tuple(draft.notes))
        for table, draft in zip(tables, drafts, strict=True)
    )


def _match_countries(
    drafts: Sequence[Draft], given: Sequence[dict[str, int]]
) -> dict[str, int | None]:
    """Match by numeric code, or else by name. Tells the code of each name that stays.

    A known name keeps the UN's code for it, so a slip in a code cannot join two countries.
    """
    listed = {country_key(name): code for own in given for name, code in own.items()}
    names = [draft.frame["country"].unique() for draft in drafts]
    codes = {n: code_of(n) or listed.get(country_key(n)) for own in names for n in own}
    # A table that has two places under one code keeps them apart for all tables.
    counts = [Counter(codes[name] for name in own) for own in names]
    shared = {code for own in counts for code, count in own.items() if count > 1}
    usual: dict[int | str, str] = {}
    for draft, own in zip(drafts, names, strict=True):
        keys = {n: (codes[n] not in shared and codes[n]) or country_key(n) for n in own}
        draft.respell("country", {n: usual.setdefault(key, n) for n, key in keys.items()})
    return codes


def _use_subregions(drafts: Sequence[Draft], codes: dict[str, int | None]) -> None:
    """The first table sets the countries to be estimated, so each of those needs a subregion."""
    subregions = {name: subregion_of(code) for name, code in codes.items()}
    if unknown := [name for name in drafts[0].frame["country"].unique() if not subregions[name]]:
        raise drafts[0].refuse(
            f"the UN's subregion of {some(unknown)} is not known. Use the UN's names, add a "
            'column "country_code" with its numeric codes, or leave --subregions out.'
        )
    for draft in drafts:
        if "region" in draft.frame:
            draft.frame = draft.frame.assign(region=draft.frame["country"].map(subregions))
    drafts[0].choice(
        "subregions", "each country's region is its subregion in the UN's M49 standard."
    )


def _name_near_misses(drafts: Sequence[Draft]) -> None:
    """Warn of names that look like one country: one is missing from some table, and no table
    has the same cell under both, as it would for Niger and Nigeria."""
    present = [set(draft.frame["country"].unique()) for draft in drafts]
    names = {country_key(name): name for name in sorted(set().union(*present))}
    everywhere = set.intersection(*present)
    pairs = {
        frozenset((name, names[close])): (name, names[close])
        for key, name in names.items()
        if name not in everywhere
        for close in get_close_matches(key, names, cutoff=0.8)
        if close != key
    }
    for name, like in pairs.values():
        if not any(_share_a_cell(draft, name, like) for draft in drafts):
            holder = next(d for d, has in zip(drafts, present, strict=True) if name in has)
            holder.warning(
                "similar-countries",
                '"{name}" is not in every table. If it is "{other}", spell them alike: they are '
                "kept apart.",
                name=name,
                other=like,
            )


def _share_a_cell(draft: Draft, *countries: str) -> bool:
    both = draft.frame[draft.frame["country"].isin(countries)]
    cells = both.drop_duplicates(draft.keys("survey"))
    return bool(cells.duplicated(draft.keys("country", "survey")).any())


def _match_regions(drafts: Sequence[Draft]) -> None:
    regions: dict[str, str] = {}
    usual: dict[str, str] = {}
    for draft in drafts:
        one_spelling(draft, "region", letters_of)
        given = draft.frame.loc[draft.frame["region"] != "", ["country", "region"]]
        given = given.drop_duplicates()
        if (twice := given["country"].duplicated(keep=False)).any():
            raise draft.refuse(
                f"a country is in two regions ({draft.cells(given[twice], list(given))}). "
                "Give each country one."
            )
        for country, region in given.itertuples(index=False):
            regions.setdefault(country, usual.setdefault(letters_of(region), region))
    for draft in drafts:
        region = draft.frame["country"].map(lambda country: regions.get(country, ""))
        draft.frame = draft.frame.assign(region=region)


def _match_levels(draft: Draft, first: Draft) -> None:
    wanted = ordered_levels(first.frame["education"])
    given = ordered_levels(draft.frame["education"])
    spelt = {label: _level_among(label, wanted) for label in given}
    counts = "women" in draft.frame
    strangers = [label for label, level in spelt.items() if level is None]
    absent = [level for level in wanted if level not in spelt.values()]
    merged = len(set(spelt.values())) < len(spelt)
    if strangers or (absent if counts else merged):
        raise draft.refuse(
            f"its levels of education ({some(given, 10)}) are not those of {first.name} "
            f"({some(wanted, 10)}). Give both tables the same levels, spelt alike."
        )
    draft.respell("education", {ALL: ALL} | {k: str(v) for k, v in spelt.items()}, most=10)
    if merged:
        draft.frame = _summed(draft, pd.Series(spelt).value_counts())


def _summed(draft: Draft, parts: pd.Series) -> pd.DataFrame:
    """Women by the coarser levels. A cell that lacks one of a level's usual parts is blank."""
    sums = draft.frame.groupby(draft.keys(), sort=False)["women"].agg(["sum", "size"]).reset_index()
    # Higher education comes whole in some years and in parts in others.
    higher = sums["education"].map(lambda level: 3 in classes_of(level))
    draft.frame = sums
    complete = (sums["size"] == sums["education"].map(parts)) | higher
    draft.keep(complete, say("with a part of their level missing"))
    return draft.frame.drop(columns="size").rename(columns={"sum": "women"}).reset_index(drop=True)


def _level_among(label: str, levels: Sequence[str]) -> str | None:
    """The level of the same name, or else the only one that holds all the label's women."""
    same = [level for level in levels if level_key(level) == level_key(label)]
    classes = classes_of(label)
    holding = same or [level for level in levels if classes and classes <= classes_of(level)]
    return holding[0] if len(holding) == 1 else None
