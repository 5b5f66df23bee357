"""Figures as files, in both backends, and with a user's own changes."""

import re
import subprocess
import sys

import holoviews as hv
import matplotlib
import numpy as np
import pytest
from bokeh.core.validation import check_integrity
from bokeh.models import Plot
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg

import scalemc
from figures import options
from scalemc import InputError, Study, plots
from scalemc.plots.drawing.saving import for_print

pytestmark = pytest.mark.filterwarnings("error")
NAME = "a $5 {x} <b>bet</b> on $y_"


@pytest.fixture(scope="module")
def femur():
    return scalemc.run(Study.femur(levels=2), nmse=1e-2)


@pytest.fixture
def printed():
    yield for_print
    pyplot.close("all")


def texts(path):
    return " ".join(re.findall(r">([^<]+)</text>", path.read_text(encoding="utf-8")))


def test_pdf_and_svg_are_vector_graphics_and_html_needs_no_network(femur, tmp_path):
    figure = plots.field(femur, "variance")
    for kind in ("pdf", "svg", "png", "html"):
        plots.save(figure, tmp_path / f"map.{kind}", dpi=50)
    pdf, svg, png, page = (
        path.read_bytes()
        for path in map(tmp_path.joinpath, ("map.pdf", "map.svg", "map.png", "map.html"))
    )
    assert pdf.startswith(b"%PDF") and b"/Subtype /Image" not in pdf and b"/Type3" not in pdf
    assert b"<image" not in svg and "Variance (cm²)" in texts(tmp_path / "map.svg")
    assert png.startswith(b"\x89PNG")
    assert not re.search(rb"<(script|link)[^>]* (src|href)=\"(?!data:)", page)
    assert not pyplot.get_fignums()


def test_every_place_of_a_printed_map_has_the_colour_of_its_value(printed):
    mesh = Study.example("bracket").mesh
    x, y = mesh.points.T
    values = np.sin(x / 12) + np.cos(y / 15)  # Most bands are in several pieces.
    drawn = printed(plots.field(mesh, values, limits=(-2, 2), cmap="viridis"))
    drawn.set_dpi(200)
    FigureCanvasAgg(drawn).draw()
    pixels = np.asarray(drawn.canvas.buffer_rgba())[::-1, :, :3] / 255
    inner = np.setdiff1d(np.arange(mesh.node_count), mesh.boundary)
    column, row = drawn.axes[0].transData.transform(mesh.points[inner]).astype(int).T
    palette = matplotlib.colormaps["viridis"](np.linspace(0, 1, 14))[:, :3]
    bands = np.linalg.norm(pixels[row, column, None] - palette, axis=-1).argmin(axis=1)
    assert np.abs(bands + 0.5 - 14 * (values[inner] + 2) / 4).max() < 0.8


def test_no_panel_of_a_printed_layout_overlaps_another_or_leaves_the_page(femur, printed):
    parts = [plots.field(femur), plots.samples(femur), plots.anisotropy(femur, "young")]
    drawn = printed(hv.Layout([*parts, plots.convergence(femur, "variances")]).cols(2))
    boxes = [axes.get_tightbbox() for axes in drawn.axes]
    assert len(boxes) == 4 and all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(drawn.bbox.contains(*corner) for box in boxes for corner in box.corners())
    origin, corner = drawn.axes[0].transData.transform([(0, 0), (1, 1)])
    assert np.ptp(corner - origin) < 1e-6 * corner[0]


def test_what_is_restyled_for_the_screen_is_printed_too(femur, printed):
    figure = plots.samples(femur) * hv.HLine(500).opts(color="red", line_dash="dotted")
    figure = figure.opts(title="Mine", ylim=(10, 1e5), width=680, show_grid=False)
    (axes,) = printed(figure).axes
    assert (axes.get_title(), axes.get_ylabel(), axes.get_yscale()) == ("Mine", "samples", "log")
    assert axes.get_ylim() == pytest.approx((10, 1e5))
    assert (axes.lines[-1].get_color(), axes.lines[-1].get_linestyle()) == ("red", ":")
    assert not any(line.get_visible() for line in axes.get_ygridlines())
    assert axes.bbox.width / axes.figure.dpi == pytest.approx(6)
    assert "title" not in figure.opts.get(backend="matplotlib", defaults=False).kwargs

    recoloured = plots.field(femur).opts(hv.opts.Polygons(cmap="plasma", clim=(0, 2)))
    bands = printed(recoloured).axes[0].collections[0]
    assert bands.get_clim() == (0, 2)
    assert bands.get_cmap()(0.0) == pytest.approx(matplotlib.colormaps["plasma"](0.0), abs=0.01)


def test_a_style_for_matplotlib_alone_is_kept(femur, printed):
    figure = plots.samples(femur).opts(title="Printed", backend="matplotlib")
    assert printed(figure).axes[0].get_title() == "Printed"


def test_a_name_is_printed_as_it_is_written(tmp_path):
    def sampler(level, n, rng):
        return {NAME: rng.random((n, 2, 2))}, None

    result = scalemc.estimate(sampler, samples=[200], distribution=True)
    figure = plots.field(result) + plots.distribution(result, "histogram")
    plots.save(figure, tmp_path / "name.svg")
    assert texts(tmp_path / "name.svg").count("a $5 {x} &lt;b&gt;bet&lt;/b&gt; on $y_") == 2
    assert NAME in hv.render(figure[0], backend="bokeh").title.text.replace("\n", " ")


def test_one_level_with_an_output_that_does_not_vary_draws_without_complaints(capfd, caplog):
    result = scalemc.estimate(lambda level, n, rng: (np.full(n, 1e-9), None), samples=[50])
    variances, means, *others = plots.convergence(result, normalised=False)
    hv.render(hv.Layout([variances, means, *others]), backend="bokeh")
    assert "Nothing to draw" in variances.get(0).text
    assert options(means)["ylim"] == pytest.approx((1e-9 / 3, 3e-9), rel=1e-12, abs=0)
    assert not caplog.records and not capfd.readouterr().err


def test_bokeh_draws_two_bodies_each_in_its_own_proportions():
    plate = Study.example("plate")
    bracket = Study.example("bracket")
    figures = [plots.field(study, study.mesh.points[:, 0]) for study in (plate, bracket)]
    model = hv.render(hv.Layout(figures), backend="bokeh")
    for plot in model.select({"type": Plot}):
        width, height = plot.x_range.end - plot.x_range.start, plot.y_range.end - plot.y_range.start
        assert plot.frame_width / plot.frame_height == pytest.approx(width / height, rel=0.01)
    issues = check_integrity(model.references())
    assert not issues.warning and not issues.error
    assert options(figures[0])["xlabel"] == "x (mm)"


@pytest.mark.parametrize(
    ("name", "words"), [("a.jpg", ".pdf, .svg"), ("no/a.pdf", "does not exist")]
)
def test_a_file_that_cannot_be_written_is_refused(femur, tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        plots.save(plots.samples(femur), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_library_and_its_plots_load_no_plotting_library_until_a_figure_is_asked_for():
    code = (
        "import sys, scalemc; from scalemc import plots; study = scalemc.Study.femur();"
        "study._repr_html_(); study.mesh._repr_html_(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "scalemc.plots" in loaded
    assert not {"bokeh", "holoviews", "matplotlib", "pandas", "panel"} & set(loaded)
