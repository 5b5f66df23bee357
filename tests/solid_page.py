"""Where a solid shows on the page."""

import numpy as np

HELPERS = """() => {
    window.picture = (name) => figure(name).renderers[0].data_source
    window.painted = (name) => drawn(name) && picture(name).pixels?.some(Boolean)
    window.checksum = (name) => picture(name).pixels.reduce((a, b) => (a * 31 + b) % 1e9, 0)
    window.onBody = (name, isWanted) => {
        const [left, top, width, height] = area(name), found = []
        for (let y = 0.02; y < 1; y += 0.02)
            for (let x = 0.02; x < 1; x += 0.02) {
                const hit = picture(name).under(x, y)
                const place = [left + x * width, top + (1 - y) * height]
                if (hit.node >= 0 && isWanted(hit)) found.push(place)
            }
        return found
    }
}"""


def painted(visitor, title):
    visitor.page.evaluate(HELPERS)
    visitor.page.wait_for_function("(title) => painted(title)", arg=title)
    visitor.settle(title)


def places(page, title, condition="true"):
    """Where on the page the body shows, at a `node` and a `face` that meet the condition."""
    return np.array(page.evaluate(f"onBody({title!r}, ({{node, face}}) => {condition})"))


def middle_of(found):
    return found[np.linalg.norm(found - found.mean(axis=0), axis=1).argmin()].tolist()
