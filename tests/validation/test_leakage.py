"""Change what a fold holds out, and see that its prediction stays as it was."""

from dataclasses import replace

import numpy as np
import pytest

import saefert as sf
from saefert.models.unit.fit import prepare_unit
from saefert.validation.candidates import candidates, prepare_all
from saefert.validation.folds import make_folds
from saefert.validation.prediction import Predictor, Task
from saefert.validation.sources.folds import source_folds


def doubled(survey, fold):
    """The survey with every held-out birth counted twice."""
    mother, birth = survey.mother, survey.birth
    area = survey.clusters["area"].to_numpy()[survey.women["cluster"]][mother]
    year = (birth - 1) // 12 + 1900 - 2013
    age = (birth - survey.women["born"].to_numpy()[mother]) // 60 - 3
    held = (year >= 0) & (age >= 0) & fold.hidden((6, 9, 7))[area, year.clip(0), age.clip(0)]
    assert held.sum() > 50
    return replace(survey, mother=mother.repeat(1 + held), birth=birth.repeat(1 + held))


@pytest.mark.parametrize("name", ["unit", "area", "area+paper", "area+multivariate"])
def test_held_out_births_do_not_reach_a_fold(located, name):
    survey, areas = located
    chosen = candidates(name, paper=False, multivariate=False, covariates=())
    model = prepare_all(chosen, survey, areas, None)[name]
    whole = model.fit(draws=2)
    for scheme in [("tfr", "region"), ("asfr", "region"), ("tfr", "area")]:
        fold = make_folds(model.source, whole.surface, *scheme)[1]
        changed = prepare_all(chosen, doubled(survey, fold), areas, None)[name]
        predictor = Predictor([model, changed], [whole.diagnostics] * 2, 20, refit=False)
        before, after = (predictor(Task(which, fold, 1)).draws for which in (0, 1))
        assert np.isfinite(before).all()
        np.testing.assert_allclose(after, before, atol=1e-6)


def test_the_warm_start_carries_nothing_over_but_the_approximation_does(simulation, located):
    survey, areas = located
    [unit] = candidates("unit+paper", paper=False, multivariate=False, covariates=())
    model = unit.prepare(survey, areas)
    whole = model.fit(draws=2)
    fold = make_folds(model.source, whole.surface, "tfr", "region")[1]
    misled = unit.prepare(doubled(survey, fold), areas).fit(draws=2)

    def spread_ratio(refit):
        predictor = Predictor([model] * 2, [whole.diagnostics, misled.diagnostics], 20_000, refit)
        before, after = (predictor(Task(which, fold, 1)).draws for which in (0, 1))
        return after.std() / before.std(), abs(np.median(after) - np.median(before)) / before.std()

    ratio, shift = spread_ratio(refit=True)
    assert ratio == pytest.approx(1, abs=0.03)
    assert shift < 0.03
    assert spread_ratio(refit=False)[0] > 1.2


@pytest.mark.parametrize("kind", ["unit", "area"])
def test_a_held_out_area_gives_no_covariate_either(simulation, located, monkeypatch, kind):
    areas, seen = located[1], []

    def record(self, task):
        seen.append(task.covariates.values)
        return predict(self, task)

    predict = Predictor.__call__
    monkeypatch.setattr(Predictor, "__call__", record)
    monkeypatch.setattr(
        "saefert.validation.cross_validation.make_folds",
        lambda *given, **more: make_folds(*given, **more)[:1],
    )
    # Both runs start from the same hyperparameters, so that they can agree exactly.
    starts = []

    def first_start(models, own, *rest):
        starts.append(own)
        return Predictor(models, starts[0], *rest)

    monkeypatch.setattr("saefert.validation.cross_validation.Predictor", first_start)
    women = simulation.women
    schooled = women.assign(v106=women["v106"].mask(women["sdist"] == "District 1", 3))
    estimates = [
        sf.cross_validate(
            sf.read_survey(table).locate(areas, gps=simulation.gps), areas, leave_out="area",
            models=f"{kind}+education", approximate=True, draws=20, workers=1,
        ).folds["estimate"][0]
        for table in (women, schooled)
    ]  # fmt: skip
    np.testing.assert_array_equal(*seen)
    assert estimates[1] == pytest.approx(estimates[0], abs=1e-6)


def distorted(source):
    """With more births, unevenly: over clusters, years and ages, or over the rows of a table."""
    if isinstance(source, sf.Survey):
        mother, birth = source.mother, source.birth
        times = 1 + (source.women["cluster"].to_numpy()[mother] % 3) * (1 + (birth > birth.mean()))
        return replace(source, mother=mother.repeat(times), birth=birth.repeat(times))
    births = source.cells["births"] * (1.3 + np.arange(len(source.cells)) % 5 / 10)
    return replace(source, cells=source.cells.assign(births=births))


@pytest.mark.parametrize("histories", [True, False])
def test_no_birth_of_a_left_out_source_reaches_its_prediction(simulation, located, histories):
    survey, areas = located
    given = [*sf.read_counts(simulation.census(2019, missed=0.2), kind="census", name="census")]
    if histories:  # the earlier one enters by region, so it needs a first fit
        given += [replace(sf.read_survey(simulation.earlier(3).women), name="earlier"), survey]
    else:  # the census becomes the fuller count once it is distorted
        register = simulation.register("2017-2020", missed=0.05)
        given += sf.read_counts(register, kind="register", name="register")
    years = "2015-2020" if histories else "2017-2020"
    model = prepare_unit(given, areas, years=years)
    starts = [model.fit(draws=2).diagnostics] * 2
    for fold in source_folds(model.sources, "tfr"):
        others = [distorted(each) if each.name == fold.name else each for each in given]
        changed = prepare_unit(others, areas, years=years)
        again = source_folds(changed.sources, "tfr")[fold.source]
        assert again.targets[-1].direct > fold.targets[-1].direct + 0.2
        assert [t.usable for t in again.targets] == [t.usable for t in fold.targets]
        predictor = Predictor([model, changed], starts, 20, refit=True)
        before, after = predictor(Task(0, fold, 1)), predictor(Task(1, again, 1))
        assert np.isfinite(before.draws[-1]).all()
        np.testing.assert_allclose(after.draws, before.draws, atol=1e-6)
        np.testing.assert_allclose(after.variance, before.variance, rtol=1e-6)


def test_a_hidden_region_is_hidden_in_every_source(simulation, located):
    survey, areas = located
    census = simulation.census(2020)
    model = prepare_unit([survey, census], areas)
    whole = model.fit(draws=2)
    fold = make_folds(model.source, whole.surface, "tfr", "region", alone=False)[2]
    held = census["area"].isin(np.array(areas.names)[fold.areas])
    census = census.assign(births=census["births"] * (1 + held / 2))
    changed = prepare_unit([doubled(survey, fold), census], areas)
    predictor = Predictor([model, changed], [whole.diagnostics] * 2, 20, refit=False)
    before, after = (predictor(Task(which, fold, 1)).draws for which in (0, 1))
    np.testing.assert_allclose(after, before, atol=1e-6)
