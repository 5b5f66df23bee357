"""Bokeh looks for a CSS variable before each colour, width and font that it draws with.

That is half the time of a repaint, and this page sets only the colour and typeface of text. Bokeh
also takes an em to be 13 pixels, and gives a colour bar's labels no element to inherit from.
"""

TEXT_VARIABLES_ONLY = """
const found = new Map()  // It lasts for one painting.
function styleOf(view) {
  while (view && !view.el?.isConnected) view = view.parent
  if (!view) return null
  if (!found.size) queueMicrotask(() => found.clear())
  if (!found.has(view)) found.set(view, {style: getComputedStyle(view.el)})
  return found.get(view)
}

const visuals = Bokeh.require("core/visuals/visual").VisualProperties.prototype
replace(visuals, "_get_css_value", function (original, name) {
  const size = name === "text-font-size" ? this.text_font_size.get_value() : ""
  const isUsed = name === "text-color" || name === "text-font" || size.endsWith("em")
  const known = isUsed ? styleOf(this.obj) : null
  if (!known) return ""
  const key = size ? "font-size" : this.css_prefix + name
  known[key] ??= known.style.getPropertyValue(key)
  return size ? `${parseFloat(size) * parseFloat(known[key])}px` : known[key]
})
"""
