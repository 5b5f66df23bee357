"""The examples of how to extend scalemc are added to a copy of the source, and then used."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from released_cases import REPOSITORY

PAGE = (REPOSITORY / "docs/how-to/extending.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"^```(python|diff)\n# (\S+)\n(.*?)^```", PAGE, re.S | re.M)


def register(path, diff):
    """A diff is an import, the line that the new entry follows, and that entry."""
    imported, before, entry = (line[1:] for line in diff.splitlines(keepends=True))
    text = path.read_text(encoding="utf-8")
    assert text.count(before) == 1
    text = text.replace(before, before + entry).replace(
        "from scalemc", imported + "from scalemc", 1
    )
    path.write_text(text, encoding="utf-8")


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """Runs a script against the extended copy, and returns the value of its last line."""
    root = tmp_path_factory.mktemp("extended")
    for package in ("core", "dashboard"):
        shutil.copytree(REPOSITORY / package, root / package)
    assert [kind for kind, _, _ in BLOCKS] == ["python", "diff"] * 5
    for kind, path, text in BLOCKS:
        if kind == "python":
            (root / path).write_text(text, encoding="utf-8")
        else:
            register(root / path, text)

    def run(*lines):
        script = [
            "import json, numpy as np, scalemc",
            *lines[:-1],
            f"print(json.dumps({lines[-1]}))",
        ]
        paths = os.pathsep.join(str(root / package) for package in ("core", "dashboard"))
        done = subprocess.run(
            [sys.executable, "-c", "\n".join(script)],
            cwd=root,
            env=os.environ | {"PYTHONPATH": paths},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    return run


def test_the_new_statistic_meets_its_target_and_its_exact_value(extended):
    shown = extended(
        "def sampler(level, n, rng):",
        "    x = rng.normal(3, 2, n)",
        "    return x * (1 + 2.0**-level), x * (1 + 2.0 ** (1 - level)) if level else None",
        "options = {'statistic': 'mean_square', 'levels': 2, 'cost': lambda level: 2**level}",
        "scalemc.estimate(sampler, nmse=1e-4, **options).to_dict()",
    )
    exact = 1.25**2 * (3**2 + 2**2)
    assert shown["nmse"]["mean_square"] <= 1e-4
    assert abs(shown["mean_square"] - exact) < 4 * shown["standard_error"]["mean_square"]


def test_the_new_statistic_has_a_unit_a_control_and_a_place_in_the_files(extended):
    shown, header, refusal = extended(
        "from scalemc.cli import main",
        "study = scalemc.Study.femur(statistic='mean_square', method='mlmc-cv', levels=1)",
        "scalemc.run(study, nmse=1e-4, out='r.nc')",
        "result = scalemc.run(study, nmse=2e-5, out='r.nc', resume=True).in_unit('mm')",
        "assert [*result.estimate.terms.values()][0].known",
        "main('export r.nc r.csv --unit mm'.split())",
        "try:",
        "    scalemc.run(study, resume=scalemc.screen(study, statistic='both'))",
        "except scalemc.InputError as error:",
        "    refusal = str(error)",
        "[result.to_dict(), open('r.csv').readline(), refusal]",
    )
    node = shown["mean"].index(max(shown["mean"]))
    from_others = shown["mean"][node] ** 2 + shown["variance"][node]
    # The three come from the same samples, so they differ by far less than one standard error.
    assert (
        abs(shown["mean_square"][node] - from_others) < shown["standard_error"]["mean_square"][node]
    )
    assert "mean_square_upper (mm^2)" in header
    assert "statistic differs" in refusal


def test_the_new_points_work_with_a_control_a_distribution_and_a_file(extended):
    shown, random = extended(
        "from scipy import stats",
        "model = scalemc.Simulator(lambda level, x: np.exp(x / 10), {'x': stats.norm()}, levels=1)",
        "options = {'nmse': 1e-5, 'distribution': True, 'control': True}",
        "scalemc.estimate(model, points='kronecker', out='k.nc', **options)",
        "[scalemc.Result.load('k.nc').to_dict(), scalemc.estimate(model, nmse=1e-5).samples]",
    )
    assert shown["points"] == "kronecker" and 5 * shown["samples"][0] < random[0]
    assert abs(shown["mean"] - 1.0050125208594) < 4 * shown["standard_error"]["mean"]
    median = shown["quantiles"]["0.5"]
    assert abs(median["value"] - 1) < median["upper"] - median["lower"]


def test_the_new_quantity_is_the_radius_of_mohrs_circle(extended):
    radius, expected, counts = extended(
        "study = scalemc.Study.femur(quantity='largest_shear')",
        "xx, yy, xy = (scalemc.solve(study, quantity=q).value for q in ('sxx', 'syy', 'sxy'))",
        "result = scalemc.run(study, method='mlmc-cv', samples=[40, 8])",
        "radius = scalemc.solve(study).value",
        "[radius.tolist(), np.hypot((xx - yy) / 2, xy).tolist(), result.samples]",
    )
    assert radius == pytest.approx(expected, rel=1e-12)
    assert counts == [40, 8]


def test_the_new_mesh_format_is_read(extended):
    text = b"OFF\n4 2 0\n0 0 0\n3 0 0\n3 2 0\n0 2 0\n3 0 1 2\n3 0 2 3\n"
    found = extended(
        f"mesh = scalemc.parse_mesh({text!r}, 'a.off')", "[mesh.cell_count, mesh.area]"
    )
    assert found == [2, pytest.approx(6)]


@pytest.mark.long
def test_the_dashboard_offers_the_new_tab_statistic_and_quantity(extended):
    query, report = extended(
        "from scalemc_dashboard import Dashboard, Store, export, links",
        "dashboard = Dashboard(Store(scalemc.Study.femur(levels=1, nmse=1e-2), start=False))",
        "link = {'tab': 'counts', 'statistic': 'mean_square', 'quantity': 'largest_shear'}",
        "links.apply_query(dashboard, link)",
        "dashboard.store.start()",
        "export(dashboard.store.wait().result, 'report.html')",
        "[links.to_query(dashboard), open('report.html', encoding='utf-8').read()]",
    )
    assert query == {
        "tab": "counts",
        "statistic": "mean_square",
        "quantity": "largest_shear",
        "unit": "MPa",
    }
    for words in ("Samples drawn", "Largest shear stress by MLMC", "For the mean_square."):
        assert words in report
