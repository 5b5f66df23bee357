import pytest

import chromium


@pytest.fixture(scope="module")
def browser():
    """Per module, because Playwright's event loop must not outlive the tests that use it."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield chromium.launch(playwright)
