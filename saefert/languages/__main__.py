"""``python -m saefert.languages``: the upkeep of the catalogues."""

import click
from babel import localedata

from saefert.languages.catalogues import codes
from saefert.languages.extraction import extract
from saefert.languages.upkeep import problems, update


@click.command()
@click.argument("new", metavar="[CODE]...", nargs=-1)
def main(new: tuple[str, ...]) -> None:
    """Update the catalogues from the code, and start one for each new language's CODE."""
    for code in new:
        if code == "en" or not localedata.exists(code):
            raise click.UsageError(f'"{code}" is not the code of another language, such as sw.')
    messages, faults = extract()
    for fault in faults:
        click.echo(fault)
    for code in dict.fromkeys([*codes()[1:], *new]):
        update(code, messages)
        found = problems(code, messages)
        left = ", ".join(f"{len(found[kind])} {kind}" for kind in ("missing", "fuzzy", "wrong"))
        click.echo("\n  ".join([f"{code}.po: {len(messages)} messages, {left}", *found["wrong"]]))


if __name__ == "__main__":
    main()
