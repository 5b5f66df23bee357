"""Axes follow their data, also on a tab that was left and opened again."""

import pytest

from pages import QUICK

COPPER, BONE = "168 121 0\n121 168 0\n0 0 75", "14 5 0\n5 22 0\n0 0 6"


def span(visitor, title):
    visitor.wait_drawn(title)
    visitor.settle(title)
    return visitor.page.evaluate("(title) => figure(title).x_range.span", title)


def leave_and_return(visitor, tab, title, is_long_after=False):
    visitor.open_tab("Model")
    visitor.wait_drawn("Deformed shape")
    if is_long_after:  # After a while, the browser discards the figures that are not on the page.
        visitor.page.evaluate("Bokeh.documents[0]._recompute_all_models()")
    visitor.open_tab(tab)
    visitor.wait_drawn(title)


@pytest.mark.long
def test_a_polar_plot_shrinks_from_copper_to_bone(visit):
    visitor, title = visit(f"{QUICK}&tab=anisotropy"), "Young's modulus"

    def paste(matrix):
        visitor.control("matrix").get_by_role("textbox").fill(matrix)
        visitor.button("Show").click()
        visitor.page.get_by_role("cell", name=matrix.split()[0], exact=True).first.wait_for()
        return span(visitor, title)

    bone = paste(BONE)
    assert paste(COPPER) > 5 * bone
    leave_and_return(visitor, "Anisotropy", title)
    assert paste(BONE) == pytest.approx(bone, rel=0.02)


@pytest.mark.long
def test_a_line_chart_shrinks_with_the_shift_long_after(visit):
    visitor, title = visit(f"{QUICK}&tab=why-normalise&shift=1000"), "Mean: changing the shift"
    wide = span(visitor, title)
    leave_and_return(visitor, "Why normalise?", title, is_long_after=True)
    box = visitor.page.get_by_label("Shift b")
    box.fill("10")
    box.press("Enter")
    visitor.page.wait_for_function(
        "(title) => figure(title).renderers[0].data_source.data.x.at(-1) < 20", arg=title
    )
    assert span(visitor, title) == pytest.approx(wide / 100)
