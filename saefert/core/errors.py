"""The errors and the warning that saefert raises on purpose."""

from saefert.core.flags import as_shown


class InputError(ValueError):
    """A mistake in the user's files or options. The message names the cause and the remedy."""

    def __str__(self) -> str:
        return as_shown(super().__str__())


class ConvergenceError(RuntimeError):
    """A fit that found no usable answer."""


class SaefertWarning(UserWarning):
    """Something that the user should know before publishing a result."""
