"""The learnt priors, and a user's in their place."""

import numpy as np
import pytest

import saefert as sf
from saefert.models.priors.sds import read_priors, usual_priors


def test_a_prior_in_children_a_woman_is_wider_on_the_log_scale_where_fertility_is_low():
    priors = usual_priors()
    for name, prior in priors.each.items():
        ratio = priors.at(2)[name].median / priors.at(6)[name].median
        assert ratio == pytest.approx(3 if name in priors.per_tfr else 1)
        assert priors.at(2)[name].spread == prior.spread
    assert priors.per_tfr


def test_own_priors_decide_the_fit_and_are_noted(tmp_path):
    file = tmp_path / "priors.toml"
    file.write_text("space_time = {median = 0.4, spread = 0.01}\nspace = 0.3\n", "utf-8-sig")
    fit = sf.fit_unit(*sf.simulate_survey(districts=8, clusters=40).read(), priors=file, draws=100)
    found = fit.hyperparameters.set_index("hyperparameter")["estimate"]
    assert found["space_time.sd"] == pytest.approx(0.4, rel=0.02)
    assert "own-priors" in [note.code for note in fit.notes]
    assert read_priors(file)[0]["space"].spread == usual_priors()["space"].spread


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"spaec": 0.1}, 'no prior "spaec"'),
        ({"space": -1}, "above 0"),
        ({"space": float("nan")}, "above 0"),
        ({"space": {"mean": 0.1}}, "Give its median"),
        ({"space": "wide"}, "Give its median"),
        ("absent.toml", "cannot be read"),
        (0.1, "TOML file"),
    ],
)
def test_mistakes(given, message):
    with pytest.raises(sf.InputError, match=message):
        read_priors(given)


def test_the_shipped_shapes_are_what_the_script_derives(shared):
    from benchmarks.priors import nations
    from saefert.core.spans import AGES
    from saefert.models.priors.nations import leading_shapes

    derived = nations.shapes(nations.un_rates()).T
    derived /= abs(derived[4, 0] - derived[1, 0])
    np.testing.assert_allclose(leading_shapes(AGES, 6), derived, atol=0.005)
