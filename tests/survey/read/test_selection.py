"""Files of only some women, or with no birth history."""

import numpy as np
import pytest

import saefert as sf
from tests.notes import said
from tests.survey import forms

WOMEN = forms.dhs_women()
OWN, BIRTHS = forms.as_own(WOMEN)
MICS = OWN.rename(
    columns={"interview": "WDOI", "born": "WDOB", "weight": "wmweight", "cluster": "HH1"}
)
UNION, EVER, SINGLE = "married or in union", "ever-married women", "not married or in union"


def with_status(column, values):
    status = {column: np.resize(values, len(WOMEN))}
    if column in ("MSTATUS", "MA1"):
        columns = {"id": "id", "birth": "birth"}
        return sf.read_survey(MICS.assign(**status), births=BIRTHS, columns=columns)
    if column == "marital":
        return sf.read_survey(OWN.assign(**status), births=BIRTHS)
    return sf.read_survey((forms.as_ipums(WOMEN) if column.isupper() else WOMEN).assign(**status))


@pytest.mark.parametrize(
    ("column", "values", "held"),
    [
        ("v502", [1], UNION),
        ("v501", [1, 2], UNION),
        ("v501", [1, 3, 4], EVER),
        ("v502", [0, 2], SINGLE),
        ("MSTATUS", [1], UNION),
        ("MSTATUS", [1, 2], EVER),
        ("MA1", [1, 2], UNION),
        ("MARSTAT", [21, 22], UNION),
        ("marital", ["Mariée", "Veuve"], EVER),
        ("marital", ["Casada", "Conviviente"], UNION),
    ],
)
def test_a_sample_chosen_by_marital_status_is_named(column, values, held):
    text = said(with_status(column, values), "warning")
    assert f"{held}, as {column} shows" in text
    assert ("too low" in text) == (held == SINGLE)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("v502", [0, 1, 2]),
        ("v502", [1, 2, 3]),
        ("v502", [1, 1, np.nan]),
        ("MSTATUS", [1, 3]),
        ("MA1", [1, 3]),
        ("MARSTAT", [10, 21]),
        ("marital", ["Not in union", "In union"]),
        ("marital", [1]),
    ],
)
def test_all_women_raise_no_doubt(column, values):
    assert not said(with_status(column, values), "warning")


def test_marital_status_is_read_by_its_labels(tmp_path):
    labels = {"v502": {1: "never in union", 2: "currently in union", 3: "formerly in union"}}
    path = forms.write_dta(WOMEN.assign(v502=2), tmp_path / "w.dta", labels)
    assert f"who are {UNION}" in said(sf.read_survey(path), "warning")


def test_a_factor_restores_the_never_married_but_not_the_formerly_married():
    ever = WOMEN.assign(v020=1, awfactt=120)
    assert not said(sf.read_survey(ever.assign(v502=WOMEN.index % 2 + 1)), "warning")
    assert UNION in said(sf.read_survey(ever.assign(v502=1)), "warning")


def test_a_sample_chosen_by_its_births_is_doubted():
    women = forms.dhs_women(each=60)
    assert not said(sf.read_survey(women), "warning")
    assert "2 births, and none with more" in said(sf.read_survey(women[women["v201"] <= 2]))
    fewer = women[(women["v201"] > 0) | (women.index % 3 == 0)]
    assert "mothers as 6" in said(sf.read_survey(fewer), "warning")


def test_the_last_birth_alone_is_no_history():
    women = MICS.assign(WDOBLC=WOMEN["b3_01"], CEB=WOMEN["v201"])
    with pytest.raises(sf.InputError, match="has no birth history") as error:
        sf.read_survey(women)
    assert "--column" not in str(error.value)
    for table, column in [(women, "WDOBLC"), (women.rename(columns={"WDOBLC": "last"}), "last")]:
        with pytest.raises(sf.InputError, match="is no birth history"):
            sf.read_survey(table, columns={"birth": column})
    with pytest.raises(sf.InputError, match=r"has no birth history.*first birth alone"):
        sf.read_survey(WOMEN.drop(columns=forms.BIRTHS).assign(v211=1300))
