"""A saved fit comes back whole."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from saefert.core.errors import InputError
from saefert.estimates.fit import FILES
from saefert.loading import load


@pytest.mark.parametrize("name", ["fit", "area_fit"])
def test_a_loaded_fit_saves_the_same_bytes(request, name, tmp_path):
    fit = request.getfixturevalue(name).with_periods("2017-2021").benchmark("region")
    fit.save(tmp_path / "a")
    loaded = load(tmp_path / "a")
    loaded.save(tmp_path / "b")
    assert repr(loaded) == repr(fit)
    assert "2017-2021" in set(loaded.tfr()["period"])
    assert loaded.areas.shapes.geom_equals_exact(fit.areas.shapes, 0).all()
    np.testing.assert_array_equal(loaded.areas.graph.edges, fit.areas.graph.edges)
    for file in [*set(FILES) - {"result.npz"}, "effects.csv", "calibration.csv"]:
        assert (tmp_path / "a" / file).read_bytes() == (tmp_path / "b" / file).read_bytes()


def test_odd_names_are_harmless_in_files_and_whole_when_loaded(fit, placed, build, tmp_path):
    names = ("=1+1", "<b>x</b>", "NA", "007", 'São "Tomé", 1', "national")
    areas = replace(fit.areas, names=names, regions=None, shapes=None)
    survey = placed[0]
    women = survey.women.assign(area=survey.women["area"].cat.rename_categories(names))
    survey = replace(survey, women=women)
    build(fit.surface.asfr.values, fit.surface.women, areas=areas, survey=survey).save(tmp_path)
    for file in ("tfr.csv", "sample.csv", "direct_tfr.csv", "effects.csv"):
        written = pd.read_csv(tmp_path / file, dtype=str, keep_default_na=False)["area"].unique()
        assert list(written) == ["'=1+1", *names[1:]]
    loaded = load(tmp_path)
    assert loaded.areas.names == names
    assert len(loaded.tfr(periods=2020, residence="all", groups={"A": ["'=1+1", 7]})) == 1


def test_detailed_boundaries_are_simplified(fit, build, tmp_path):
    shapes = fit.areas.shapes
    dense = shapely.segmentize(shapes.to_numpy(), shapely.length(shapes.to_numpy()).sum() / 120_000)
    areas = replace(fit.areas, shapes=type(shapes)(dense, crs=shapes.crs))
    build(fit.surface.asfr.values, fit.surface.women, areas=areas).save(tmp_path)
    saved = load(tmp_path).areas.shapes.to_numpy()
    assert shapely.get_num_coordinates(saved).sum() < 20_000
    np.testing.assert_allclose(shapely.area(saved), shapely.area(dense), rtol=0.01)


def test_labels_that_do_not_fit_the_draws_are_refused(fit, tmp_path):
    fit.save(tmp_path)
    run = json.loads((tmp_path / "run.json").read_text("utf-8"))
    run["draws"]["asfr"]["labels"]["year"].pop()
    (tmp_path / "run.json").write_text(json.dumps(run))
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path)
