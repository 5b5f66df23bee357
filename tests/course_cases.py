"""Small subjects for courses, and the data that a written course holds."""

import base64
import json
import re

import numpy as np

import meshes
import scalemc
import solids
import studies
from scalemc_dashboard.course.page import page
from scalemc_dashboard.course.sampling import sampled
from scalemc_dashboard.serving.scheduler import Job
from scalemc_dashboard.session.stores import store_for

MARKUP = "<img src=x onerror=alert(1)>{0}</script>&amp;"
"""A name that must stay text."""


def solid():
    """A box whose far half is of steel that does not scatter."""
    steel = studies.STEEL | {"on": "far", "dispersion": 0.0}
    return solids.cantilever(region=[steel], estimate={"levels": 1, "nmse": 1e-3})


def own_mesh(folder):
    """A study file whose mesh, set and output have markup for names."""
    name = MARKUP.replace("/", "|") + ".inp"
    deck = studies.abaqus(meshes.cook()).replace("Träger", '"<b>&amp;</script>"')
    (folder / name).write_text(deck, encoding="utf-8")
    text = studies.PANEL.replace("panel.inp", (folder / name).as_posix())
    text = text.replace('Träger"', '<b>&amp;</script>"')
    text += '[[output]]\nname = "hold"\nquantity = "von_mises"\non = "<b>&amp;</script>"\n'
    text += 'reduce = "mean"\n[[output]]\nname = "field"\nquantity = "displacement"\n'
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return scalemc.Study.load(folder / "study.toml")


class RareJumps(scalemc.Model):
    """One part in fifty fails, and a finer level seldom disagrees. Its words are markup."""

    levels, label, units = 2, MARKUP.replace("/", "|"), MARKUP

    def __call__(self, level, n, rng):
        x = rng.random(n)
        fine, coarse = (1.0 * (x < 0.02 + 0.002 * 0.1**own) for own in (level, level - 1))
        return fine, coarse if level else None

    def cost(self, level):
        return 2.0**level


def contents_of(source, output=""):
    return sampled(store_for(source, start=False).study, output, Job(None), lambda *step: None)


def written(contents, folder):
    path = folder / "course.html"
    path.write_text(page(contents), encoding="utf-8")
    return path


def data_of(html):
    (text,) = re.findall(r'<script type="application/json" id="data">(.*?)</script>', html, re.S)
    return json.loads(text)


def unpacked(array):
    values = np.frombuffer(base64.b64decode(array["bytes"]), array["kind"])
    return array["low"] + array["step"] * values if "step" in array else values
