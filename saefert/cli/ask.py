"""``saefert ask``: new questions to a saved result, with no refit."""

import inspect
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from saefert.cli.common import FILE, show_notes
from saefert.cli.estimate import benchmark_options, check_benchmark_options
from saefert.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# Each is the method of that name.
QUESTIONS = (
    "tfr",
    "asfr",
    "births",
    "gap",
    "change",
    "decompose",
    "exceedance",
    "ranks",
    "mean-age",
    "variance-decomposition",
    "effects",
)
_ROWS_SHOWN = 200


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.argument("question", metavar="QUESTION", type=click.Choice(QUESTIONS, case_sensitive=False))
@click.option("--level", multiple=True, metavar="area|region|national", help="Repeatable.")
@click.option("--groups", type=FILE, metavar="FILE",
              help="Your own groups of areas: a table of area, group.")  # fmt: skip
@click.option("--residence", multiple=True, metavar="all|urban|rural", help="Repeatable.")
@click.option("--education", multiple=True, metavar="all|LEVEL",
              help="In a fit by education. Repeatable.")  # fmt: skip
@click.option("--period", "periods", multiple=True, metavar="2019-2021",
              help="Any of the fitted years. Repeatable; a change takes two.")  # fmt: skip
@click.option("--age", metavar="15-19", help="Ask of this age group, not of the TFR.")
@click.option("--threshold", type=float, metavar="X", help="For exceedance and gap.")
@click.option("--top", type=int, metavar="N", help="For ranks.  [default: a fifth]")
@click.option("--interval", type=float, metavar="P",
              help="Probability of the intervals.  [default: the fit's]")  # fmt: skip
@benchmark_options
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), metavar="FILE.csv",
              help="Save the answer instead of printing it.")  # fmt: skip
def ask(
    folder: Path,
    question: str,
    benchmark: str | None,
    benchmark_periods: tuple[str, ...],
    out: Path | None,
    **options: Any,
) -> None:
    """Put a new question to a saved estimate.

    DIR is the folder that saefert estimate wrote. QUESTION is one of:

    \b
    tfr, asfr               rates for any period and any group of areas
    births                  the expected number of births, by year and age
    gap                     rural minus urban; its chance of passing --threshold
    change                  later minus earlier --period; the chance of a fall
    decompose               that change, as education's composition + rates
    exceedance              the chance that a rate is over --threshold
    ranks                   ranks; the chance of being in the --top
    mean-age                the mean age at childbearing
    variance-decomposition  each term's share of the variation
    effects                 the fitted effects of space, time and age
    """
    from saefert.estimates.fit import Fit
    from saefert.loading import load
    from saefert.storage.single_table import save_table

    check_benchmark_options(benchmark, benchmark_periods)
    method = getattr(Fit, question.replace("-", "_"))
    keywords = _keywords(question, inspect.signature(method), options)
    if benchmark is not None and question in ("effects", "variance-decomposition"):
        raise InputError(f"A benchmark does not change the {question}. Leave out --benchmark.")

    if not isinstance(fit := load(folder), Fit):
        raise InputError(
            f'This is a result of the kind "{fit.kind}", not a small-area model. '
            "Give the folder that saefert estimate wrote."
        )
    saved = fit.notes
    if benchmark is not None:
        fit = fit.benchmark(benchmark, periods=benchmark_periods)
    table = method(fit, **keywords)
    if out is None:
        click.echo(_printed(table))
    else:
        save_table(table, out, inputs=[options["groups"], benchmark])
        click.echo(f"The answer is in {out}")
    shown = [note for note in fit.notes if note.kind == "warning" or note not in saved]
    show_notes([*shown, *table.attrs.get("notes", ())])


def _keywords(question: str, takes: inspect.Signature, options: dict[str, Any]) -> dict[str, Any]:
    """The options that were given, as the question's arguments. It must have a use for each."""
    given = {name: value for name, value in options.items() if value not in (None, ())}
    if question in ("change", "decompose") and "periods" in given:
        if len(given["periods"]) != 2:
            raise InputError(f"{question} needs --period twice: the earlier, then the later.")
        given["earlier"], given["later"] = given.pop("periods")
    if question == "exceedance" and "threshold" not in given:
        raise InputError("exceedance needs a level of fertility, such as --threshold 5.")
    for name in given:
        if name not in takes.parameters:
            flag = "--period" if name == "periods" else f"--{name}"
            raise InputError(f"{question} has no use for {flag}. Leave it out.")
    return given


def _printed(table: "pd.DataFrame") -> str:
    shown = table.head(_ROWS_SHOWN).copy()
    for name in shown.select_dtypes(exclude="float"):
        shown[name] = shown[name].astype("string").fillna("")
    text = shown.to_string(index=False, float_format="{:.3f}".format, na_rep="")
    if len(table) > _ROWS_SHOWN:
        text += f"\n... and {len(table) - _ROWS_SHOWN:,} more rows. Save them all with --out."
    return text
