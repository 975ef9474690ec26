"""The words that mark a row of totals."""

from saefert.core.names import is_total


def test_some_words_mark_a_total_only_in_their_own_dimension():
    assert all(is_total(word, "religion") for word in ("Total", " ALL ", "Ensemble"))
    for word, dimension in [("National", "area"), ("Both", "residence"), ("15\u201349", "age")]:
        assert is_total(word, dimension)
        assert not is_total(word, "citizenship")
