import pytest

from saefert.core.pipeline import piped


def test_answers_keep_their_order_and_few_items_wait():
    done, waiting = [], []

    def items():
        for item in range(200):
            waiting.append(item - len(done))
            yield item

    def square(item):
        done.append(item)
        return item**2

    assert piped(square, items()) == [item**2 for item in range(200)]
    assert max(waiting) <= 4


@pytest.mark.parametrize("items", [[1, 0], [0, *range(1, 20)]])
def test_an_error_on_the_second_thread_reaches_the_caller(items):
    with pytest.raises(ZeroDivisionError):
        piped(lambda item: 1 / item, items)
