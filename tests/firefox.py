"""The system's Firefox, driven by WebDriver BiDi. Playwright drives only a build of its own.

Run as a script, it installs Debian's if there is none and it may.
"""

import base64
import json
import os
import shutil
import subprocess
from contextlib import closing, contextmanager

from pages import PATIENCE_SECONDS, free_port, listening, until


def on_path():
    return shutil.which("firefox-esr") or shutil.which("firefox")


class Firefox:
    """One tab. `problems` holds the errors of its console."""

    def __init__(self, connection, size):
        self._connection, self._count, self.problems = connection, 0, []
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded"])
        self._tab = self._call("browsingContext.create", type="tab")["context"]
        viewport = {"width": size[0], "height": size[1]}
        self._call("browsingContext.setViewport", context=self._tab, viewport=viewport)

    def goto(self, url):
        self._call("browsingContext.navigate", context=self._tab, url=url, wait="complete")

    def evaluate(self, script):
        """The value of a script's last expression, or of the promise that it is."""
        expression = (
            f"(async () => JSON.stringify(await (0, eval)({json.dumps(script)}) ?? null))()"
        )
        answer = self._call(
            "script.evaluate",
            expression=expression,
            target={"context": self._tab},
            awaitPromise=True,
        )
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"].get("value", "null"))

    def screenshot(self):
        """As PNG."""
        answer = self._call("browsingContext.captureScreenshot", context=self._tab)
        return base64.b64decode(answer["data"])

    def _call(self, method, **parameters):
        self._count += 1
        self._connection.send(
            json.dumps({"id": self._count, "method": method, "params": parameters})
        )
        while (message := json.loads(self._connection.recv())).get("id") != self._count:
            if message["params"].get("level") == "error":
                self.problems.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]


@contextmanager
def launch(profile, size):
    """`profile` is an empty folder."""
    import websocket

    port = free_port()
    command = [on_path(), "--headless", "--no-remote", "--profile", profile]
    with listening([*command, f"--remote-debugging-port={port}"], port, stderr=subprocess.DEVNULL):
        until((profile / "WebDriverBiDiServer.json").exists)  # The port opens before it is ready.
        address = f"ws://127.0.0.1:{port}/session"
        connection = websocket.create_connection(address, PATIENCE_SECONDS, suppress_origin=True)
        with closing(connection):
            yield Firefox(connection, size)


def install():
    """Where this fails, the test that needs Firefox is skipped."""
    if not on_path() and shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        subprocess.run(["apt-get", "install", "-y", "-qq", "firefox-esr"], check=False)


if __name__ == "__main__":
    install()
