"""The errors and the warning that saefert raises on purpose."""

from saefert.core.flags import as_shown


class InputError(ValueError):
    """A mistake in the user's files or options. The message names the cause and the remedy.

    Examples:
        >>> try:
        ...     fit.tfr(periods="1950")
        ... except sf.InputError as error:
        ...     print(error)
        The period 1950 is not within the fitted years, 2013-2021. ...
    """

    def __str__(self) -> str:
        return as_shown(super().__str__())


class ConvergenceError(RuntimeError):
    """A fit that found no usable answer.

    Examples:
        >>> try:
        ...     fit = sf.fit_unit(survey, areas, years="2021")
        ... except sf.ConvergenceError:
        ...     fit = sf.fit_unit(survey, areas)
    """


class SaefertWarning(UserWarning):
    """Something that the user should know before publishing a result.

    A result keeps its warnings in ``notes``, so they can be silenced here and read later.

    Examples:
        >>> import warnings
        >>> warnings.simplefilter("ignore", sf.SaefertWarning)
    """
