"""A study whose mesh has a piece that is left out, on the page."""

import meshes
import studies
from scalemc_dashboard import Dashboard, Store
from scalemc_dashboard.session.part.draft import Draft


def test_the_tabs_show_what_is_solved_and_the_form_keeps_the_whole_mesh():
    mesh = meshes.two_pieces()
    load = {"box": [100, -1, 100, 40], "force": [0, -1]}
    study = studies.cantilever(mesh, support=[{"on": "first"}], load=[load])
    store = Store(study.updated(levels=1, nmse=0.05, workers=1)).wait()
    assert len(store.result.nodes) == store.study.mesh.node_count < mesh.node_count
    assert any("is left out" in warning for warning in store.result.warnings)
    for view in Dashboard(store).views:
        if view.group == "Inputs" or view.title == "Fields":
            view.active = True

    held = Draft.of(store.study).with_support({"on": "left"}, "xy")
    assert held.study(store.study).mesh is mesh
    store.close()
