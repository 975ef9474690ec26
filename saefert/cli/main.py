"""The ``saefert`` command: finds the subcommand, and turns errors into one message."""

import errno
import gc
import importlib
import warnings
from typing import Any

import click

from saefert.cli.console import held_output, safe_streams
from saefert.core.errors import ConvergenceError, InputError, SaefertWarning
from saefert.core.flags import COMMAND_LINE

# In the order of use. Each is the function of that name in the module of that name.
COMMANDS = (
    "demo",
    "check",
    "direct",
    "population",
    "estimate",
    "ask",
    "validate",
    "report",
    "trends",
    "decompose",
    "education",
)

_NO_MEMORY = (
    "The computer ran out of memory. Close other programs, or ask for less: fewer --draws, "
    "--years, --jobs, areas or groups."
)
#: How a library that is loading, or a thread that is starting, says that memory is short.
_SIGNS_OF_NO_MEMORY = (
    "failed to map segment",
    "cannot allocate memory",
    "paging file is too small",
    "bad_alloc",
    "can't start new thread",
)


class _Mistake(click.ClickException):
    exit_code = 2


class _NoAnswer(click.ClickException):
    exit_code = 3


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(importlib.import_module(f"saefert.cli.{cmd_name}"), cmd_name)

    def main(self, *arguments: Any, **options: Any) -> Any:
        with safe_streams():
            return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        reader = COMMAND_LINE.set(True)
        try:
            with held_output(), warnings.catch_warnings():
                # Each command prints its result's notes, so the same words need not come twice.
                warnings.simplefilter("ignore", SaefertWarning)
                return super().invoke(ctx)
        except InputError as error:
            raise _Mistake(str(error)) from error
        except ConvergenceError as error:
            raise _NoAnswer(str(error)) from error
        except Exception as error:
            if _out_of_memory(error):
                raise _NoAnswer(_NO_MEMORY) from error
            if not isinstance(error, OSError):
                raise
            place = f"{error.filename}: " if error.filename else ""
            raise _Mistake(f"{place}{error.strerror or error}.") from error
        finally:
            COMMAND_LINE.reset(reader)


def _out_of_memory(error: Exception) -> bool:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return any(sign in str(error).lower() for sign in _SIGNS_OF_NO_MEMORY)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="saefert")
def main() -> None:
    """Fertility rates by district, year and age, from household surveys and counts."""


def run() -> None:
    """``main``, in a process of its own."""
    # The libraries load a million lasting objects. Searching them for garbage again and again,
    # and once more on the way out, would take a tenth of a run.
    gc.set_threshold(50_000)
    try:
        main()
    finally:
        gc.freeze()
