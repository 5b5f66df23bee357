"""What a visitor does in the tab "Your part"."""

from playwright.sync_api import expect

MESH = "Your mesh"


def upload(visitor, given):
    chosen = [
        {"name": name, "mimeType": "text/plain", "buffer": data} for name, data in given.items()
    ]
    visitor.page.locator("input[type=file]").set_input_files(chosen)


def shows(visitor, text):
    expect(visitor.page.get_by_text(text).first).to_be_visible()


def download(visitor, label):
    with visitor.page.expect_download() as started:
        visitor.button(label).click()
    return started.value


def wait_for_fields(visitor):
    expect(visitor.page.get_by_role("tab", name="Fields", selected=True)).to_be_visible()
    visitor.wait_for("Done").wait_drawn("Mean")
