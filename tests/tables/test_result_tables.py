"""A result's Dataset and DataFrame, against the samples themselves and against the files."""

import subprocess
import sys
import threading

import numpy as np
import pandas
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import meshes
import scalemc
import studies

SHAPES = {"tip / Spitze": (), "tip, Spitze": (3,), "σ": (2, 3)}
UNITS = {"tip / Spitze": "m/s", "σ": "MPa"}


class Recorded(scalemc.Model):
    """Outputs of three shapes, with all samples kept."""

    units = UNITS

    def __init__(self):
        self.drawn = {}

    def __call__(self, level, n, rng):
        x = {name: rng.normal(-3, 1, (n, *shape)) for name, shape in SHAPES.items()}
        fine, coarse = ({k: v + v**3 / 4**on for k, v in x.items()} for on in (level, level - 1))
        self.drawn.setdefault(level, []).append((fine, coarse))
        return fine, coarse if level else None

    def of(self, name, level):
        """The level's outputs and its corrections."""
        fine, coarse = (np.concatenate([p[i][name] for p in self.drawn[level]]) for i in (0, 1))
        return fine, fine - coarse if level else fine


@pytest.fixture(scope="module")
def recorded():
    model = Recorded()
    return model, scalemc.estimate(model, samples=[60, 30], workers=1, cost=lambda n: 3.0**n)


@pytest.fixture(scope="module")
def panel():
    outputs = [
        {"name": "tip", "quantity": "uy", "at": [48, 60]},
        {"name": "cut", "quantity": "sxx", "line": [[6, 20], [36, 50]], "count": 4},
        {"name": "worst", "quantity": "ux", "on": "right", "reduce": "max"},
    ]
    study = studies.cantilever(meshes.cook(), output=outputs)
    return scalemc.run(study, samples=[60, 20], distribution=True, thresholds=[0.3])


def saved_and_opened(dataset, folder):
    dataset.to_netcdf(folder / "table.nc")
    return xarray.load_dataset(folder / "table.nc")


@pytest.mark.parametrize("name", SHAPES)
def test_the_tables_of_a_model_follow_from_its_samples(recorded, name):
    model, result = recorded
    data, levels = result[name].to_xarray(), result[name].to_dataframe(by="level")
    fine, corrections = zip(*(model.of(name, level) for level in (0, 1)), strict=True)
    assert data["mean"].dims == ("axis_0", "axis_1")[: len(SHAPES[name])]
    assert_allclose(data["mean"], sum(own.mean(axis=0) for own in corrections))
    assert_allclose(data["mean_standard_error"] ** 2, sum(stats.sem(y) ** 2 for y in corrections))
    assert levels["samples"].tolist() == [60, 30] and levels["cost"].tolist() == [1, 3]
    for column, samples in {"correction": corrections, "level": fine}.items():
        means = [max(np.ravel(own.mean(axis=0)), key=abs) for own in samples]
        variances = [own.var(axis=0, ddof=1).max() for own in samples]
        assert_allclose(levels[f"{column}_mean"], means)
        assert_allclose(levels[f"{column}_variance"], variances)
    flat = [own.reshape(len(own), -1) for own in corrections]
    kurtoses = [stats.kurtosis(own[:, own.var(axis=0).argmax()], fisher=False) for own in flat]
    assert_allclose(levels["correction_kurtosis"], kurtoses)
    assert_array_equal(data["correction_variance"], levels["correction_variance"])


def test_a_matrix_keeps_its_indices_in_a_dataframe(recorded):
    matrix = recorded[1]["σ"]
    frame = matrix.to_dataframe()
    assert frame.index.names == ["axis_0", "axis_1"]
    assert frame.loc[(1, 0), "variance"] == matrix.variance[1, 0]
    assert frame.attrs["units"]["variance"] == "MPa^2"


def test_outputs_with_awkward_names_stay_apart_and_can_be_saved(recorded, tmp_path):
    result = recorded[1]
    data, frame = result.to_xarray(), result.to_dataframe()
    xarray.testing.assert_identical(saved_and_opened(data, tmp_path), data)
    assert data["tip_Spitze__variance"].attrs == {
        "units": "(m/s)^2",
        "long_name": "tip / Spitze: variance",
    }
    assert data["tip_Spitze_2__mean"].shape == (3,)
    assert data["output_3__mean"].long_name == "σ: mean"
    for name in SHAPES:
        assert_array_equal(frame.loc[name, "mean"], np.ravel(result[name].mean))
        assert set(frame.loc[name, "unit"]) == {UNITS.get(name, "")}
    assert "mean" not in frame.attrs["units"]


def test_a_study_has_coordinates_for_its_nodes_points_and_lines(panel):
    data, line = panel.to_xarray(), panel["cut"].to_xarray()
    assert_array_equal(np.c_[data["x"], data["y"]], meshes.cook().points)
    assert (data["tip__x"], data["tip__y"]) == (48, 60) and "worst__x" not in data.coords
    assert_allclose(line["distance"], np.sqrt(2) * np.array([0, 10, 20, 30]))
    assert (line["distance"].units, line["mean"].units) == ("mm", "MPa")
    assert (line["mean"].dims, data["cut__mean"].dims) == (("point",), ("cut__point",))
    assert all({"units", "long_name"} <= own.attrs.keys() for own in data.values())
    assert not [name for name in data.variables if "moments" in name or "grid" in name]
    assert data.attrs["warnings"].splitlines() == panel.warnings


def test_the_names_and_values_are_those_of_the_result_file_and_the_csv(panel, tmp_path):
    data, frame = panel.to_xarray(), panel.to_dataframe()
    for suffix in ("nc", "csv"):
        panel.save(tmp_path / f"result.{suffix}")
    stored = xarray.load_dataset(tmp_path / "result.nc")
    names = [name for name in stored if "__" in name and not name.endswith("points")]
    assert {"cut__peak_quantile_0.95", "tip__exceedance_0.3_upper"} <= set(names)
    for name in names:
        assert_array_equal(data[name], stored[name])
        assert data[name].units == stored[name].units
    assert data["cut__bias_nmse_mean"] == stored.attrs["cut__bias_nmse_mean"]
    exported = pandas.read_csv(tmp_path / "result.csv", index_col=["output", "point"])
    exported = exported.rename(columns={"x (mm)": "x", "y (mm)": "y"})
    pandas.testing.assert_frame_equal(frame.drop(columns="distance"), exported, check_like=True)
    xarray.testing.assert_identical(scalemc.Result.load(tmp_path / "result.nc").to_xarray(), data)


def test_the_tables_follow_the_unit_and_the_questions(panel):
    before = panel["tip"].to_xarray()
    after = panel["tip"].in_unit("um").asking([0.9], [300]).to_xarray()
    for name, factor in {"mean": 1e3, "level_mean": 1e3, "correction_variance": 1e6}.items():
        assert_allclose(after[name], factor * before[name])
    assert_allclose(after["exceedance_300"], before["exceedance_0.3"])
    assert (after["correction_variance"].units, after["x"].units) == ("um^2", "mm")
    assert "quantile_0.9" in after and "quantile_0.5" not in after
    assert after["exceedance_300"].long_name.endswith("chance above 300 um")


def test_a_peak_is_one_row_without_coordinates(panel):
    data, frame = panel.peak.to_xarray(), panel.peak.to_dataframe()
    assert data["mean"] == frame["mean"].item() == panel.peak.mean
    assert data["quantile_0.5"] == panel.peak.distribution.quantile(0.5).value
    assert list(data.coords) == ["level"] and "x" not in frame
    assert_allclose(data["correction_mean"].sum(), panel.peak.mean)


def test_a_change_to_a_table_does_not_reach_the_result(panel):
    data = panel["displacement"].to_xarray()
    data["x"].values[:] = data["mean"].values[:] = -1
    assert panel.nodes.min() == 0 and panel.mean.min() == 0


def test_a_screened_solid_has_three_coordinates():
    corners = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
    points = np.array([[x, y, z] for z in (0, 1) for x, y, _ in corners], dtype=float)
    tables = {
        "material": {**studies.STEEL, "correlation_length": np.inf},
        "support": [{"box": [0, 0, 0, 1, 1, 0]}],
        "load": [{"box": [0, 0, 1, 1, 1, 1], "force": [0, 0, 1]}],
    }
    cube = scalemc.Study.from_dict(tables, scalemc.Mesh(points, hexahedra=np.arange(8)[None]))
    result = scalemc.screen(cube, solver="reference")
    assert_array_equal(result.to_dataframe()[["x", "y", "z"]], points)
    assert result.to_xarray().attrs["status"] == "screened"


def test_the_table_by_level_shows_unused_levels_and_a_control():
    study = studies.random_cook_panel()
    plain = scalemc.run(study, method="mc", levels=1, samples=[20]).to_dataframe("level")
    assert plain["samples"].tolist() == [0, 20] and "controlled_variance" not in plain
    assert plain["correction_mean"].isna().tolist() == [True, False]
    result = scalemc.run(study, method="mlmc-cv", samples=[200])
    row = result.to_dataframe("level").iloc[0]
    assert row["controlled_variance"] < row["correction_variance"] / 10
    assert_allclose(row["controlled_variance"] / 200, result.mse["mean"])


def test_what_cannot_be_tabulated_is_refused(recorded):
    with pytest.raises(scalemc.InputError, match="Did you mean 'level'"):
        recorded[1].to_dataframe(by="levels")
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(scalemc.RunError, match="stopped before it had enough samples"):
        scalemc.estimate(Recorded(), cancel=cancel).to_xarray()


def test_importing_loads_no_library_for_tables_or_bars():
    code = "import sys, scalemc; print(*sys.modules); import scalemc.cli; print(*sys.modules)"
    library, command = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert not {"rich", "IPython"} & set(library.split())
    assert not {"xarray", "pandas"} & set(command.split())
