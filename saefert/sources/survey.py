"""The observations of the unit-level model: births and exposure by cluster, year and age."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from saefert.core.errors import InputError, counted, some
from saefert.core.notes import Note, choice, warning
from saefert.core.spans import Span
from saefert.survey.exposure import cluster_years
from saefert.survey.places import places_of_clusters
from saefert.survey.survey import Survey

Codes = NDArray[np.intp]

_WEIGHTED = (
    "The model uses the survey's weights, and its intervals carry the variance that they cause."
)


@dataclass(frozen=True, eq=False)
class Counts:
    """A row for each cluster, year and age group that has exposure."""

    births: NDArray[np.float64]
    exposure: NDArray[np.float64]
    #: Births under squared weights, which is their variance.
    variance: NDArray[np.float64]
    cluster: Codes
    residence: Codes
    area: Codes
    year: Codes
    age: Codes

    def where(self, kept: NDArray[np.bool_]) -> "Counts":
        return Counts(*(getattr(self, field.name)[kept] for field in fields(self)))


def count_births(
    survey: Survey, years: Span, residences: tuple[str, ...], *, weighted: bool
) -> tuple[Counts, list[Note]]:
    """The counts of the placed clusters, with ``residence`` as a position in ``residences``.

    If ``weighted``, each woman counts by her weight.
    """
    weight = survey.women["weight"].to_numpy(float) if weighted else None
    by = ["residence"] if len(residences) > 1 else []
    births, exposure, said = cluster_years(survey, years, by=by, weight=weight)
    variance = births if weight is None else cluster_years(survey, years, weight=weight**2)[0]
    area, residence = places_of_clusters(survey)
    residence = residence if by else np.zeros_like(area)
    notes = [*said, *([] if weight is None else [choice(_WEIGHTED)])]
    if (unknown := (area >= 0) & (residence < 0)).any():
        notes.append(
            warning(
                f"The model leaves out {counted(unknown.sum(), 'cluster')} that is neither urban "
                f"nor rural ({some(survey.clusters['name'][unknown])})."
            )
        )
    used = (area >= 0) & (residence >= 0)
    cluster, year, age = cells = np.nonzero((exposure > 0) & used[:, None, None])
    values = births[cells], exposure[cells], variance[cells]
    counts = Counts(*values, cluster, residence[cluster], area[cluster], year, age)
    for code, name in enumerate(residences):
        if not counts.births[counts.residence == code].any():
            women = "women" if name == "all" else f"{name} women"
            raise InputError(
                f"{survey.name} has no births to {women} in {years}. "
                f"Choose --years closer to the survey, which was in {survey.year}."
            )
    return counts, notes + _unobserved(survey, years, counts)


def weight_totals(survey: Survey) -> tuple[NDArray[np.float64], NDArray[np.float64], Codes]:
    """Each cluster's sum of weights, its sum of their squares, and its stratum."""
    weight, cluster = survey.women["weight"].to_numpy(float), survey.women["cluster"].to_numpy()
    total, squares = (np.bincount(cluster, values).astype(float) for values in (weight, weight**2))
    return total, squares, survey.clusters["stratum"].factorize()[0]


def _unobserved(survey: Survey, years: Span, counts: Counts) -> list[Note]:
    """Refuse, or warn of, years so early that the model could only invent their rates."""
    seen = np.zeros((len(years.years), len(survey.ages)), bool)
    seen[counts.year, counts.age] = True
    if (never := ~seen.any(axis=0)).any():
        ages = some(survey.ages[age] for age in np.flatnonzero(never))
        raise InputError(
            f"{survey.name} has no exposure at ages {ages} in {years}, so there can be no TFR. "
            "Fit later --years, or leave those ages out with --ages."
        )
    young = np.array([age.first < 40 for age in survey.ages])
    if not (early := np.array(years.years)[~seen[:, young].all(axis=1)]).size:
        return []
    return [
        warning(
            f"In {some(early)}, some age group under 40 has no exposure, so much of the TFR there "
            "is extrapolated from other years."
        )
    ]
