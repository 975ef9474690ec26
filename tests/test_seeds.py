"""A seed that NumPy cannot use is refused before any input is looked at."""

import pytest

import saefert as sf


@pytest.mark.parametrize(
    ("function", "inputs"),
    [
        ("direct_rates", 1),
        ("pooled_trends", 1),
        ("decompose", 2),
        ("fit_area", 2),
        ("fay_herriot", 1),
    ],
)
def test_a_bad_seed_is_refused_first(function, inputs):
    with pytest.raises(sf.InputError, match="The seed must be"):
        getattr(sf, function)(*[None] * inputs, seed=-1)
