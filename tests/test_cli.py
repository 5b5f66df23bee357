"""The `scalemc` command: its output and its exit codes."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

import scalemc
from scalemc.cli import main


def test_run_prints_the_same_as_python_gives(command):
    printed = json.loads(command("run --samples 40,12 --seed 3 --unit mm --json").out)
    result = scalemc.run(scalemc.Study.femur(), samples=[40, 12], seed=3)
    np.testing.assert_allclose(printed["mean"], 10 * result.mean)
    np.testing.assert_allclose(printed["variance"], 100 * result.variance)
    assert np.array_equal(printed["nodes"], result.nodes)
    assert (printed["unit"], printed["samples"]) == ("mm", [40, 12])
    assert printed["nmse"].keys() == printed["bias_nmse"].keys() == {"mean", "variance"}
    assert (printed["nmse"], printed["bias_nmse"]) == (result.nmse, result.bias_nmse)
    assert printed["seconds"] > 0
    assert printed["warnings"] == result.warnings


def test_run_shows_people_a_table_and_a_bar(command):
    out, err = command("run --samples 40,12")
    assert "40 / 12 samples" in out
    assert re.search(r"^mean .* cm .*\nvariance .* cm² ", out, re.MULTILINE)
    assert "100%" in err


@pytest.mark.parametrize("options", ["--dispersion 0 --levels 1", "--levels 0 --nmse 0.01"])
@pytest.mark.parametrize("name", ["run", "screen"])
def test_degenerate_runs_give_strict_json(command, name, options):
    printed = json.loads(command(f"{name} {options} --json").out, parse_constant=pytest.fail)
    assert printed["bias_nmse"]["mean"] > 0


def test_screen_gives_rates_counts_and_time(command):
    printed = json.loads(command("screen --levels 2 --json").out)
    for statistic in ("mean", "variance"):
        assert printed[statistic]["alpha"].keys() >= {"rate", "constant"}
        assert printed[statistic]["beta"].keys() >= {"rate", "constant"}
    assert printed["gamma"]["rate"] > 0
    assert len(printed["samples"]) == 3
    assert printed["samples"][0] > 5000
    assert printed["expected_seconds"] > 0


def test_screen_shows_people_the_rates(command):
    out = command("screen --levels 2").out
    assert all(text in out for text in ("α =", "β =", "γ =", "kurtosis", "Planned"))


def test_solve_json(command):
    printed = json.loads(command("solve --level 1 --json").out)
    assert (printed["unit"], printed["elements"], printed["unknowns"]) == ("cm", 684, 1476)
    assert np.shape(printed["nodes"]) == (206, 2)
    assert printed["value"] == pytest.approx(scalemc.solve(scalemc.Study.femur(), 1).value)


def test_solve_shows_people_the_size(command):
    assert "171 elements, 396 unknowns" in command("solve").out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run --nmse 0", "nmse .* greater than 0"),
        ("run --nmse -1e-4", "nmse .* greater than 0"),
        ("run --nmse small", "nmse"),
        ("run --dispersion 0.9", r"dispersion .* below 0\.63"),
        ("run --dispersion -0.1", "dispersion .* at least 0"),
        ("run --unit furlong", "unit 'furlong'.*m, cm, mm, um, in"),
        ("run --levels 14", r"would not fit in memory.*from 0 to \d"),
        ("run --levels -1", "levels .* 0 or more"),
        ("run --samples 100,many", "samples .*'many'"),
        ("run --samples 100,2", "samples .* 4 or more"),
        ("run --workers 0", "workers .* 1 or more"),
        ("run --colour red", "--colour"),
        ("screen --statistic median", "statistic 'median'.*mean, variance, both"),
        ("solve --level 14", r"would not fit in memory.*from 0 to \d"),
        ("solve --level -1", "level .* 0 or more"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(capsys, line, message):
    with pytest.raises(SystemExit) as stop:
        main(line.split())
    out, err = capsys.readouterr()
    assert (stop.value.code, out) == (2, "")
    assert re.search(message, err)


def test_a_failed_run_exits_with_1(capsys, monkeypatch):
    def fail(*arguments, **options):
        raise scalemc.RunError("A sample is not finite.")

    monkeypatch.setattr(scalemc, "run", fail)
    with pytest.raises(SystemExit) as stop:
        main(["run"])
    assert stop.value.code == 1
    assert "not finite" in capsys.readouterr().err


def test_a_real_process_prints_one_line_and_no_traceback():
    arguments = [sys.executable, "-m", "scalemc", "run", "--nmse", "0"]
    process = subprocess.run(arguments, capture_output=True, text=True)
    assert process.returncode == 2
    assert re.fullmatch(r"Error: nmse .*\n", process.stderr)
