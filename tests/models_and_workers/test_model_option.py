"""`--model` on the command line."""

import json
import subprocess
import sys

import pytest

from scalemc import Result, estimate
from scalemc.examples.option import call

SOURCE = """\
import numpy as np

class Kind:
    pass

NUMBER = 3

def sampler(level, n, rng):
    x = rng.random(n)
    return x * (1 + 0.5**level), x * (1 + 0.5 ** (level - 1))

def holed(level, n, rng):
    fine, coarse = sampler(level, n, rng)
    return np.where(rng.random(n) < 0.05 * level, np.nan, fine), coarse

def shapeless(level, n, rng):
    return 1.0, None
"""


@pytest.fixture(autouse=True)
def own_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "other").mkdir()
    for name in ("mine.py", "other/random.py", "other/v1.2.py"):
        (tmp_path / name).write_text(SOURCE)
    (tmp_path / "other/split.py").write_text("from sibling import sampler")
    (tmp_path / "other/sibling.py").write_text(SOURCE)
    (tmp_path / "broken.py").write_text("1 / 0")
    (tmp_path / "script.py").write_text("raise SystemExit(0)")
    yield
    for name in ("mine", "split", "sibling"):
        sys.modules.pop(name, None)


def test_an_installed_module_gives_what_the_library_does(command):
    line = "run --model scalemc.examples.option:call --nmse 1e-3 --levels 2 --seed 4 --json"
    shown, expected = json.loads(command(line).out), estimate(call, nmse=1e-3, levels=2, seed=4)
    assert (shown["mean"], shown["samples"]) == (expected.mean, expected.samples)


@pytest.mark.parametrize(
    "source", ["mine", "mine.py", "other/random.py", "other/v1.2.py", "other/split.py"]
)
def test_a_module_or_a_file_of_ones_own(command, source):
    shown = json.loads(command(f"run --model {source}:sampler --samples 40,20 --json").out)
    namespace = {}
    exec(SOURCE, namespace)
    assert shown["mean"] == estimate(namespace["sampler"], samples=[40, 20]).mean
    assert hasattr(sys.modules["random"], "Random")


@pytest.mark.parametrize("model", ["option:call", "diffusion:pressure"])
def test_tables_for_a_scalar_and_a_curve(command, model):
    assert "variance" in command(f"run --model scalemc.examples.{model} --nmse 1e-2").out
    assert "β" in command(f"screen --model scalemc.examples.{model}").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("mine", "takes module:name"),
        ("absent:sampler", "No module named 'absent'"),
        ("other/json.py:loads", "no such file"),
        ("broken.py:sampler", "ZeroDivisionError"),
        ("script.py:sampler", "SystemExit"),
        ("mine:sampelr", "Did you mean 'sampler'?"),
        ("mine:Kind", "is a class"),
        ("mine:NUMBER", "must be a function"),
        ("mine:shapeless", "one row per sample"),
        ("mine:sampler femur", "not both"),
        ("mine:sampler --unit mm", "--unit belongs to a study"),
        ("mine:sampler --method mlmc-cv", "needs a control variate"),
    ],
)
def test_bad_input_exits_with_2(refusal, arguments, message):
    assert message in refusal(f"run --model {arguments}")


def test_a_failed_run_exits_with_1_and_can_be_resumed(command):
    line = "run --model mine.py:holed --samples 200,200 --out run.nc"
    failed = subprocess.run([sys.executable, "-m", "scalemc", *line.split()], capture_output=True)
    message = failed.stderr.decode()
    assert failed.returncode == 1
    assert "Traceback" not in message
    assert "level 1 is not finite" in message
    assert "saved in run.nc; --resume" in message
    assert Result.load("run.nc").samples[0] >= 8

    assert "failed and were skipped" in command(f"{line} --resume --skip-failures").out
    assert Result.load("run.nc").samples == [200, 200]


def test_another_model_does_not_resume_a_result(command, refusal):
    command("run --model mine:sampler --samples 8,8 --out run.nc")
    assert "model differs" in refusal("run --model mine:holed --out run.nc --resume")
