"""A Ctrl-C is not lost while an HDF5 file is written or read."""

import signal
import weakref
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import pytest

import scalemc
from scalemc import Result
from scalemc.examples.option import call
from scalemc.files import hdf5


@pytest.fixture
def saved(tmp_path):
    scalemc.estimate(call, samples=[8, 8], out=tmp_path / "r.nc")
    return tmp_path / "r.nc"


@pytest.fixture(params=[signal.SIGINT, signal.SIGTERM])
def stop(request):
    earlier = signal.signal(request.param, signal.default_int_handler)
    yield request.param
    signal.signal(request.param, earlier)


def open_as_a_mesh(path):
    with hdf5.opened(path.read_bytes(), path.name):
        pass


@pytest.mark.parametrize("action", ["save", "load", "mesh"])
def test_a_signal_that_arrives_during_a_clean_up_still_interrupts(saved, stop, action, monkeypatch):
    result, open_file = Result.load(saved), h5py.File.__init__

    def open_with_a_signal(*arguments, **options):
        weakref.finalize(np.zeros(1), signal.raise_signal, stop)
        open_file(*arguments, **options)

    monkeypatch.setattr(h5py.File, "__init__", open_with_a_signal)
    with pytest.raises(KeyboardInterrupt):
        {"save": result.save, "load": Result.load, "mesh": open_as_a_mesh}[action](saved)
    monkeypatch.undo()
    assert signal.getsignal(stop) is signal.default_int_handler
    assert Result.load(saved).samples == [8, 8]


def test_other_threads_can_still_read_files(saved):
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(Result.load, saved).result().samples == [8, 8]
