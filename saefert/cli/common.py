"""The options and the closing words that every command shares."""

import shlex
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from saefert.cli.console import release_output
from saefert.core.limits import check_interval
from saefert.core.notes import Note
from saefert.languages.catalogues import codes, language_of

if TYPE_CHECKING:
    from saefert.storage.results import Saveable

Decorator = Callable[[Any], Any]

# Options that change no number.
_UNRECORDED = {"out", "no_report", "language", "jobs", "scheduler"}

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
#: In a flag that repeats for each survey, the value for one that it does not apply to.
NONE = "none"


class OrNone(click.ParamType):
    """A path, or the word ``NONE``."""

    name = "path"

    def __init__(self, path: click.Path) -> None:
        self.path = path

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return NONE if str(value).lower() == NONE else self.path.convert(value, param, ctx)


def stack(*decorators: Decorator) -> Decorator:
    """Several options as one decorator, shown in the order given."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def gather(
    command: Callable[..., Any], keyword: str, kind: type[Any], but: tuple[str, ...] = ()
) -> Callable[..., Any]:
    """Hand ``command`` the options named by a dataclass's fields, as one ``keyword``."""

    @wraps(command)
    def gathered(*arguments: Any, **options: Any) -> Any:
        value = kind(**{f.name: options.pop(f.name) for f in fields(kind) if f.name not in but})
        return command(*arguments, **{keyword: value}, **options)

    return gathered


def _checked_interval(context: click.Context, option: click.Parameter, value: float) -> float:
    check_interval(value)
    return value


def _keep_language(context: click.Context, option: click.Parameter, code: str) -> None:
    # A catalogue with a mistake in it is refused before the long work, not after it.
    language_of(code)
    context.meta["saefert.language"] = code


def chosen_language() -> str:
    """The value of --language."""
    return click.get_current_context().meta["saefert.language"]


interval_option = click.option(
    "--interval", type=float, default=0.9, show_default=True, metavar="P",
    callback=_checked_interval, help="Probability of the intervals.",
)  # fmt: skip
draws_option = click.option(
    "--draws", type=int, default=1000, show_default=True, metavar="N",
    help="Posterior draws, or bootstrap replicates.",
)  # fmt: skip
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=1, show_default=True, metavar="N",
    help="The same seed gives the same numbers.",
)  # fmt: skip
language_option = click.option(
    "--language", type=click.Choice(codes()), default="en", show_default=True, expose_value=False,
    callback=_keep_language, help="Language of the report and of the workbook's labels.",
)  # fmt: skip
#: Gives a command ``no_report``. ``finish`` finds the language for itself.
report_option = stack(
    language_option,
    click.option(
        "--no-report", is_flag=True, help="Skip report.html, the workbook and the GeoPackage."
    ),
)

#: Gives a command ``interval``, ``draws``, ``seed``, ``out`` and ``no_report``.
run_options = stack(
    interval_option,
    draws_option,
    seed_option,
    click.option("--out", type=FOLDER, required=True, metavar="DIR", help="Folder of results."),
    report_option,
)

#: Gives a command ``jobs`` and ``scheduler``.
worker_options = stack(
    click.option("--jobs", type=click.IntRange(min=1), metavar="N",
                 help="Local processes.  [default: one a core]"),
    click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to run on instead."),
)  # fmt: skip


def show_notes(notes: Iterable[Note]) -> None:
    """Print the choices, then the warnings, on standard error, after the held output."""
    release_output()
    for note in sorted(dict.fromkeys(notes), key=lambda note: note.kind):
        label = "Warning" if note.kind == "warning" else "Note"
        click.echo(f"{label}: {note.text}", err=True)


def finish(result: "Saveable", out: Path, no_report: bool) -> None:
    """Save a result with its report, and only then print: the summary, the notes, the place."""
    from saefert.storage.results import write_result

    result = replace(result, options=result.options | {"command": _command_line()})
    if no_report:
        renamed = write_result(result, out)
    else:
        from saefert.report.build import write_attachments

        write = partial(write_attachments, result, language=chosen_language())
        renamed = write_result(result, out, write)
    show_notes((*result.notes, *renamed))
    click.echo(f"Results are in {out}" + ("" if no_report else f". Open {out / 'report.html'}"))


def _command_line() -> str:
    """The command as given, with files by name alone, since reports are published."""
    context = click.get_current_context()
    words = ["saefert", *_subcommands(context)]
    for parameter in context.command.params:
        name = parameter.name or ""
        if name in _UNRECORDED or context.get_parameter_source(name) != ParameterSource.COMMANDLINE:
            continue
        flag = parameter.opts[:1] if isinstance(parameter, click.Option) else []
        given = context.params[name]
        for value in given if isinstance(given, tuple) else [given]:
            if value is True:
                words += flag
            else:
                is_file = isinstance(value, Path) or (name == "benchmark" and Path(value).is_file())
                words += [*flag, Path(value).name if is_file else str(value)]
    return shlex.join(words)


def _subcommands(context: click.Context) -> list[str]:
    return [] if context.parent is None else [*_subcommands(context.parent), str(context.info_name)]
