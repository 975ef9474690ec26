"""``saefert check``: what a survey holds, and how sound it is."""

from pathlib import Path

import click

from saefert.cli.common import FILE, FOLDER, finish, report_option, show_notes
from saefert.cli.geography_options import Geography, geography_options
from saefert.cli.survey_options import SurveyReading, survey_options


@click.command()
@click.argument("file", type=FILE, metavar="SURVEY")
@survey_options
@geography_options
@click.option("--out", type=FOLDER, metavar="DIR", help="Also save the tables and a report here.")
@report_option
def check(
    file: Path, reading: SurveyReading, geography: Geography, out: Path | None, no_report: bool
) -> None:
    """What was recognised in a survey, and the data's quality.

    With boundaries or neighbours, it also counts the clusters in each area.
    """
    from saefert.survey.check.result import check_survey

    survey = reading.read(file)
    if geography.given:
        survey, _ = geography.place(survey)
    checked = check_survey(survey)
    click.echo(checked)
    if out is None:
        show_notes(checked.notes)
    else:
        finish(checked, out, no_report)
