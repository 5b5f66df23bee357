"""The room that a kept value is counted as taking."""

from types import SimpleNamespace

import numpy as np
import pytest

import scalemc
from scalemc_dashboard.serving.sizes import counted_bytes


def test_a_value_that_gains_attributes_while_it_is_measured_is_counted():
    """So it does when a page fills a result's cached properties on another thread."""
    value = SimpleNamespace()

    class Meddler:
        def __getattribute__(self, name):
            setattr(value, f"cached_{len(vars(value))}", 0)
            return super().__getattribute__(name)

        def __reduce__(self):
            return int, ()

    value.meddler, value.numbers = Meddler(), np.zeros(100_000)
    assert counted_bytes(value, least=0) == pytest.approx(800_000, rel=0.01)
    assert len(vars(value)) > 2


def test_numbers_count_once_however_many_views_hold_them():
    numbers = np.zeros(100_000)
    for value in ([numbers, numbers], [numbers[:10], numbers[10:]], np.frombuffer(bytes(800_000))):
        assert counted_bytes(value, least=0) == pytest.approx(800_000, rel=0.01)


def test_a_result_counts_with_its_arrays_and_without_the_program():
    result = scalemc.run(scalemc.Study.femur(), levels=0, samples=[8])
    arrays = result.mean.nbytes + result.variance.nbytes + result.nodes.nbytes
    assert arrays < counted_bytes(result, least=0) < 1_000_000
    assert counted_bytes(result, least=2_000_000) == 2_000_000
