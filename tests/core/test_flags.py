"""Each flag that a message of the library names is, from Python, an argument that exists."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import saefert as sf
from saefert.core.flags import as_shown
from tests.promises import interface

SOURCE = Path(sf.__file__).parent


def messages():
    """Each string with a flag in it, outside the command line and its translation."""
    for path in sorted(SOURCE.rglob("*.py")):
        if "cli" in path.relative_to(SOURCE).parts or path.stem in ("flags", "__main__"):
            continue
        tree = ast.parse(path.read_text("utf-8"))
        passed = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.JoinedStr):
                passed |= set(map(id, node.values))
                text = "".join(p.value if isinstance(p, ast.Constant) else "x" for p in node.values)
            elif isinstance(node, ast.Constant) and id(node) not in passed:
                text = str(node.value)
            else:
                continue
            if re.search(r"(^|[ (])--[a-z]", text) and "var(--" not in text:
                yield path.name, text


def test_every_flag_in_a_message_is_an_argument_or_a_call():
    public = interface.names()
    known = {name.rpartition(".")[2] for name in public}
    known |= {each[0] for found in public.values() if isinstance(found, list) for each in found}
    checked, unknown = 0, []
    for file, text in messages():
        before, after = (
            set(re.findall(r"`(\w+)`|(\w+)[=(]", words)) for words in (text, as_shown(text))
        )
        named = {"".join(groups) for groups in after - before}
        checked += len(named)
        unknown += [(file, name) for name in named - known]
        unknown += [(file, flag) for flag in re.findall(r"(?<![\w-])--[a-z-]+", as_shown(text))]
    assert checked > 100
    assert not unknown


@pytest.mark.parametrize(
    ("flag", "shown", "function"),
    [
        ("--area-column", "`area`", sf.read_areas),
        ("--region-column", "`region`", sf.read_areas),
        ("--crs EPSG:4326", 'crs="EPSG:4326"', sf.read_areas),
        ("--column a=b --column c=d", 'columns={"a": "b", "c": "d"}', sf.read_survey),
        ("--calendar thai", 'calendar="thai"', sf.read_survey),
        ("--period", "`periods`", sf.direct_rates),
        ("--urban-value", "`urban_values`", sf.population_from_rasters),
        ("--unit density", 'unit="density"', sf.population_from_rasters),
    ],
)
def test_a_flag_becomes_the_argument_of_its_function(flag, shown, function):
    assert as_shown(flag) == shown
    assert re.search(r"\w+", shown)[0] in inspect.signature(function).parameters
