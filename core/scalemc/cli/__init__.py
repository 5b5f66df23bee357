"""The `scalemc` command."""

from collections.abc import Sequence

from cyclopts import App

import scalemc
from scalemc.cli import inspecting, reliability, running, stored
from scalemc.cli.console import execute

app = App(name="scalemc", help=scalemc.__doc__, version=scalemc.__version__)
for command in (
    running.run,
    reliability.reliability,
    running.screen,
    running.solve,
    inspecting.mesh,
    inspecting.material,
    inspecting.init,
    stored.show,
    stored.export,
):
    app.command(command)


def main(arguments: Sequence[str] | None = None) -> None:
    execute(app, arguments)
