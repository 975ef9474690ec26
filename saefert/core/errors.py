"""The errors that saefert raises on purpose."""

from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in the user's files or options. The message names the cause and the remedy."""


class ConvergenceError(RuntimeError):
    """A fit that found no usable answer."""


def some(values: Iterable[object], most: int = 5) -> str:
    """The first few values, for a message: ``Bassa, Obi, ...``."""
    names = [str(value) for value in values]
    return ", ".join(names[:most] + ["..."] * (len(names) > most))


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """A count with its noun, for a message: ``1 cluster``, ``2,048 women``."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
