"""What a course stores, and how it is written."""

from dataclasses import replace
from html import escape

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import course_cases
import meshes
import scalemc
import scalemc_dashboard
import solids
import studies
from bounds import assert_averages_to, assert_within_errors
from course_cases import contents_of, data_of, unpacked
from models import coupled
from scalemc.analysis.solved_draws import mean_stiffness, solved_draws
from scalemc.examples.option import call
from scalemc.material.directional import directional
from scalemc.mesh.drawing.projection import USUAL_VIEW, frame_of
from scalemc_dashboard import cli, lesson_text
from scalemc_dashboard.course import sampling
from scalemc_dashboard.course.page import page
from scalemc_dashboard.course.picture import FlatBody
from scalemc_dashboard.course.units import scale_label, units_like


@pytest.fixture(scope="module")
def panel():
    study = studies.random_cook_panel().updated(levels=1, nmse=1e-3, unit="um", dispersion=0.25)
    contents = contents_of(study)
    return contents, page(contents)


def test_it_has_the_studys_own_dispersion_among_the_usual_ones(panel):
    contents, html = panel
    dispersions = [case.study.material.dispersion for case in contents.cases]
    assert dispersions == [0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
    assert contents.own is contents.cases[4]
    for case in contents.cases:
        assert [result.state.goal.nmse for result in case.results] == [1e-2, 5e-3, 2e-3, 1e-3]
        assert all(max(own.nmse.values()) <= own.state.goal.nmse for own in case.results)
    assert "they are stored in this file" in html


def test_the_words_spell_a_unit_as_the_figures_do(panel):
    _, html = panel
    assert " µm" in html.partition('id="data"')[0] and " um" not in html.partition('id="data"')[0]


def test_the_maps_are_the_results_at_the_pictures_corners(panel):
    contents, html = panel
    data, mesh = data_of(html)["study"], contents.own.study.mesh
    places = unpacked(data["picture"]["places"]).reshape(-1, 2)[: mesh.node_count]
    np.testing.assert_allclose(places * [1, -1] * 60 / 1000, mesh.points, atol=0.01)
    for case, runs in zip(contents.cases, data["runs"], strict=True):
        for result, run in zip(case.results, runs, strict=True):
            for name in ("mean", "variance"):
                values = result.value(name)
                stored = unpacked(run[name]["values"])[: mesh.node_count]
                np.testing.assert_allclose(stored, values, atol=1e-5 * np.ptp(values))
            assert run["samples"]["series"][-1]["y"] == result.samples


def test_the_reference_agrees_with_an_independent_run(panel):
    contents, html = panel
    data, study = data_of(html), contents.own.study
    plain = scalemc.run(study, method="mc", samples=[8000], seed=1)
    levels = [[unpacked(row) for row in rows] for rows in data["coupled"]["levels"]]
    terms = [levels[0][0], levels[1][0] - levels[1][1]]
    assert data["telescope"]["reference"] == pytest.approx(sum(term.mean() for term in terms))
    errors = [plain.standard_error["mean"][contents.point]]
    errors += [term.std() / np.sqrt(len(term)) for term in terms]
    truth = plain.mean[contents.point]
    assert_within_errors(data["telescope"]["reference"], truth, np.linalg.norm(errors))


def test_each_polar_plot_and_output_is_of_one_solved_draw(panel):
    contents, html = panel
    data, study = data_of(html)["randomness"], contents.own.study
    draws = list(solved_draws(study, 32))
    radii = unpacked(data["polar"]["radii"]).reshape(6, 32, -1)[4]
    matrices = np.array([draw.stiffness[contents.point] for draw in draws])
    np.testing.assert_allclose(
        radii, directional(matrices, np.arange(0, 361, 3))["young"], atol=1e-3
    )
    lengths = [1000 * np.linalg.norm(draw.displacement[contents.point]) for draw in draws]
    np.testing.assert_allclose(data["values"][4], lengths, rtol=1e-8)


def test_its_words_are_those_of_how_it_works(panel):
    contents, html = panel
    tab = scalemc_dashboard.HowItWorksView(contents.result, whole=True)
    introductions = "".join(part.introduction for part in tab.parts)
    for words in (lesson_text.COUPLING, lesson_text.TELESCOPE, lesson_text.PROMISE):
        assert escape(words) in html and escape(words) in introductions


def test_a_draw_that_is_uniform_stretches_a_bar_as_its_compliance_says():
    material = studies.BONE | {"dispersion": 0.3, "correlation_length": 1e7, "terms": 1}
    study = studies.bar(material=material)
    length = np.ptp(study.mesh.points[:, 0])
    for draw in solved_draws(study, 9):
        stretch = 10 * length * np.linalg.inv(1000 * draw.stiffness[0])[0, 0]
        on_axis = study.mesh.points[:, 1] == 0
        assert draw.displacement[on_axis, 0].max() == pytest.approx(stretch, rel=1e-6)


def test_the_draws_average_to_the_mean_of_each_region():
    study = course_cases.solid()
    matrices, means = (
        np.array([own.stiffness for own in solved_draws(study, 200)]),
        mean_stiffness(study),
    )
    near, far = study.mesh.points[:, 0].argmin(), study.mesh.points[:, 0].argmax()
    np.testing.assert_allclose(
        matrices[:, far], np.broadcast_to(means[far], (200, 6, 6)), atol=1e-9
    )
    assert means[far, 3, 3] == pytest.approx(210 / 2.6)
    assert_averages_to(matrices[:, near, 2, 2], means[near, 2, 2])


@pytest.mark.parametrize("is_solid", [False, True])
def test_a_fine_mesh_is_drawn_with_few_corners_and_still_whole(is_solid):
    if is_solid:
        study = solids.cantilever(solids.box(counts=(60, 30, 3)))
    else:
        study = studies.cantilever(meshes.rectangle(90, 60, "triangles"))
    picture = FlatBody(study)
    data = picture.to_json()
    corners = unpacked(data["places"]).reshape(-1, 2)[unpacked(data["triangles"]).reshape(-1, 3)]
    area = abs(np.linalg.det(corners[:, 1:] - corners[:, :1]).sum()) / 2
    assert len(picture.places) <= 2500
    points = study.mesh.points @ frame_of(USUAL_VIEW)[:2].T if is_solid else study.mesh.points
    assert area == pytest.approx(ConvexHull(points * 1000 / picture.size).volume, rel=0.02)
    x = picture.values(study.mesh.points[:, 0])
    assert np.corrcoef(x, picture.places[:, 0])[0, 1] > 0.99


def test_the_lessons_avoid_a_point_that_a_support_moves():
    supports = [{"on": "left"}, {"on": "right", "move": {"y": 1.0}}]
    study = studies.cantilever(meshes.rectangle(), support=supports, load=[])
    result = scalemc.run(study, quantity="uy", levels=0, nmse=1e-2)
    assert result.variance[result.estimate.largest_point] == 0
    assert result.variance[sampling.point_of(result)] == result.variance.max()


@pytest.mark.long
def test_random_loads_are_named_as_a_cause():
    study = studies.changed(studies.random_cook_panel(), scatter=0.3)
    html = page(contents_of(study.updated(levels=1, nmse=1e-2, dispersion=0)))
    assert "are random too" in html and "The answer is “It hardly changes”" in html


def test_a_study_in_which_nothing_is_random_is_followed_at_the_usual_dispersion():
    _, own = sampling._variants(studies.random_cook_panel().updated(dispersion=0))
    assert own.material.dispersion == 0.1


def test_targets_that_take_too_long_are_left_out_and_the_page_says_so(monkeypatch):
    monkeypatch.setattr(sampling, "_RUN_SECONDS", 0)
    contents = contents_of(call)
    assert [result.state.goal.nmse for result in contents.own.results] == [1e-2, 5e-3]
    assert "2.0e-4, takes too long to store" in page(contents)


@pytest.mark.long
def test_a_model_of_one_level_borrows_the_femur_for_the_lessons_on_levels():
    class OneLevel(scalemc.Model):
        levels = 0

        def __call__(self, level, n, rng):
            return rng.normal(3, 1, (n, 4)) * [1, 2, 5, 1], None

    contents = contents_of(OneLevel())
    assert contents.coarsest.name == "the output at point 2"
    assert "of the example femur" in page(contents) and len(contents.coupled.levels) == 4


def test_units_follow_the_outputs_kind():
    assert [(unit.label, unit.factor) for unit in units_like("%")] == [
        ("strain", 0.01),
        ("%", 1),
        ("microstrain", pytest.approx(1e4)),
    ]
    assert [unit.symbol for unit in units_like("€")] == ["(10³ €)", "€", "(10⁻³ €)"]
    assert [scale_label("cm", 10), scale_label("cm", 100), scale_label("€", 1)] == [
        "× 10 (mm)",
        "× 100",
        "× 1",
    ]


def test_the_command_writes_a_models_course(tmp_path, capsys):
    path = tmp_path / "Kurs für Anfänger.html"
    cli.main(["--model", "scalemc.examples.option:call", "--course", str(path)])
    assert capsys.readouterr().out == f"Wrote {path}\n"
    data = data_of(path.read_text(encoding="utf-8"))
    answer = data["study"]["runs"][0][-1]["answers"]["mean"]
    assert answer["value"] == pytest.approx(10.45, abs=2 * answer["halfWidth"] + 0.05)
    assert data["study"]["picture"] is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--course course.pdf", "use .html"),
        ("--course missing/course.html", "missing"),
        ("--course same.html --export same.html", "would replace the report"),
    ],
)
def test_a_bad_path_is_refused_before_any_work(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stop:
        cli.main(arguments.split())
    error = capsys.readouterr().err
    assert stop.value.code == 2 and words in error and "Running" not in error
    assert list(tmp_path.iterdir()) == []


def two_outputs(level, n, rng):
    x = rng.standard_normal(n)
    outputs = {"fixed": np.ones(n), "random": x}
    return outputs, outputs if level else None


@pytest.mark.parametrize(
    ("source", "output", "words"),
    [
        (coupled(lambda level, x: 0 * x + 2), None, "the same in every sample"),
        (coupled(lambda level, x: x * level), None, "samples of level 0 give the same value"),
        (two_outputs, None, "output 'fixed' is the same in every sample"),
        (two_outputs, "randm", "random"),
        (studies.random_cook_panel(), "stress", "displacement"),
    ],
)
def test_what_has_no_course_is_refused_and_an_earlier_file_stays(tmp_path, source, output, words):
    (path := tmp_path / "course.html").write_text("earlier")
    with pytest.raises(scalemc.InputError, match=words):
        scalemc_dashboard.write_course(source, path, output=output)
    assert path.read_text() == "earlier"


def test_an_output_can_be_chosen_and_levels_may_be_equal(tmp_path):
    steps, path = [], tmp_path / "course.html"
    scalemc_dashboard.write_course(two_outputs, path, output="random", progress=steps.append)
    assert escape("the output 'random'") in path.read_text(encoding="utf-8")
    assert steps[0] == "Running the model"


def test_a_quick_model_without_costs_gets_assumed_ones_and_says_so():
    pool = contents_of(coupled(lambda level, x: x + 2.0**-level)).coupled
    assert pool.costs == [1, 4, 16, 64] and "assumed" in pool.remark


def test_a_large_offset_keeps_the_digits_of_its_scatter():
    contents = contents_of(coupled(lambda level, x: 1e9 + x * (1 + 2.0**-level)))
    data, values = data_of(page(contents)), contents.coarsest.levels[0][0, :32]
    np.testing.assert_allclose(data["randomness"]["values"][0], values, rtol=0, atol=1e-5)
    assert data["coarsest"]["digits"] >= 11


def test_failing_samples_can_be_skipped(tmp_path):
    model = coupled(lambda level, x: np.where(x > 2.5, np.nan, x + 2.0**-level))
    with pytest.raises(scalemc.SampleError):
        scalemc_dashboard.write_course(model, tmp_path / "course.html")
    scalemc_dashboard.write_course(model, tmp_path / "course.html", skip_failures=True, levels=1)
    levels = data_of((tmp_path / "course.html").read_text(encoding="utf-8"))["coupled"]["levels"]
    assert len(levels) == 2 and unpacked(levels[0][0]).max() <= 3.5


def test_the_result_of_a_model_needs_its_model(tmp_path):
    with pytest.raises(scalemc.InputError, match="--model"):
        scalemc_dashboard.write_course(scalemc.estimate(call, nmse=1e-2), tmp_path / "course.html")


@pytest.mark.parametrize("ending", ["written", "cancelled", "failed"])
def test_the_page_downloads_a_course_only_once_it_is_written(monkeypatch, ending):
    model = replace(call, volatility=0.0, rate=0.0) if ending == "failed" else call
    dashboard, files = scalemc_dashboard.Dashboard(model), []
    dashboard.store.wait()
    monkeypatch.setattr(dashboard.header, "download", lambda *file: files.append(file))
    dashboard.download_course()
    dashboard.download_course()
    if ending == "cancelled":
        dashboard.store.cancel()
    dashboard.store.wait()
    assert [name for name, _ in files] == ["scalemc-course.html"] * (ending == "written")
    assert ("the same in every sample" in dashboard.store.message) == (ending == "failed")
