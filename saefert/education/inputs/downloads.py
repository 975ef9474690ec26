"""The rows of UN and Wittgenstein downloads that are not women of one country and one level."""

import pandas as pd

from saefert.core.names import fold
from saefert.core.text import say, some
from saefert.education.inputs.levels import is_overall, level_key
from saefert.education.inputs.m49 import code_of
from saefert.education.inputs.tidy import Draft

# The UN numbers its regions and groups of countries from here up.
_FIRST_AGGREGATE = 900
_AGGREGATES = {"world", "africa", "asia", "europe", "oceania", "sub saharan africa"}
_CENTRAL = {"estimates", "medium", "medium variant", "median", "2", "ssp2", "medium (ssp2)"}
_WOMEN = {"female", "females", "f", "women"}
_POST_SECONDARY_PARTS = {"short post secondary", "bachelor", "master and higher"}


def _folded(column: pd.Series) -> pd.Series:
    return column.map({label: fold(label) for label in column.unique()})


def countries_only(draft: Draft) -> None:
    """Leave out the world, its regions and the groups of countries."""
    frame = draft.frame
    aggregate = _folded(frame["country"]).isin(_AGGREGATES)
    if "location_type" in frame:
        country = _folded(frame["location_type"]).str.startswith("country")
        aggregate |= ~country & country.any()
    if "country_code" in frame:
        code = pd.to_numeric(frame["country_code"], errors="coerce")
        aggregate |= (code >= _FIRST_AGGREGATE) & (code < _FIRST_AGGREGATE).any()
    names = some(frame.loc[aggregate, "country"].unique(), 3)
    draft.keep(~aggregate, say("of regions and other aggregates ({which})", which=names))


def country_codes(draft: Draft) -> dict[str, int]:
    """The UN's code of each country that has one of its own. Another numbering is ignored."""
    if "country_code" not in draft.frame:
        return {}
    code = pd.to_numeric(draft.frame["country_code"], errors="coerce")
    pairs = draft.frame[["country"]].assign(code=code)[code.between(1, _FIRST_AGGREGATE - 1)]
    pairs = pairs.drop_duplicates()
    pairs = pairs[~pairs["country"].duplicated(keep=False) & ~pairs["code"].duplicated(keep=False)]
    codes = {name: int(number) for name, number in pairs.itertuples(index=False)}
    agree = [code_of(name) == number for name, number in codes.items() if code_of(name)]
    # Where no name is known, only a count from 1 betrays a numbering of the table's own.
    own = 2 * sum(agree) <= len(agree) if agree else max(codes.values(), default=0) == len(codes)
    return {} if own else codes


def in_thousands(draft: Draft) -> bool:
    """Whether the counts are ``wcde``'s. A table of the user's own may have a "pop" too."""
    marked = "country_code" in draft.frame or "scenario" in draft.frame
    return draft.measure == "epop" or (draft.measure == "pop" and marked)


def central_variant(draft: Draft) -> None:
    """Of several projections, keep the estimates and the medium one."""
    for column in ("variant", "scenario"):
        if column not in draft.frame or draft.frame[column].nunique() == 1:
            continue
        central = _folded(draft.frame[column]).isin(_CENTRAL)
        others = some(draft.frame.loc[~central, column].unique(), 3)
        if not central.any():
            raise draft.refuse(f'column "{column}" has several ({others}). Keep the rows of one.')
        draft.keep(central, say("of projections other than the medium one ({which})", which=others))


def without_total_age(draft: Draft) -> None:
    """Beside a total rate, the UN's portal gives its ages as "Total" or "15-49"."""
    if "age" not in draft.frame:
        return
    whole = all(is_overall(age) or fold(age) == "15 49" for age in draft.frame["age"].unique())
    if whole or draft.measure == "tfr":
        draft.frame, draft.measure = draft.frame.drop(columns="age"), "tfr"


def doubt_whole_population(draft: Draft) -> None:
    """Unless it is asked to, the Wittgenstein Centre does not split its counts by age or sex."""
    children = "under 15" in map(level_key, draft.frame["education"].unique())
    if children and (lacking := [key for key in ("age", "sex") if key not in draft.frame]):
        draft.warning(
            "whole-population",
            "it has no column {columns}, so it seems to count more than women aged 15 to 49. "
            "Download the counts by age and sex.",
            columns=some(lacking),
        )


def women_only(draft: Draft) -> None:
    """Leave out men, and both sexes together."""
    if "sex" in draft.frame:
        sexes = draft.frame["sex"]
        women = _folded(sexes).isin(_WOMEN)
        if not women.any():
            raise draft.refuse(
                f'column "sex" has {some(sexes.unique())} but not Female. Download women apart.'
            )
        draft.keep(
            women, say("of men, or of both sexes ({which})", which=some(sexes[~women].unique()))
        )


def disjoint_levels(draft: Draft) -> None:
    """Leave out children, and the parts of Post Secondary wherever the whole is given."""
    frame = draft.frame
    key = frame["education"].map({name: level_key(name) for name in frame["education"].unique()})
    cells = [frame[name] for name in draft.keys("education")]
    whole = (key == "post secondary") & (frame["value"] > 0)
    doubled = key.isin(_POST_SECONDARY_PARTS) & whole.groupby(cells).transform("any")
    # The parts exist from 2015 only, and are blank or zero before.
    doubled |= key.isin(_POST_SECONDARY_PARTS) & ~(frame["value"] > 0) & whole.any()
    draft.keep(~doubled & (key != "under 15"), say("of Under 15 or of the parts of Post Secondary"))
