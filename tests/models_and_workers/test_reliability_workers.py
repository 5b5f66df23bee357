"""A small chance does not depend on who evaluates the model."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from scipy import stats

import scalemc


def numbers(subject, **options):
    risk = scalemc.reliability(subject, probability=1e-3, relative_error=0.2, **options)
    return risk.to_dict() | {"seconds": 0, "warnings": []}


def test_threads_processes_and_dask_give_the_same_numbers(client):
    inputs = {"x": stats.norm(), "y": stats.gumbel_r()}
    model = scalemc.Simulator(margin, inputs, levels=1)
    study = scalemc.Study.femur(levels=0)
    alone = numbers(model, workers=1)
    assert numbers(model, workers=2) == alone
    assert numbers(model, executor=client) == alone
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert numbers(model, executor=pool) == alone
        assert numbers(study, executor=pool) == numbers(study, workers=2)


def margin(level, x, y):
    return x + y + 0.1 * x**2 / 4**level
