"""What a link and a report say about the subject."""

from dataclasses import replace

import meshes
import studies
from scalemc import Study
from scalemc_dashboard import Dashboard, Store, export, links


def test_a_link_carries_an_example_but_no_upload():
    first, second = (Dashboard(Store(start=False)) for _ in range(2))
    first.store.open(Study.example("bracket"))
    first.store.settings.dispersion = 0.25
    assert links.to_query(first) == {"example": "bracket", "dispersion": "0.25"}
    links.apply_query(second, links.to_query(first))
    assert not second.store.study.differences(first.store.study)

    first.store.open(studies.random_cook_panel())
    first.store.settings.dispersion = 0.25
    assert links.to_query(first) == {}


def test_a_link_cannot_name_a_file_as_an_example():
    dashboard = Dashboard(Store(start=False))
    links.apply_query(dashboard, {"example": "../examples/plate"})
    assert "Unknown example" in dashboard.store.message
    assert dashboard.store.study.geometry.mesh == "femur"


def test_names_stay_text_in_the_report(tmp_path):
    name, mesh = "</pre></script><img src=x>", meshes.cook()
    mesh = replace(mesh, edge_sets=mesh.edge_sets | {name: mesh.edge_sets["left"]}, notes=(name,))
    study = studies.cantilever(mesh, geometry={"mesh": name}, support=[{"on": name}])
    export(study.updated(levels=1, nmse=1e-2), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "&lt;img src=x&gt;" in page
    assert "<img src=x>" not in page
