"""Bokeh lays out every plot whenever any widget, text or container changes size.

That happens fifty times as the page opens. With this patch the browser places them all, and each
plot watches its own size.
"""

INDEPENDENT_PLOTS = """
const plot = viewOf("Plot")
const layout = Bokeh.require("models/layouts/layout_dom").LayoutDOMView.prototype
// The three changes below work only together.
expect(plot, "after_resize", "_after_resize")
expect(layout, "_after_resize")
if (!("is_managed" in plot)) throw new Error("There is no property is_managed.")

Object.defineProperty(plot, "is_managed", {get: () => false, configurable: true})
replace(layout, "_after_resize", function (resized) {
  if (plot.isPrototypeOf(this)) resized.call(this)
})
// A container that hears of the change first measures its plots, which then find none.
replace(plot, "after_resize", function (watch) {
  watch.call(this)
  const laid = this.layout?.bbox, {width, height} = this.bbox
  if (laid && width && (laid.width !== width || laid.height !== height)) this._after_resize()
})
"""
