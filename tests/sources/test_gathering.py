"""Sources that go together, and those that do not."""

from dataclasses import replace

import pandas as pd
import pytest

import saefert as sf
from saefert.sources.gathering import gather

COUNTS = pd.DataFrame({"year": 2018, "age": ["15-19", "20-24"], "births": [1, 3], "women": 20.1})


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    late = sf.simulate_survey(clusters=24, districts=6, regions=2, seed=3)
    folders = [tmp_path_factory.mktemp("round") for _ in range(2)]
    for simulation, folder in zip((late.earlier(5), late), folders, strict=True):
        simulation.write_sample(folder)
    return [folder / "women.dta" for folder in folders]


@pytest.fixture(scope="module")
def surveys(files):
    return [sf.read_survey(file) for file in files]


def test_namesakes_are_told_apart_once(surveys):
    sources = gather([surveys, COUNTS, sf.read_counts(COUNTS.assign(births=2))])
    for found, tables in (sources, gather(sources)):
        assert [survey.name for survey in found] == ["women.dta (2016)", "women.dta (2021)"]
        assert [table.name for table in tables] == ["counts (2018) no. 1", "counts (2018) no. 2"]
    assert gather(surveys[0]) == ([surveys[0]], [])


def test_one_source_twice_in_any_form(files, surveys, tmp_path):
    shuffled = pd.read_stata(files[0], convert_categoricals=False).sample(frac=1, random_state=1)
    fewer = replace(surveys[0], birth=surveys[0].birth[1:], mother=surveys[0].mother[1:])
    COUNTS.to_csv(tmp_path / "census.csv", index=False)
    pairs = [(surveys[0], other) for other in (surveys[0], sf.read_survey(shuffled), fewer)]
    for pair in (*pairs, (COUNTS[::-1], tmp_path / "census.csv")):
        with pytest.raises(sf.InputError, match="given twice"):
            gather(pair)


def test_two_countries(files):
    one, other = (pd.read_stata(file, convert_categoricals=False) for file in files)
    malawi = sf.read_survey(one.assign(v000="MW5"))
    assert len(gather([malawi, sf.read_survey(other.assign(v000="MW7"))])[0]) == 2
    with pytest.raises(sf.InputError, match=r"two countries.*Malawi.*Uganda"):
        gather([malawi, sf.read_survey(other.assign(v000="UG7"))])


def test_other_ages_and_other_things(files, surveys):
    with pytest.raises(sf.InputError, match=r"different ages.*such as 15-44"):
        gather([surveys[0], sf.read_survey(files[1], ages="15-44")])
    with pytest.raises(sf.InputError, match="nothing to fit"):
        gather([])
    with pytest.raises(sf.InputError, match="not a int"):
        gather([3])
    with pytest.raises(sf.InputError, match="read_survey"):
        gather(files[0])
