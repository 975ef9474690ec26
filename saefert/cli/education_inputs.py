"""``saefert education example`` and ``tables``: the inputs of the education models."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from saefert.cli.common import FILE, FOLDER, finish, report_option
from saefert.cli.survey_options import SurveyReading, survey_options
from saefert.core.errors import InputError
from saefert.core.text import some

if TYPE_CHECKING:
    from saefert.survey.survey import Survey

_out = click.option("--out", type=FOLDER, required=True, metavar="DIR", help="Folder of tables.")


@click.command()
@_out
def example(out: Path) -> None:
    """Write simulated input tables, to try the models on."""
    from saefert.education import example_tables

    files = {
        out / f"{name}.csv": table.to_csv(index=False, lineterminator="\n").encode()
        for name, table in example_tables().items()
    }
    if own := [path.name for path in files if path.exists() and path.read_bytes() != files[path]]:
        raise InputError(f"That would overwrite {some(own)} in {out}. Choose another folder.")
    out.mkdir(parents=True, exist_ok=True)
    for path, content in files.items():
        path.write_bytes(content)
    click.echo(f"Simulated tables are in {out}: {', '.join(path.name for path in files)}")


@click.command()
@click.argument("files", type=FILE, nargs=-1, required=True)
@survey_options
@click.option(
    "--country", multiple=True, metavar="NAME",
    help="Once for all surveys, or once for each.  [default: as a DHS or IPUMS file tells]",
)  # fmt: skip
@click.option("--details", type=FILE, help="Each country's region, and its surveys' quality.")
@click.option(
    "--years", type=int, default=30, show_default=True, metavar="N",
    help="How far back from each survey to go.",
)  # fmt: skip
@_out
@report_option
def tables(
    files: tuple[Path, ...], reading: SurveyReading, out: Path, no_report: bool, **options: Any
) -> None:
    """Tabulate women's files by education, for the models."""
    from saefert.education import survey_tables
    from saefert.storage.folder import check_folder

    check_folder(out, ["survey_asfr.csv", "survey_tfr.csv", "surveys.csv"])
    result = survey_tables(_one_by_one(files, reading), **options)
    click.echo(result)
    finish(result, out, no_report)


def _one_by_one(files: tuple[Path, ...], reading: SurveyReading) -> Iterator["Survey"]:
    """Hundreds of surveys would not fit in memory together."""
    if reading.samples or len(reading.births) not in (0, len(files)):
        # These options speak of all the files at once, and the reader checks them.
        yield from reading.read_all(files)
        return
    from saefert.workers import progress_bar

    with progress_bar(len(files), "Surveys") as bar:
        for at, path in enumerate(files):
            yield from replace(reading, births=reading.births[at : at + 1]).read_all([path])
            bar.update()
