"""Sections of text and pictures as HTML pages, each of which fits on A4 and on US Letter.

The file has no scripts, so the height of a page is estimated here, from generous widths of letters.
"""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from scalemc.plots.content.far_tail import shortened
from scalemc.plots.short_report.charts import INK, WIDTH

_PAGE_WIDTH, _PAGE_HEIGHT = 700, 950
"""The CSS pixels within margins of 12 mm: A4 is the narrower paper, and US Letter the lower."""
_NAME_WIDTH, _LINE = 126, 1.25
_HEADING, _ROW_GAP = 30, 4
_STYLE = f"""
@page {{ margin: 12mm }}
body {{ margin: 0; color: {INK}; background: white; overflow-wrap: anywhere;
  font-family: Helvetica, Arial, "Liberation Sans", sans-serif; print-color-adjust: exact }}
article {{ width: {_PAGE_WIDTH}px; margin: 0 auto; line-height: {_LINE} }}
article + article {{ break-before: page }}
@media screen {{ article {{ padding: 28px 12px; border-bottom: 1px solid #CCC }} }}
h1 {{ font-size: 19px; margin: 0 0 7px }}
h2 {{ font-size: 13px; margin: 9px 0 3px; border-bottom: 1px solid #999 }}
table {{ width: 100%; border-collapse: collapse; table-layout: fixed; font-size: inherit }}
th, td {{ padding: {_ROW_GAP // 2}px 0; text-align: left; vertical-align: top }}
th {{ width: {_NAME_WIDTH}px; font-weight: normal; color: #555 }}
td > div + div {{ margin-top: 1px }}
.pictures {{ display: flex; justify-content: space-between; margin-top: 4px }}
figure {{ width: {WIDTH}px; margin: 0 }}
figure:only-child {{ width: auto; display: flex; gap: 20px; align-items: center }}
svg, img {{ display: block; flex: none }}
figcaption {{ color: #555 }}
.verdict {{ margin: 0; padding: 7px 10px; border-left: 5px solid #E69F00; background: #FDF5E3 }}
.met {{ border-color: #009E73; background: #E8F6F1 }}
.not-met {{ border-color: #D55E00; background: #FCEDE3 }}
footer {{ margin-top: 8px; color: #555; text-align: right }}
"""

Rows = Sequence[tuple[str, Sequence[str]]]
"""Names, each with a list of plain texts. A name without any is left out."""


class Picture(NamedTuple):
    title: str
    html: str
    height: int
    caption: str
    is_needed: bool = True
    """Whether the picture stays on a page that is short of room."""


class Topic(NamedTuple):
    title: str
    rows: Rows = ()
    pictures: Sequence[Picture] = ()
    """At most two pictures, which stand side by side."""
    is_whole: bool = False
    """Whether the lists are shortened only after all else has failed."""


class Banner(NamedTuple):
    """The top of the first page."""

    title: str
    outcome: str
    text: str


class _Fit(NamedTuple):
    font: float
    """The size of the text, in CSS pixels."""
    items: int
    """The most items of a list."""
    letters: int
    whole_items: int = 1000
    """The same for a section that is to stay whole."""
    whole_letters: int = 2000
    has_all_pictures: bool = False


_FITS = [
    *(_Fit(font, 12, 400, has_all_pictures=True) for font in (12, 11.5, 11)),
    *(_Fit(font, 12, 400) for font in (12, 11.5, 11)),
    *(_Fit(font, items, 260) for font, items in ((10.5, 8), (10, 6), (10, 4), (9.3, 3))),
    _Fit(8.7, 2, 150),
    *(_Fit(8.7, 2, 150, items, 300) for items in (40, 20, 12, 6, 3)),
]
"""The ways to set a page, from the most generous one."""


def document(banner: Banner, pages: Sequence[Sequence[Topic]], footer: str) -> str:
    """One self-contained HTML file. All that is given is plain text, except the pictures' HTML."""
    articles = []
    for count, sections in enumerate(pages, 1):
        top, foot = banner if count == 1 else None, f"{footer} · page {count} of {len(pages)}"
        fit = next((own for own in _FITS if _height(top, sections, own) <= _PAGE_HEIGHT), _FITS[-1])
        body = "".join([_banner(top) if top else "", *(_section(own, fit) for own in sections)])
        articles.append(
            f'<article style="font-size: {fit.font}px">{body}<footer>{escape(foot)}</footer>'
            "</article>"
        )
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f'<title>{escape(banner.title)}</title><link rel="icon" href="data:,">'
        f"<style>{_STYLE}</style></head><body>{''.join(articles)}</body></html>"
    )


def few(items: Sequence[str], most: int) -> list[str]:
    """At most so many items, of which the last may count those that are left out."""
    if len(items) <= most:
        return list(items)
    return [*items[: most - 1], f"and {len(items) - most + 1:,} more"]


def _rows(section: Topic, fit: _Fit) -> Rows:
    most, letters = fit[3:5] if section.is_whole else fit[1:3]
    return [
        (name, [shortened(item, letters) for item in few(items, most)])
        for name, items in section.rows
        if items
    ]


def _pictures(section: Topic, fit: _Fit) -> list[Picture]:
    return [own for own in section.pictures if own.is_needed or fit.has_all_pictures]


def _banner(banner: Banner) -> str:
    outcome, kind = banner.outcome.capitalize(), banner.outcome.replace(" ", "-")
    return (
        f'<h1>{escape(banner.title)}</h1><p class="verdict {kind}"><b>{outcome}.</b> '
        f"{escape(banner.text)}</p>"
    )


def _section(section: Topic, fit: _Fit) -> str:
    rows = "".join(
        f"<tr><th>{escape(name)}</th><td>{''.join(f'<div>{escape(own)}</div>' for own in items)}"
        "</td></tr>"
        for name, items in _rows(section, fit)
    )
    pictures = "".join(
        f"<figure>{own.html}<figcaption><b>{escape(own.title)}.</b> {escape(own.caption)}"
        "</figcaption></figure>"
        for own in _pictures(section, fit)
    )
    parts = [
        section.title and f"<h2>{escape(section.title)}</h2>",
        rows and f"<table>{rows}</table>",
        pictures and f'<div class="pictures">{pictures}</div>',
    ]
    return "".join(parts)


def _height(banner: Banner | None, sections: Sequence[Topic], fit: _Fit) -> float:
    def of_text(text: str, width: float, font: float = fit.font) -> float:
        return _LINE * font * math.ceil(font * _ems(text) / width) + 1

    height = 8 + _LINE * fit.font
    if banner:
        height += 21 + of_text(banner.title, _PAGE_WIDTH, 19)
        height += of_text(f"{banner.outcome}. {banner.text}", _PAGE_WIDTH - 25)
    for section in sections:
        height += _HEADING * bool(section.title)
        for name, items in _rows(section, fit):
            of_items = sum(of_text(item, _PAGE_WIDTH - _NAME_WIDTH) for item in items)
            height += _ROW_GAP + max(of_text(name, _NAME_WIDTH), of_items) - 1
        pictures = _pictures(section, fit)
        parts = [(own.height, of_text(f"{own.title}. {own.caption}", WIDTH)) for own in pictures]
        if parts:  # A picture that is alone has its caption beside it.
            height += _ROW_GAP + (max(map(sum, parts)) if len(parts) > 1 else max(parts[0]))
    return height


def _ems(text: str) -> float:
    """The width of a text in Helvetica, with some room for the ends of its lines."""

    def of(letter: str) -> float:
        if letter in "MWmw%@…" or ord(letter) > 0x2E7F:
            return 1.0
        return 0.78 if letter.isupper() else 0.33 if letter in " fijlrt.,:;'()-" else 0.59

    return sum(map(of, text))
