"""In a real kernel: settings that a thread changes, and cells that are run again."""

import pytest
from jupyter_client.manager import start_new_kernel

pytestmark = pytest.mark.long

SETUP = """
import asyncio, threading
import panel as pn
import scalemc
from scalemc_dashboard import CostView, Dashboard, FieldsView, Store
pn.extension()

quick = scalemc.Study.femur(nmse=1e-2, levels=1, workers=1)
endless = scalemc.Study.femur(nmse=1e-10, levels=1, workers=1)

async def until(is_so):
    async with asyncio.timeout(100):
        while not is_so():
            await asyncio.sleep(0.02)

def sampling():
    return sum(thread.name == "scalemc-job" for thread in threading.enumerate())

def is_running(store):
    return "result" in store.jobs and not store.jobs["result"].cancel.is_set()
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Runs code as the cell with the id `cell`, or without an id, and fails if the code does."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR"):
            patch.setenv(name, str(tmp_path_factory.mktemp(name)))
        manager, client = start_new_kernel()

    def run(code, cell=None):
        content = {"code": code, "silent": False, "store_history": True, "stop_on_error": False}
        metadata = {"cellId": cell} if cell else {}
        client.shell_channel.send(client.session.msg("execute_request", content, metadata=metadata))
        while (reply := client.get_shell_msg(timeout=200))["msg_type"] != "execute_reply":
            pass
        assert reply["content"]["status"] == "ok", "\n".join(reply["content"]["traceback"])

    try:
        run(SETUP)
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def assert_sampling(run, count):
    run(f"await until(lambda: sampling() == {count})")


@pytest.mark.parametrize(
    "change",
    [
        "await asyncio.to_thread(change)",
        "thread = threading.Thread(target=change); thread.start(); thread.join()",
        "async def later(): change()\nawait asyncio.to_thread(asyncio.run, later())",
    ],
)
def test_a_setting_from_a_thread_reaches_the_views(run, change):
    run("store = await asyncio.to_thread(Store, quick)\nview = Dashboard(store)\nview", "view")
    run("await until(lambda: not store.tasks.under_way)\nassert not store.stale")
    run(f"def change(): store.settings.dispersion = 0.3\n{change}")
    run(
        "await until(lambda: not store.stale)\n"
        "assert store.result.study.material.dispersion == 0.3\ndel store, view"
    )
    run("pass", "view")


@pytest.mark.parametrize(
    "code",
    [
        "FieldsView(endless)",
        "Dashboard(endless)",
        "store = Store(endless)\npn.Column(CostView(store), FieldsView(store))",
        "store = Store(endless)",
    ],
)
def test_a_cell_that_is_run_again_stops_its_old_run(run, code):
    run(code, "view")
    run(f"{code}  # edited", "view")
    assert_sampling(run, 1)
    run("store = None", "view")
    assert_sampling(run, 0)


def test_cells_without_ids_are_known_by_their_code(run):
    code = "CostView(endless) if is_wanted else None"
    for is_wanted in (True, True, False):
        run(f"is_wanted = {is_wanted}")
        run(code)
        assert_sampling(run, int(is_wanted))


def test_a_store_that_is_shown_or_held_elsewhere_goes_on(run):
    run("import types\nhidden = types.SimpleNamespace(store=Store(endless))", "store")
    run("FieldsView(hidden.store)", "first")
    run("CostView(hidden.store)", "second")
    run("pass", "first")
    run("assert is_running(hidden.store)\nheld = [hidden.store]")
    run("pass", "second")
    run("assert is_running(hidden.store)\ndel held")
    run("assert not is_running(hidden.store)")

    run("CostView(hidden.store)", "second")
    run("assert is_running(hidden.store)")
    # This is what JupyterLab sends when an output is cleared or its cell is deleted.
    run("pn.extension._process_comm_msg({'event_type': 'delete', 'id': [*pn.state._views][-1]})")
    assert_sampling(run, 0)
