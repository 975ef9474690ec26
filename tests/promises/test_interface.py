"""A program written against a release keeps working: names, arguments, flags and columns."""

import json

import pytest

from tests.promises import interface, runs
from tests.promises.make import RELEASES


@pytest.fixture(params=sorted(RELEASES.glob("*/interface.json")), ids=lambda path: path.parent.name)
def promised(request):
    return json.loads(request.param.read_text("utf-8"))


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    runs.write_inputs(folder)
    return folder


def test_every_name_is_there_and_takes_the_same_calls(promised):
    now, broken = interface.names(), []
    for name, then in promised["names"].items():
        if isinstance(then, list) and isinstance(now.get(name), list):
            broken += [f"{name}: {how}" for how in interface.broken_calls(then, now[name])]
        elif now.get(name) != then:
            broken.append(f"{name} is {now.get(name, 'gone')}")
    assert not broken, "\n".join(broken)


def test_every_flag_is_there_and_takes_the_same_values(promised):
    then, now = promised["flags"], interface.flags()
    broken = [f"{flag} is gone" for flag in then if flag not in now]
    for flag, accepts in now.items():
        if then.get(flag):
            broken += [f"{flag} {how}" for how in interface.broken_uses(then[flag], accepts)]
        elif accepts.get("required") and flag.rpartition(" ")[0] in then:
            broken.append(f"{flag} is new and required")
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize("name", runs.RUNS)
def test_every_file_is_written_with_its_columns(promised, name, inputs, tmp_path):
    runs.run(name, inputs, tmp_path)
    then = {file: c for file, c in promised["columns"].items() if file.startswith(f"{name}/")}
    now = {f"{name}/{file}": list(table) for file, table in runs.csv_files(tmp_path).items()}
    assert not runs.lost_columns(then, now)


@pytest.mark.parametrize(
    ("function", "breaks"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, False),
        (lambda a=0, b=1, c=2: 0, False),
        (lambda a, b=1: 0, True),
        (lambda a, b=2, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, c=2, b=1: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
    ],
)
def test_only_additions_pass_for_the_same_call(function, breaks):
    then = interface.parameters(lambda a, b=1, *, c=2: 0)
    assert any(interface.broken_calls(then, interface.parameters(function))) == breaks
