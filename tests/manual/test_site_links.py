"""Every link, anchor, image, script and font of the built site is a part of it."""

import re
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

import pytest

pytestmark = pytest.mark.long


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.anchors, self.links, self.loaded, self.undescribed = {""}, set(), set(), []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        self.anchors.add(attributes.get("id"))
        if address := attributes.get("src") or attributes.get("href"):
            (self.links if tag == "a" else self.loaded).add(address)
            if tag == "img" and attributes.get("alt", address).endswith(".png"):
                self.undescribed.append(address)


@pytest.fixture(scope="module")
def pages(site):
    return {path: Page(path) for path in site.rglob("*.html") if "_static" not in path.parts}


def is_in_the_site(address, origin, pages, site):
    parts = urlsplit(address)
    if parts.scheme or parts.netloc:
        return parts.scheme == "data"
    target = (origin.parent / unquote(parts.path)).resolve() if parts.path else origin
    has_anchor = target not in pages or unquote(parts.fragment) in pages[target].anchors
    return target.is_file() and target.is_relative_to(site.resolve()) and has_anchor


def test_every_link_and_anchor_resolves(pages, site):
    links = [(path, link) for path, page in pages.items() for link in page.links]
    own = [(path, link) for path, link in links if not link.startswith(("https://", "http://"))]
    assert len(own) > 1000
    assert [(path, link) for path, link in own if not is_in_the_site(link, path, pages, site)] == []


def test_all_that_a_page_or_a_style_sheet_loads_is_in_the_site(pages, site):
    loaded = [(path, address) for path, page in pages.items() for address in page.loaded]
    for sheet in site.rglob("*.css"):
        addresses = re.findall(r"url\([\"']?([^\"')]+)", sheet.read_text(encoding="utf-8"))
        loaded += [(sheet, address) for address in addresses]
    assert any(address.endswith(".ttf") for _, address in loaded)
    assert [pair for pair in loaded if not is_in_the_site(pair[1], pair[0], pages, site)] == []


def test_every_image_has_a_description(pages):
    assert {path: page.undescribed for path, page in pages.items() if page.undescribed} == {}


def test_the_front_page_leads_to_the_course_and_the_four_parts(pages, site):
    parts = {f"{part}/index.html" for part in ("tutorials", "how-to", "reference", "explanation")}
    assert pages[site / "index.html"].links >= {"course.html", "contributing.html", *parts}
