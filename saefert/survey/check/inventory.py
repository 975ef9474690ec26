"""What a survey holds: its columns' roles, the faults of its rows and design, and its areas."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.text import Text, counted, say, some
from saefert.survey.check.dates import Finding
from saefert.survey.columns.characteristics import CHARACTERISTICS
from saefert.survey.columns.coding import combine
from saefert.survey.columns.programmes import OWN
from saefert.survey.survey import Survey
from saefert.survey.windows import years_old
from saefert.tables.dates import month_text
from saefert.tables.values import RESIDENCES

_HEAVY = 50


def recognised(survey: Survey) -> list[tuple[str, str, str]]:
    """Each role, the column that plays it, and what was found there."""
    women, variables = survey.women, survey.variables
    age, sizes = years_old(women), np.bincount(women["cluster"])
    weights = [
        say("{weight:,.0f}" if w >= 100 else "{weight:.3g}", weight=w)
        for w in women["weight"].agg(["min", "max"])
    ]
    ages = f"{survey.ages[0].first}-{survey.ages[-1].last}"
    found = {
        "layout": say("your own columns") if variables.layout is OWN else variables.layout.name,
        "id": counted(len(women), "woman", "women"),
        "interview": say(
            "{months}; the survey year is {year}",
            months=_months(women["interview"]),
            year=survey.year,
        ),
        "born": say(
            "aged {span}; rates are for {ages}", span=_from_to(age.min(), age.max()), ages=ages
        ),
        "birth": counted(len(survey.birth), "birth") + ", " + _months(survey.birth),
        "weight": _from_to(*weights),
        "cluster": say(
            "{clusters} of {sizes} women",
            clusters=counted(len(sizes), "cluster"),
            sizes=_from_to(sizes.min(), sizes.max()),
        ),
        "stratum": counted(survey.clusters["stratum"].nunique(), "stratum", "strata"),
        **{role: _characteristic(survey, role) for role in CHARACTERISTICS},
    }
    if not survey.history.full:
        found["birth"] += "; " + say("they cover only {months}", months=survey.history.words)
    if survey.ever_married:
        found["id"] = counted(len(women), "ever-married woman", "ever-married women")
        has_factor = "factor" in variables.roles
        found["factor"] = say("multiplies exposure") if has_factor else say("not found")
    columns = {role: _shown(variables.roles.get(role, ())) for role in found}
    columns["birth"] = columns["birth"] or say("the births file")
    if "contraception" not in variables.roles:
        columns["contraception"] = _shown(tuple(variables.mics_methods()))
    return [(role, columns[role], found[role]) for role in found]


def row_faults(survey: Survey) -> Iterator[Finding]:
    """The faults that reading met and warned of, and women who seem to be there twice."""
    yield from (Finding.none_of("rows-at-fault", *fault) for fault in survey.faults.items())
    women, births = survey.women, np.bincount(survey.mother, minlength=len(survey.women))
    dates = [np.bincount(survey.mother, survey.birth**k, len(women)).astype(int) for k in (1, 2)]
    # Childless neighbours are often born in one month by chance; mothers of two never match.
    parts = [women["cluster"].to_numpy(), women["born"].to_numpy(), *dates]
    history = combine(*(part[births >= 2] for part in parts))
    copies = len(history) - len(np.unique(history))
    meaning = say(
        "For {mothers}, another in the cluster has the same date of birth and the same dates of "
        "children. They were kept; remove them if they are copies.",
        mothers=counted(copies, "mother"),
    )
    check = say("Mothers with the dates of another in their cluster")
    yield Finding.none_of("mothers-copied", check, copies, meaning)


def design_faults(survey: Survey) -> Iterator[Finding]:
    """Weights, strata and factors that would spoil the rates or their errors."""
    weight = survey.women["weight"]
    heaviest = float(weight.max() / weight.median())
    meaning = say(
        "The largest weight, {weight:g}, is {times:,.0f} times the median. "
        'Check that it is no slip, and no code for "missing".',
        weight=weight.max(),
        times=heaviest,
    )
    check, expected = (
        say("Largest weight over the median one"),
        say("under {limit:g}", limit=_HEAVY),
    )
    yield Finding("heavy-weight", check, heaviest, expected, heaviest >= _HEAVY, meaning)
    lonely = int(np.sum(survey.clusters["stratum"].value_counts() == 1))
    meaning = say(
        "There is only one cluster in {strata}. The default jackknife is not affected; the "
        "stratified variances say how they treat them.",
        strata=counted(lonely, "stratum", "strata"),
    )
    yield Finding.none_of("lone-clusters", say("Strata with one cluster"), lonely, meaning)
    if survey.ever_married:
        problem = ""
        try:
            survey.all_women_factor()
        except InputError as error:
            problem = error.args[0]
        check = say("All-women factors lacking")
        yield Finding.none_of("factors-lacking", check, int(bool(problem)), problem)


def by_area(survey: Survey) -> tuple[pd.DataFrame, list[Finding]]:
    """The clusters, women and births in each area of a located survey."""
    women, names = survey.women, survey.women["area"].cat.categories
    of_cluster = survey.clusters["area"].to_numpy()
    of_woman = of_cluster[women["cluster"]]

    def count(area: np.ndarray) -> np.ndarray:
        return np.bincount(area + 1, minlength=len(names) + 1)[1:]

    table = pd.DataFrame({"area": names, "clusters": count(of_cluster)})
    for residence in RESIDENCES if "residence" in women else ():
        clusters = np.unique(women["cluster"][women["residence"] == residence])
        table[f"{residence}_clusters"] = count(of_cluster[clusters])
    table = table.assign(women=count(of_woman), births=count(of_woman[survey.mother]))

    unplaced = int(np.sum(of_cluster < 0))
    none, one = (table["area"][table["clusters"] == count] for count in (0, 1))
    of_none = say(
        "There is no cluster in {count:,} of the {areas:,} areas ({shown}). Their rates come from "
        "the model alone.",
        count=len(none),
        areas=len(names),
        shown=some(none),
    )
    of_one = say(
        "There is one cluster in {count:,} of the {areas:,} areas ({shown}). Their direct rates "
        "have no standard error of their own.",
        count=len(one),
        areas=len(names),
        shown=some(one),
    )
    return table, [
        Finding.none_of("clusters-unplaced", say("Clusters in no area"), unplaced),
        Finding.none_of("areas-with-no-cluster", say("Areas with no cluster"), len(none), of_none),
        Finding.none_of("areas-with-one-cluster", say("Areas with one cluster"), len(one), of_one),
    ]


def _characteristic(survey: Survey, role: str) -> Text:
    variables = survey.variables
    if role not in variables.roles and not (role == "contraception" and variables.mics_methods()):
        return say("not found")
    try:
        labels = survey.column(role)
    except InputError:
        return say("not understood")
    unknown = int(np.sum(labels.codes < 0))
    text = some(labels.categories, 4)
    if len(labels.categories) > 4:
        text = say("{count:,}: {labels}", count=len(labels.categories), labels=text)
    return text + "; " + say("unknown for {count:,}", count=unknown) if unknown else text


def _from_to(first: object, last: object) -> Text:
    return say("{first} to {last}", first=first, last=last)


def _months(codes: np.ndarray) -> Text:
    return _from_to(month_text(codes.min()), month_text(codes.max()))


def _shown(columns: tuple[str, ...]) -> str:
    return _from_to(columns[0], columns[-1]) if len(columns) > 3 else ", ".join(columns)
