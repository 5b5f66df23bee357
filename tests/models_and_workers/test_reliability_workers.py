"""A small chance does not depend on who evaluates the model."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import scalemc
from layered_model import LAYERED


def numbers(subject, **options):
    risk = scalemc.reliability(subject, probability=1e-3, relative_error=0.2, **options)
    return risk.to_dict() | {"seconds": 0, "warnings": []}


def test_threads_processes_and_dask_give_the_same_numbers(client):
    model, study = LAYERED, scalemc.Study.femur(levels=0)
    alone = numbers(model, workers=1)
    assert numbers(model, workers=2) == alone
    assert numbers(model, executor=client) == alone
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert numbers(model, executor=pool) == alone
        assert numbers(study, executor=pool) == numbers(study, workers=2)
