"""Independent effects of unequal, known spread."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from saefert.laplace.arrays import Floats, positions
from saefert.laplace.fields import Product
from saefert.laplace.priors import PCPrior
from saefert.laplace.structures import Structure
from saefert.laplace.terms import _Random


class ScaledIID(_Random):
    """Independent N(0, sd² variances[level]) effects."""

    def __init__(self, name: str, index: ArrayLike, variances: Floats) -> None:
        index, levels = positions(index, len(variances), f'Term "{name}"')
        precision = sparse.diags_array(1 / variances, format="csr")
        structure = Structure(precision, np.empty((0, levels)), np.empty(0, np.intp))
        super().__init__(name, [index], [Product((structure,))], PCPrior())
