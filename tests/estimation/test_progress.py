"""Watching a run, and stopping it."""

import threading

import numpy as np
import pytest

import models
import scalemc
from bounds import assert_estimates

CALL = models.call_option(exact_level=3)


def test_progress_sees_counts_grow_to_the_result():
    seen = []
    result = scalemc.estimate(CALL, nmse=1e-3, cost=models.doubling, progress=seen.append)
    counts = np.array([snapshot.samples for snapshot in seen])
    assert (np.diff(counts, axis=0) >= 0).all()
    assert len(np.unique(counts, axis=0)) > 10
    assert all(0 <= snapshot.progress <= 1 for snapshot in seen)
    assert {snapshot.status for snapshot in seen[:-1]} == {"running"}
    assert (seen[-1].status, seen[-1].progress, seen[-1].samples) == ("done", 1, result.samples)


def test_cancelling_returns_a_sound_estimate_so_far():
    cancel = threading.Event()

    def watch(snapshot):
        if snapshot.samples[0] > 5000:
            cancel.set()

    result = scalemc.estimate(CALL, nmse=1e-7, cost=models.doubling, progress=watch, cancel=cancel)
    assert result.status == "cancelled"
    assert result.samples[0] < 10_000
    assert "stopped" in result.warnings[0]
    assert_estimates(result, models.CALL_MEAN, models.CALL_VARIANCE)


def test_cancelling_before_the_first_sample():
    cancel = threading.Event()
    cancel.set()
    result = scalemc.estimate(CALL, cancel=cancel)
    assert (result.status, result.samples) == ("cancelled", [0, 0, 0, 0])
    assert "No estimate yet" in repr(result)
    with pytest.raises(scalemc.RunError, match="enough samples"):
        _ = result.mean


def test_fixed_counts_are_drawn_exactly():
    assert scalemc.estimate(CALL, samples=[1001, 77, 4]).samples == [1001, 77, 4]
