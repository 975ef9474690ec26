"""Each public name has a whole docstring, an example that runs, and a place in the built site."""

import contextlib
import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import saefert as sf
from tests.promises.interface import flags
from tests.promises.public import PARTS_OF_MODELS, documented

PROJECT = Path(__file__).resolve().parents[1]
NAMES = documented()
CALLED = [name for name, thing in NAMES.items() if callable(thing)]


def arguments(thing):
    """Those that a user gives. Only the parts of models are made by their constructors."""
    made = inspect.isclass(thing) and issubclass(thing, PARTS_OF_MODELS)
    if inspect.isclass(thing) and not made:
        return []
    return [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]


@pytest.mark.parametrize("name", NAMES)
def test_a_docstring_has_its_sections(name):
    thing = NAMES[name]
    text, needed = thing.__doc__, set()
    assert text
    if callable(thing):
        needed = {"Examples", "Raises"} if arguments(thing) else {"Examples"}
        if inspect.isroutine(thing) and inspect.signature(thing).return_annotation is not None:
            needed.add("Returns")
    assert needed <= set(re.findall(r"^ *(\w+):$", text, re.MULTILINE))


@pytest.mark.parametrize("name", CALLED)
def test_each_argument_has_a_type(name):
    assert not [p.name for p in arguments(NAMES[name]) if p.annotation in (p.empty, object)]


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    """The names with which the reference says that each example starts, in a folder of its own."""
    page = (PROJECT / "docs/reference/index.md").read_text(encoding="utf-8")
    names = {}
    with contextlib.chdir(tmp_path_factory.mktemp("examples")):
        exec(re.search(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)[1], names)
        yield names


@pytest.mark.parametrize("name", {NAMES[name].__doc__: name for name in CALLED}.values())
def test_an_example_runs(name, start):
    example = doctest.DocTestParser().get_doctest(NAMES[name].__doc__, start, name, None, None)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(example)
    assert attempted and not failed


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The reference's pages, from a build that fails on any warning or broken link."""
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    subprocess.run(command, cwd=PROJECT, check=True)
    return {page.stem: page.read_text(encoding="utf-8") for page in folder.glob("reference/*.html")}


def test_the_site_has_every_name_and_nothing_unstable(site):
    shown = set(re.findall(r'<h\d id="(saefert[\w.]+)"', "".join(site.values())))
    assert not set(NAMES) - shown
    assert hasattr(sf.Fit, "surface") and "saefert.Fit.surface" not in shown


def test_the_site_has_every_command(site):
    commands = {path.replace(" ", "-") for path in flags() if re.fullmatch(r"\w+( \w+)*", path)}
    assert not commands - set(re.findall(r'<h\d id="([\w-]+)"', site["commands"]))
