"""A sweep's cells, its refusals, its shared set-up, and what it keeps when it is stopped."""

import io
import re
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal

import scalemc
import studies
from scalemc.elasticity.levels import Level
from scalemc.material.karhunen_loeve import KarhunenLoeve
from scalemc.solvers.batched.solver import BatchedSolver
from scalemc.study.build import forget

STUDY = studies.random_cook_panel().updated(levels=1, nmse=0.05, workers=1)


def sampler(level, n, rng):
    x = rng.normal(size=n)
    return x + 2.0**-level, x + 2.0 ** (1 - level) if level else None


def stopping_on_level_2(error):
    def stopping(level, n, rng):
        if level == 2:
            raise error
        return sampler(level, n, rng)

    return stopping


def test_each_cell_equals_a_run(tmp_path):
    grid = {"dispersion": np.array([0.1, 0.2]), "correlation_length": [25, (25, np.inf)]}
    with ThreadPoolExecutor(2) as pool:
        data = scalemc.sweep(STUDY, grid, unit="um", executor=pool)
    assert data["mean"].dims == ("dispersion", "correlation_length", "node")
    assert (data["variance"].units, data["correlation_length"].units) == ("um^2", "mm")
    for dispersion in (0.1, 0.2):
        for label, length in {"25": 25, "[25, inf]": [25, np.inf]}.items():
            cell = data.sel(dispersion=dispersion, correlation_length=label)
            result = scalemc.run(STUDY, dispersion=dispersion, correlation_length=length, unit="um")
            assert_array_equal(cell["mean"], result.mean)
            assert_array_equal(cell["variance"], result.variance)
            assert cell["samples"].values.tolist() == result.samples
            assert cell["nmse_variance"] == result.nmse["variance"]
            assert cell["bias_nmse_mean"] == result.bias_nmse["mean"]
            assert cell["warnings"].item().splitlines() == result.warnings
            assert cell["status"] == "done" and cell["seconds"] > 0
    data.to_netcdf(tmp_path / "sweep.nc")
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "sweep.nc"), data)


def test_a_displacement_is_inversely_proportional_to_the_modulus():
    data = scalemc.sweep(STUDY, {"E": range(70, 211, 70)}, nu=0.3, samples=[8, 8])
    assert data["E"].units == "GPa"
    assert_allclose(data["mean"] * data["E"], [70 * data["mean"].sel(E=70)] * 3, rtol=1e-9)


def test_quantities_of_one_unit_share_their_variables():
    data = scalemc.sweep(STUDY, {"quantity": ["ux", "uy"]}, dispersion=0, samples=[4])
    displacements = scalemc.solve(STUDY).displacement
    assert_allclose(data["mean"].T, displacements, atol=1e-12)
    assert data["mean"].attrs == {"units": "mm", "long_name": "mean"}


def test_a_model_is_swept_over_levels_and_methods():
    grid = {"levels": range(3), "method": ["mlmc", "mc"]}
    data = scalemc.sweep(sampler, grid, nmse=1e-2, cost=lambda level: 2**level)
    assert (abs(data["mean"] - 0.5 ** data["levels"]) < 4 * data["mean_standard_error"]).all()
    cell = data.sel({"levels": 1, "method": "mc"})
    assert (cell["samples"] > 0).values.tolist() == [False, True, False]
    assert cell["level_mean"].isnull().values.tolist() == [True, False, True]
    assert "method" not in data.attrs and data.attrs["seed"] == "0"


def test_swept_samples_leave_their_name_to_the_dimension():
    data = scalemc.sweep(sampler, {"samples": [[8], [8, 4]]})
    assert data["level_samples"].values.tolist() == [[8, 0], [8, 4]]


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({"dispersoin": [0.1]}, {}, "Did you mean 'dispersion'"),
        ({"dispersion": [0.1]}, {"nsme": 0.1}, "Did you mean 'nmse'"),
        ({"dispersion": [0.1, 5]}, {}, "cell with dispersion = 5: dispersion must be"),
        ({"preset": ["steel", "stele"]}, {}, "Did you mean 'steel'"),
        ({"levels": [1, 20]}, {}, "Level 20 would not fit in memory"),
        ({"averaging_radius": [5, 1e-6]}, {"quantity": "sxx"}, "far below the cells"),
        ({"correlation_length": [25, [1, 2, 3]]}, {}, "2 numbers for this mesh"),
        ({"unit": ["mm", "m"]}, {}, "in m, and those of another cell in mm"),
        ({"quantity": ["ux", "sxx"]}, {}, "in MPa, and those of another cell in mm"),
        ({"method": "mc"}, {}, "must be a list"),
        ({"seed": 3}, {}, "must be a list"),
        ({"seed": []}, {}, "no values"),
        ({"seed": [1, 1]}, {}, "the value 1 twice"),
        ({"seed": [1, 2]}, {"seed": 3}, "both swept and given"),
        ({"levels": [0, None]}, {}, "None leaves the study's own levels, which is 1"),
        ({"executor": [None]}, {}, "belongs to the whole sweep"),
        ({"seed": [1]}, {"out": "sweep.nc"}, "to_netcdf"),
        ({}, {}, "needs a dict"),
    ],
)
def test_bad_input_is_refused_before_any_cell_runs(grid, options, message):
    seen = []
    with pytest.raises(scalemc.InputError, match=message):
        scalemc.sweep(STUDY, grid, progress=seen.append, **options)
    assert not seen


def test_the_cells_of_a_model_are_checked_first_too():
    seen = []
    with pytest.raises(scalemc.InputError, match="method = mlmc-cv: mlmc-cv needs a control"):
        scalemc.sweep(sampler, {"method": ["mc", "mlmc-cv"]}, progress=seen.append)
    assert not seen
    with pytest.raises(scalemc.InputError, match="Unknown key to sweep 'dispersion'"):
        scalemc.sweep(sampler, {"dispersion": [0.1]})
    with pytest.raises(scalemc.InputError, match="a Study or a model, not a str"):
        scalemc.sweep("study.toml", {"seed": [1]})


def test_meshes_solvers_and_random_fields_are_made_once(monkeypatch):
    """There are more lengths than fields are kept, and they are the last key."""
    made = Counter()

    def count(owner, name):
        original = getattr(owner, name)

        def counted(*arguments):
            made[owner] += 1
            return original(*arguments)

        monkeypatch.setattr(owner, name, counted)

    for owner in (Level, BatchedSolver, KarhunenLoeve):
        count(owner, "__init__")
    forget()
    grid = {"dispersion": [0.1, 0.2], "correlation_length": [30, 40, 50, 60]}
    scalemc.sweep(STUDY, grid, samples=[4, 4])
    assert made == {Level: 2, BatchedSolver: 2, KarhunenLoeve: 4}


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (OSError("no licence"), ["done", "failed", "done"], "1 of .* levels = 2: .*no licence"),
        (KeyboardInterrupt(), ["done", "cancelled", "not run"], "2 of .* was interrupted"),
    ],
)
def test_finished_cells_outlive_a_failure_and_an_interrupt(error, status, words, tmp_path):
    model, options = stopping_on_level_2(error), {"nmse": 0.1, "workers": 1, "cost": lambda n: 1}
    with pytest.warns(RuntimeWarning, match=words):
        data = scalemc.sweep(model, {"levels": [0, 2, 1]}, **options)
    assert data["status"].values.tolist() == status
    assert data["mean"].notnull().values.tolist() == [own == "done" for own in status]
    assert data["mean"][0] == scalemc.estimate(sampler, levels=0, **options).mean
    assert ("no licence" in data["warnings"][1].item()) == (status[1] == "failed")
    data.to_netcdf(tmp_path / "sweep.nc")
    with pytest.raises((scalemc.SampleError, KeyboardInterrupt)):
        scalemc.sweep(model, {"levels": [2, 3]}, **options)


def test_an_event_cancels_the_rest():
    cancel = threading.Event()

    def watch(result):
        if result.finest_level == 1:
            cancel.set()

    with pytest.warns(RuntimeWarning, match="was cancelled"):
        data = scalemc.sweep(sampler, {"levels": range(3)}, nmse=0.1, progress=watch, cancel=cancel)
    assert data["status"].values.tolist() == ["done", "cancelled", "not run"]


def test_a_terminal_gets_a_bar_and_a_log_gets_nothing(capsys, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    quiet = scalemc.sweep(STUDY, {"seed": [1, 2]})
    assert capsys.readouterr() == ("", "")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    scalemc.sweep(STUDY, {"seed": [1, 2]}, progress=False)
    assert not terminal.getvalue()
    watched = scalemc.sweep(STUDY, {"seed": [1, 2]})
    assert "cell 1 of 2: seed = 1" in terminal.getvalue()
    assert "2 of 2 cells finished" in terminal.getvalue()
    assert_array_equal(watched["variance"], quiet["variance"])


def test_a_notebook_gets_one_bar_that_only_advances(monkeypatch):
    created, updates = [], []

    def display(content, **options):
        created.append(content)
        return SimpleNamespace(update=lambda content, raw: updates.append(content["text/html"]))

    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    scalemc.sweep(sampler, {"seed": range(4)}, nmse=0.1)
    shares = [float(re.search(r'value="(.*?)"', html)[1]) for html in updates]
    assert len(created) == 1 and shares == sorted(shares) and {0.25, 0.5, 1} <= set(shares)
