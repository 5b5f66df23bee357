"""Changes to BokehJS that make the full-window page quick, and that a notebook's page is spared."""

from panel.custom import JSComponent


class Tuning(JSComponent):
    """Shows nothing. Where another release of Bokeh has moved a part, the page is only slower."""

    _esm = """
    function attempt(change) {
      try { change() } catch (error) { console.debug("scalemc: not tuned:", error) }
    }

    // Bokeh looks for a CSS variable before each colour, width and font that it draws with. That is
    // half the time of a repaint, and this page sets none.
    attempt(() => {
      Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = () => ""
    })

    // Each widget and text that changes size would lay out every plot, fifty times over as the page
    // opens. Plots and containers watch their own sizes.
    attempt(() => {
      const view = Bokeh.Models.get("panel.models.esm.ReactiveESM").prototype.default_view.prototype
      const resized = view._after_resize
      view._after_resize = function () {
        if (this.child_views.length > 0) resized.call(this)
      }
    })

    export function render() {}
    """
