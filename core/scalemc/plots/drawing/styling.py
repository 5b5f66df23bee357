"""One style for both backends: options are written in Bokeh's terms, and translated for Matplotlib.

The same translation carries a user's own restyling over to a figure that is saved.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # The first backend that is loaded becomes the default one.
import holoviews.plotting.mpl

from scalemc.plots.drawing.print_layout import FrameSize, GridLines, add_colour_bar

# This leaves the backend as it is, and makes builders such as hv.opts.Polygons available.
hv.Store.set_current_backend(hv.Store.current_backend)

_POINTS_PER_PIXEL = 0.72
_AXIS_ROOM = {"width": 80, "height": 110}
"""The pixels that Bokeh's `width` and `height` include around the frame."""
_UNCHANGED = (
    *("xlim", "ylim", "clim", "logx", "logy", "logz", "xticks", "yticks", "xaxis", "yaxis"),
    *("cmap", "alpha", "color", "bgcolor", "padding", "data_aspect", "fontscale", "visible"),
    *("show_grid", "show_legend", "show_title", "invert_xaxis", "invert_yaxis", "xrotation"),
)
_TEXTS = ("title", "xlabel", "ylabel", "clabel")
_RENAMED = {
    "line_alpha": "alpha",
    "fill_alpha": "alpha",
    "text_color": "color",
    "legend_position": "legend_position",
}
_DASHES = {"solid": "-", "dashed": "--", "dotted": ":", "dashdot": "-.", "dotdash": "-."}
_MARKERS = {"circle": "o", "square": "s", "diamond": "d", "triangle": "^", "star": "*", "x": "X"}
_MARKERS |= {"inverted_triangle": "v", "cross": "P", "plus": "P", "hex": "h"}


@dataclass(frozen=True, eq=False)
class _GivenOptions:
    """A hook that does nothing. It records the options that a part of a figure was made with."""

    options: Mapping[str, Any]

    def __call__(self, plot: Any, element: Any) -> None:
        pass


def styled(part: Any, in_print: Mapping[str, Any] | None = None, /, **options: Any) -> Any:
    """Give an element or a container Bokeh's `options`, and the same look in Matplotlib.

    `in_print` has options for Matplotlib alone, which overrule the translated ones. Both add to
    the options that `part` has.
    """
    own, translated = dict(in_print or {}), _translated(part, options)
    earlier = _custom(part, "matplotlib").get("hooks", [])
    hooks = [*earlier, *translated["hooks"], *own.get("hooks", []), _GivenOptions(options)]
    part = part.opts(backend="bokeh", **_known(part, "bokeh", options))
    for_print = _known(part, "matplotlib", translated | own | {"hooks": hooks})
    return part.opts(backend="matplotlib", **for_print)


def restyled_for_print(part: Any) -> Any:
    """A copy of `part` with what a user has set for Bokeh also set for Matplotlib."""
    if type(part) not in hv.Store.registry["matplotlib"]:
        return part
    on_screen, in_print = (_custom(part, backend) for backend in ("bokeh", "matplotlib"))
    hooks = in_print.get("hooks", [])
    records = [hook.options for hook in hooks if isinstance(hook, _GivenOptions)]
    given = {name: value for record in records for name, value in record.items()}
    changed = {name: value for name, value in on_screen.items() if given.get(name) is not value}
    new = _translated(part, changed)
    if "colorbar" in changed:
        hooks = [hook for hook in hooks if hook is not add_colour_bar]
    if isinstance(part, hv.Layout):
        new = {"sublabel_format": "", "fig_inches": (8, 8)} | new
    options = in_print | new if records else new | in_print
    options["hooks"] = [*hooks, *new["hooks"]]
    return part.opts(backend="matplotlib", clone=True, **_known(part, "matplotlib", options))


def literal(text: str) -> str:
    """`text` for a title, in which HoloViews would take braces for the places of values."""
    return text.replace("{", "{{").replace("}", "}}")


def _translated(part: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    found = {name: options[name] for name in _UNCHANGED if name in options}
    found |= {new: options[name] for name, new in _RENAMED.items() if name in options}
    for name in set(_TEXTS) & set(options):
        found[name] = str(options[name]).replace("$", r"\$")  # A pair would enclose a formula.
    if "legend_position" in options:
        found["legend_opts"] = {"fontsize": 9}
    if "line_width" in options:
        found["linewidth"] = _POINTS_PER_PIXEL * options["line_width"]
    if isinstance(options.get("line_dash"), str):
        found["linestyle"] = _DASHES.get(options["line_dash"], "--")
    if isinstance(part, hv.Scatter | hv.Points):
        found |= _of_markers(options)
    elif isinstance(part, hv.Area | hv.Polygons):
        # HoloViews gives either of the two a default, depending on the current backend.
        if fill := options.get("fill_color"):
            found |= {"color": fill, "facecolor": fill}
        found |= {"linewidth": 0} if options.get("line_color", "") is None else {}
    elif "line_color" in options:
        found["color"] = options["line_color"]
    found["hooks"] = [add_colour_bar] if options.get("colorbar") else []
    if "show_grid" in options:
        found["hooks"].append(GridLines(bool(options["show_grid"])))
    frame = [options.get(f"frame_{side}") or _within_axes(options, side) for side in _AXIS_ROOM]
    if any(frame):
        found["hooks"].append(FrameSize(*frame))
    return found


def _of_markers(options: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if "size" in options:
        found["s"] = (_POINTS_PER_PIXEL * options["size"]) ** 2
    if isinstance(marker := options.get("marker"), str):
        found["marker"] = _MARKERS.get(marker, marker)
    if "fill_color" in options:
        found["facecolors"] = options["fill_color"] or "none"
    if "line_color" in options:
        found["edgecolors"] = options["line_color"]
    return found


def _within_axes(options: Mapping[str, Any], side: str) -> float | None:
    return max(options[side] - _AXIS_ROOM[side], 50) if options.get(side) else None


def _custom(part: Any, backend: str) -> dict[str, Any]:
    return dict(part.opts.get(backend=backend, defaults=False).kwargs)


def _known(part: Any, backend: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `options` that the backend has for this kind of element or container."""
    groups = hv.Store.options(backend)[type(part).__name__].groups.values()
    known = {name for group in groups for name in group.allowed_keywords.values}
    return {name: value for name, value in options.items() if name in known}
