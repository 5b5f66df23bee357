"""What a run plans for its memory. `make bench-memory` measures the resident memory itself."""

import re
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import scalemc
import solids
import studies
from scalemc import Study, sampler_for
from scalemc._support.machine import GB
from scalemc.elasticity.gauge_memory import GaugeCounts
from scalemc.elasticity.levels import Level
from scalemc.elasticity.memory import PROGRAM_BYTES
from scalemc.study.build import bytes_needed, fit_to_memory, forget

AVERAGED = solids.cantilever(solids.box(counts=(8, 5, 5))).updated(
    quantity="von_mises", averaging_radius=15.0, distribution=True, samples=[16], workers=1
)


def least_limit(study):
    return sampler_for(study).sizing.footprint(0).total() + 1


def test_a_bias_that_does_not_fit_is_unknown_and_the_warning_names_a_limit_that_does(monkeypatch):
    forget()
    with monkeypatch.context() as patch:
        patch.setattr(Level, "quadratic", lambda level: pytest.fail("It does not fit."))
        tight = scalemc.run(AVERAGED, memory_gb=least_limit(AVERAGED) / GB)
    (warning,) = (warning for warning in tight.warnings if "bias is unknown" in warning)
    assert np.isnan(tight.bias_nmse["mean"]) and "would not fit in memory" in warning
    roomy = scalemc.run(AVERAGED, memory_gb=float(re.search(r"about ([\d.]+) GB", warning)[1]))
    assert roomy.bias_nmse["mean"] > 0 and np.array_equal(roomy.mean, tight.mean)


@pytest.mark.parametrize("has_room_for_bias", [False, True])
def test_the_arrays_of_a_run_stay_within_what_it_reserves(has_room_for_bias):
    limit = 8 * GB if has_room_for_bias else least_limit(AVERAGED)
    scalemc.run(AVERAGED, memory_gb=limit / GB)  # This loads all code, which is counted apart.
    forget()
    sampler_for(AVERAGED).field.on_level(0)  # So is the eigenproblem, whose size is bounded.
    tracemalloc.start()
    try:
        scalemc.run(AVERAGED, memory_gb=limit / GB)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < bytes_needed(AVERAGED, limit) <= limit - PROGRAM_BYTES


@pytest.mark.parametrize("kind", solids.KINDS)
@pytest.mark.parametrize(("grading", "radius"), [(1, 0.3), (3, 0.1)])
def test_the_weights_of_an_average_are_counted_on_a_graded_mesh_too(kind, grading, radius):
    mesh = solids.mapped(solids.cube((7, 7, 7), kind), lambda *axes: np.c_[axes] ** grading)
    weights = sampler_for(solids.cantilever(mesh)).hierarchy[0].observation.gauges(radius).weights
    assert 0.8 < GaugeCounts.of_average(mesh, 1, 0, radius).weights / weights.nnz < 2


def test_a_solid_that_peaks_at_1_gb_without_its_bias_is_accepted_under_one_and_a_half():
    """The benchmark measures about 1 GB for it, and 2.8 GB with the solve for its bias."""
    mesh = solids.mapped(solids.cube((28, 14, 14)), lambda x, y, z: np.c_[28 * x, 14 * y, 14 * z])
    study = solids.cantilever(mesh).updated(
        quantity="von_mises", averaging_radius=2.8, distribution=True, terms=100
    )
    assert 1.06 * GB < bytes_needed(study, 1.5 * GB) + PROGRAM_BYTES < 1.5 * GB
    assert bytes_needed(study, 8 * GB) + PROGRAM_BYTES > 2.8 * GB


def test_threads_that_wait_for_the_deepest_level_are_counted():
    study = Study.femur(levels="auto", workers=8)
    limit = sampler_for(study).sizing.footprint(4).total() + 1
    assert fit_to_memory(study, limit) == (1, 4)
    assert fit_to_memory(study, 1.5 * limit)[0] > 1


def test_the_levels_that_only_the_bias_needs_are_counted():
    study = studies.random_cook_panel()
    assert bytes_needed(study.updated(levels=0)) == bytes_needed(study.updated(levels=1))


def test_a_pool_that_is_too_large_for_the_limit_is_named():
    limit = sampler_for(AVERAGED).sizing.footprint(0).total(2) / GB + 1e-6
    for count in (2, 3):
        with ThreadPoolExecutor(count) as pool:
            result = scalemc.run(AVERAGED, memory_gb=limit, executor=pool)
        assert any("pool of 3 workers" in warning for warning in result.warnings) == (count == 3)
