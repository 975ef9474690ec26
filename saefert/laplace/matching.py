"""Match the factors of a term that is to be predicted to those of the fitted term."""

from collections.abc import Sequence
from dataclasses import replace

from saefert.core.errors import InputError
from saefert.core.text import counted
from saefert.laplace.arrays import Indices, positions
from saefert.laplace.fields import Product
from saefert.laplace.structures import Shape, Structure


def check_factor(
    fitted: Structure | Shape, given: Structure | Shape, index: Indices, what: str
) -> None:
    """Refuse a factor of which the fit can say nothing."""
    if isinstance(given, Structure):
        if given.on_graph and not _same_graph(fitted, given):
            raise InputError(
                f"{what} was not fitted on this graph. Give the graph of the fit, and the factors "
                "in the same order."
            )
        positions(index, fitted.levels, f"{what} was fitted with {counted(fitted.levels, 'level')}")
    elif not isinstance(fitted, Shape):
        raise InputError(
            f"{what} was not fitted with a Linear in this place. Predict it in the same form."
        )
    elif given.basis.shape[1] != fitted.basis.shape[1]:
        raise InputError(
            f"{what} was fitted with {counted(fitted.basis.shape[1], 'column')} of values, "
            f"not {given.basis.shape[1]}."
        )
    elif given.rank and not fitted.rank:
        raise InputError(f"{what} was fitted with values that are all 0, so it has no slope.")


def with_values(fitted: Product, given: Sequence[Structure | Shape]) -> Product:
    """The fitted product, with the values of each ``Linear`` among the ``given`` factors."""
    # The fitted ranks stay, since they decide how the coefficients are laid out.
    return Product(
        tuple(
            replace(new, rank=old.rank) if isinstance(new, Shape) else old
            for old, new in zip(fitted.factors, given, strict=True)
        )
    )


def _same_graph(fitted: Structure | Shape, given: Structure) -> bool:
    if not isinstance(fitted, Structure) or not fitted.on_graph or fitted.levels != given.levels:
        return False
    return not ((fitted.precision != 0) != (given.precision != 0)).nnz
