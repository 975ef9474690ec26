"""How the levels of education differ. These terms are added to the default equation."""

import numpy as np
from scipy.linalg import helmert

from saefert.core.counts import Floats
from saefert.laplace import Fixed, Interaction, Linear, Term
from saefert.models.axes import Axes
from saefert.models.priors.nations import national_shapes, teenage
from saefert.sources.observations import At

#: Years after which the women who were 15-19 have all reached their last level.
_SCHOOLING = 6


def differences(axes: Axes, at: At, mixes: Floats) -> list[Term]:
    """``mixes`` is (position, level): each level alone, then mixtures, and last the nation's."""
    # Measured from the nation's mixture, so that the shared terms keep their meaning and priors.
    contrasts = (mixes - mixes[-1]) @ helmert(mixes.shape[1]).T
    level, each = Linear("", at.education, contrasts), [c[at.education] for c in contrasts.T]
    teen = teenage(axes.ages)[at.age]
    shapes = [*national_shapes(axes.ages).T[:, at.age], 0.5 * teen]
    # The later she is interviewed, the higher the level in which a teenager is classed.
    later = teen * finished(at.wait)
    terms = [
        Fixed("education", *each, variance=1.0),
        Fixed("education:age", *(c * shape for c in each for shape in shapes), variance=1.0),
        Fixed("education:classing", *(m[at.education] * later for m in mixes.T), variance=0.5**2),
        Interaction("education:time", level, axes.trend(at.year, 0.99),
                    prior=axes.priors["time_education"]),
        Interaction("education:space", level, axes.neighbours(at.area),
                    prior=axes.priors["space_education"]),
    ]  # fmt: skip
    if len(axes.residences) == 1:
        return terms
    side = axes.sides[at.residence]
    return [*terms, Fixed("education:residence", *(c * side for c in each), variance=0.2**2)]


def finished(wait: Floats) -> Floats:
    """From 0 to 1: how far a teenager's schooling has gone on, ``wait`` years later."""
    return 1 - (1 - np.clip(wait / _SCHOOLING, 0, 1)) ** 2
