import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client, LocalCluster


@pytest.fixture(scope="package")
def client():
    """Of two worker processes, which are started again when they die."""
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        silence_logs=50,
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module")
def serve():
    """Starts a UM-Bridge server, and returns its URL and its process."""
    with ExitStack() as stack:

        def start():
            line = [sys.executable, str(Path(__file__).with_name("umbridge_server.py"))]
            server = stack.enter_context(
                subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
            )
            stack.callback(server.kill)
            return f"http://127.0.0.1:{int(server.stdout.readline())}", server

        yield start
