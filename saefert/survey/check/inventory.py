"""What a survey holds: its columns' roles, the faults of its rows and design, and its areas."""

import numpy as np
import pandas as pd

from saefert.core.errors import InputError
from saefert.core.text import counted, some
from saefert.survey.check.dates import Finding
from saefert.survey.columns.characteristics import CHARACTERISTICS
from saefert.survey.columns.coding import combine
from saefert.survey.columns.programmes import OWN
from saefert.survey.survey import Survey
from saefert.tables.dates import month_text
from saefert.tables.values import RESIDENCES

_HEAVY_WEIGHT = 50


def recognised(survey: Survey) -> pd.DataFrame:
    """A row for each ``role``: the ``column`` that plays it, and what was ``found`` there."""
    women, variables = survey.women, survey.variables
    interview, weight = women["interview"], women["weight"]
    age = (interview - women["born"]) // 12
    sizes = np.bincount(women["cluster"])
    sample = "ever-married women" if survey.ever_married else "women"
    found = {
        "layout": "your own columns" if variables.layout is OWN else variables.layout.name,
        "id": f"{len(women):,} {sample}",
        "interview": f"{month_text(interview.min())} to {month_text(interview.max())}; "
        f"the survey year is {survey.year}",
        "born": f"aged {age.min()} to {age.max()}; "
        f"rates are for {survey.ages[0].first}-{survey.ages[-1].last}",
        "birth": f"{counted(len(survey.birth), 'birth')}, {month_text(survey.birth.min())} to "
        f"{month_text(survey.birth.max())}",
        "weight": " to ".join(
            f"{w:,.0f}" if w >= 100 else f"{w:.3g}" for w in weight.agg(["min", "max"])
        ),
        "cluster": f"{counted(len(sizes), 'cluster')} of {sizes.min()} to {sizes.max()} women",
        "stratum": counted(survey.clusters["stratum"].nunique(), "stratum", "strata"),
        **{role: _trait(survey, role) for role in CHARACTERISTICS},
    }
    if survey.ever_married:
        found["factor"] = "multiplies exposure" if "factor" in variables.roles else "not found"
    columns = {role: _shown(variables.roles.get(role, ())) for role in found}
    columns["birth"] = columns["birth"] or "the births file"
    if "contraception" not in variables.roles:
        columns["contraception"] = _shown(tuple(variables.mics_methods()))
    return pd.DataFrame({"role": list(found), "column": columns.values(), "found": found.values()})


def row_faults(survey: Survey) -> list[Finding]:
    """The faults that reading met and warned of, and women who seem to be there twice."""
    findings = [
        Finding(f.capitalize(), count, "0", count > 0) for f, count in survey.faults.items()
    ]
    women, births = survey.women, np.bincount(survey.mother, minlength=len(survey.women))
    dates = [np.bincount(survey.mother, survey.birth**k, len(women)).astype(int) for k in (1, 2)]
    # Childless neighbours are often born in one month by chance; mothers of two never match.
    parts = [women["cluster"].to_numpy(), women["born"].to_numpy(), *dates]
    history = combine(*(part[births >= 2] for part in parts))
    copies = len(history) - len(np.unique(history))
    return [
        *findings,
        Finding(
            "Mothers with the dates of another in their cluster",
            copies,
            "0",
            copies > 0,
            f"For {counted(copies, 'mother')}, another in the cluster has the same date of birth "
            "and the same dates of children. They were kept; remove them if they are copies.",
        ),
    ]


def design_faults(survey: Survey) -> list[Finding]:
    """Weights, strata and factors that would spoil the rates or their errors."""
    weight = survey.women["weight"]
    heaviest = float(weight.max() / weight.median())
    lonely = int(np.sum(survey.clusters["stratum"].value_counts() == 1))
    findings = [
        Finding(
            "Largest weight over the median one",
            heaviest,
            f"under {_HEAVY_WEIGHT}",
            heaviest >= _HEAVY_WEIGHT,
            f"The largest weight, {weight.max():g}, is {heaviest:,.0f} times the median. "
            'Check that it is no slip, and no code for "missing".',
        ),
        Finding(
            "Strata with one cluster",
            lonely,
            "0",
            lonely > 0,
            f"There is only one cluster in {counted(lonely, 'stratum', 'strata')}. The default "
            "jackknife is not affected; the stratified variances say how they treat them.",
        ),
    ]
    if survey.ever_married:
        problem = ""
        try:
            survey.all_women_factor()
        except InputError as error:
            problem = str(error)
        lacks = bool(problem)
        findings.append(Finding("All-women factors lacking", int(lacks), "0", lacks, problem))
    return findings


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
    findings = [Finding("Clusters in no area", unplaced, "0", unplaced > 0)]
    for clusters_in, words, meaning in (
        (0, "no cluster", "Their rates come from the model alone."),
        (1, "one cluster", "Their direct rates have no standard error of their own."),
    ):
        thin = table["area"][table["clusters"] == clusters_in]
        text = f"There is {words} in {len(thin):,} of the {len(names):,} areas ({some(thin)})."
        findings.append(
            Finding(f"Areas with {words}", len(thin), "0", len(thin) > 0, f"{text} {meaning}")
        )
    return table, findings


def _trait(survey: Survey, role: str) -> str:
    variables = survey.variables
    if role not in variables.roles and not (role == "contraception" and variables.mics_methods()):
        return "not found"
    try:
        labels = survey.column(role)
    except InputError:
        return "not understood"
    unknown = int(np.sum(labels.codes < 0))
    text: str = some(labels.categories, 4)
    text = f"{len(labels.categories):,}: {text}" if len(labels.categories) > 4 else text
    return f"{text}; unknown for {unknown:,}" if unknown else text


def _shown(columns: tuple[str, ...]) -> str:
    return f"{columns[0]} to {columns[-1]}" if len(columns) > 3 else ", ".join(columns)
