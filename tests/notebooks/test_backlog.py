"""What changes before a notebook's output connects reaches it whole and in order."""

import re

import panel as pn
from bokeh.document import Document
from panel.io.model import add_to_doc
from pyviz_comms import JupyterComm

from scalemc import Study
from scalemc_dashboard import FieldsView, Store


def test_early_updates_are_sent_in_order_when_the_output_connects(monkeypatch):
    sent = []

    class Channel:
        def __init__(self, **options):
            self.on_msg = lambda handler: None

        def send(self, data, **more):
            sent.append(data or "")

    monkeypatch.setattr("ipykernel.comm.Comm", Channel)
    store, comm, document = Store(Study.femur(levels=1), start=False), JupyterComm(), Document()
    layout = pn.Column(FieldsView(store))
    root = layout._render_model(document, comm)
    add_to_doc(root, document, hold=True)

    def units_sent():
        return re.findall(r'"new": ?"Mean[^"(]*\((\w+)\)"', "".join(sent))

    for unit in ("mm", "m", "in"):
        store.settings.unit = unit
    assert sent == []
    comm.init()
    assert units_sent() == ["mm", "m", "in"]
    store.settings.unit = "cm"
    assert units_sent() == ["mm", "m", "in", "cm"]
    layout._cleanup(root)
    del pn.state._views[root.ref["id"]]
