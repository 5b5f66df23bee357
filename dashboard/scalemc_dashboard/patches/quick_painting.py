"""Changes to BokehJS that make the full-window page quick, and that a notebook's page is spared."""

from panel.custom import JSComponent


class Tuning(JSComponent):
    """Shows nothing. Where another release of Bokeh has moved a part, the page is only slower."""

    _esm = """
    function attempt(change) {
      try { change() } catch (error) { console.debug("scalemc: not tuned:", error) }
    }

    // Bokeh looks for a CSS variable before each colour, width and font that it draws with. That is
    // half the time of a repaint, and this page sets only the colours of text. Bokeh also takes an
    // em to be 13 pixels, and gives a colour bar's labels no element to inherit a colour from.
    attempt(() => {
      const visuals = Bokeh.require("core/visuals/visual").VisualProperties.prototype
      const found = new Map()  // It lasts for one painting.
      function styleOf(view) {
        while (view && !view.el?.isConnected) view = view.parent
        if (!view) return null
        if (!found.size) queueMicrotask(() => found.clear())
        if (!found.has(view)) found.set(view, {style: getComputedStyle(view.el)})
        return found.get(view)
      }
      visuals._get_css_value = function (name) {
        const size = name === "text-font-size" ? this.text_font_size.get_value() : ""
        const known = name === "text-color" || size.endsWith("em") ? styleOf(this.obj) : null
        if (!known) return ""
        const key = size ? "font-size" : this.css_prefix + name
        known[key] ??= known.style.getPropertyValue(key)
        return size ? `${parseFloat(size) * parseFloat(known[key])}px` : known[key]
      }
    })

    // Each widget, text and container that changes size would lay out every plot, fifty times over
    // as the page opens. The browser places them all, and a plot watches its own size.
    attempt(() => {
      const viewOf = (name) => Bokeh.Models.get(name).prototype.default_view.prototype
      const managed = {get: () => false, configurable: true}
      Object.defineProperty(viewOf("Plot"), "is_managed", managed)
      const layout = Bokeh.require("models/layouts/layout_dom").LayoutDOMView.prototype
      const resized = layout._after_resize
      layout._after_resize = function () {
        if (this.frame !== undefined) resized.call(this)
      }
      // A container that hears of the change first measures its plots, which then find none.
      const watch = viewOf("Plot").after_resize
      viewOf("Plot").after_resize = function () {
        watch.call(this)
        const laid = this.layout?.bbox, {width, height} = this.bbox
        if (laid && width && (laid.width !== width || laid.height !== height)) this._after_resize()
      }
    })

    export function render() {}
    """
