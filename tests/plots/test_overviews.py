"""A study and a mesh in a notebook: a short table with a picture."""

import base64
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from scalemc import Mesh, Study, examples


def strokes(shown):
    """The lines of the picture by their colour and width, as (lines, 2, 2) in pixels."""
    (data,) = re.findall(r'base64,([^"]+)"', shown._repr_html_())
    return [
        np.array(re.findall(r"[\d.]+", path.get("d")), float).reshape(-1, 2, 2)
        for path in ElementTree.fromstring(base64.b64decode(data))
    ]


def test_the_femur_has_its_facts_and_stands_upright_on_its_support():
    study = Study.femur(nmse=1e-3, unit="mm")
    html = study._repr_html_()
    for fact in (
        "171 quadrilaterals",
        "dispersion 0.1<br>correlation length 3.5 cm",
        "Clamped",
        "1500",
        "in mm",
        "0.001",
    ):
        assert fact in html
    _, outline, supports, load = strokes(study)
    width, height = np.ptp(outline.reshape(-1, 2), axis=0)
    assert height / width == pytest.approx(21.7 / 7.0, rel=0.01)
    assert supports[..., 1].min() == outline[..., 1].max() and load[..., 1].max() < height / 4


@pytest.mark.parametrize("name", examples.STUDIES)
def test_every_example_and_its_mesh_is_short(name):
    study = Study.example(name)
    assert len(study._repr_html_()) < 100_000 and len(strokes(study)) == 4
    assert f"{study.mesh.node_count:,} nodes" in repr(study.mesh)
    assert all(own in study.mesh._repr_html_() for own in study.mesh.set_names)


def test_names_stay_text_and_many_are_cut_short():
    mesh = Study.femur().mesh
    sets = {f"<img src=x onerror=alert({n})>": np.array([n]) for n in range(30)}
    html = replace(mesh, node_sets=sets)._repr_html_()
    assert html.count("<img") == 1 and "&lt;img" in html and "and 23 more" in html


def test_a_mesh_that_is_not_valid_says_why():
    inverted = Mesh(np.array([[0.0, 0], [0, 1], [1, 0]]), triangles=np.array([[0, 1, 2]]))
    assert "inverted" in inverted._repr_html_()
