"""Aggregates of factored draws, against weighted means of the full array."""

import numpy as np
import pytest

from saefert.core.draws import ALL, Draws

NAMES = ("residence", "area", "year", "age")


def random_draws(rng):
    shape = rng.integers(2, 5, len(NAMES))
    sizes = [np.where(rng.random(len(NAMES)) < 0.6, shape, 1) for _ in range(rng.integers(1, 4))]
    factors = tuple(rng.gamma(2, size=(*size, 6)).astype(np.float32) for size in sizes)
    women = np.where(rng.random(shape) < 0.15, np.nan, rng.gamma(1, size=shape))
    labels = {name: tuple(map(str, range(n))) for name, n in zip(NAMES, shape, strict=True)}
    return Draws(labels, women, factors)


@pytest.mark.parametrize("seed", range(20))
def test_an_aggregate_is_the_mean_over_women(seed):
    rng = np.random.default_rng(seed)
    draws = random_draws(rng)
    women = np.nan_to_num(draws.women)[..., None]
    births, places, gone = women * np.prod(np.broadcast_arrays(*draws.factors), axis=0), {}, []
    for axis, (name, size) in enumerate(zip(NAMES, draws.women.shape, strict=True)):
        groups = [rng.permutation(size)[: rng.integers(1, size + 1)] for _ in range(2)]
        how = rng.choice(["kept", "all", "pooled", "grouped"])
        if how == "kept":
            continue
        if how == "grouped":
            places[name] = dict(zip("ab", groups, strict=True))
        else:
            groups = [np.arange(size) if how == "all" else groups[0]]
            places[name] = ALL if how == "all" else groups[0]
            gone.append(axis)
        births, women = (
            np.stack([array.take(group, axis).sum(axis) for group in groups], axis)
            for array in (births, women)
        )
    births, women = births.squeeze(tuple(gone)), women.squeeze(tuple(gone))

    found, known = draws.aggregate(**places), women[..., 0] > 0
    assert list(found.labels) == [name for axis, name in enumerate(NAMES) if axis not in gone]
    np.testing.assert_allclose(found.values[known], births[known] / women[known], rtol=1e-5)
    np.testing.assert_allclose(np.asarray(found.women)[known], women[known][:, 0])
    assert np.isnan(np.asarray(found.women)[~known]).all()


def test_estimated_women_weigh_each_draw_by_their_own_draw():
    rng = np.random.default_rng(4)
    women, rates = rng.uniform(1, 9, (2, 3, 4)), rng.uniform(0.1, 0.3, (2, 3, 4, 5))
    errors = rng.uniform(0.5, 1.5, (2, 3, 1, 5))
    labels = {"residence": ("u", "r"), "area": ("a", "b", "c"), "age": tuple("wxyz")}
    draws = Draws(labels, women, (rates.astype("f4"),), (errors.astype("f4"),))
    weights = (women[..., None] * errors)[:, [0, 2]]
    expected = (weights * rates[:, [0, 2]]).sum(axis=(0, 1)) / weights.sum(axis=(0, 1))
    found = draws.aggregate(residence="all", area=[0, 2]).values
    np.testing.assert_allclose(found, expected, rtol=1e-5)
