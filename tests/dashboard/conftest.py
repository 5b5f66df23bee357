import pytest
from playwright.sync_api import expect

from pages import PATIENCE_SECONDS, QUICK, Visitor, watched_server

expect.set_options(timeout=1000 * PATIENCE_SECONDS)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with watched_server(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def visit(browser, server):
    """Opens pages, and fails the test on a console error or a request that leaves the server."""
    visitors = []

    def visit(query=QUICK, word="Done", **options):
        visitors.append(Visitor(browser, server.url, query, **options))
        return visitors[-1].wait_for(word)

    yield visit
    for visitor in visitors:
        visitor.page.close()
    assert not [problem for visitor in visitors for problem in visitor.problems]
    server.check_log()
