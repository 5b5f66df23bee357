"""Guards for BokehJS, which acts on changes that arrive before a view has been drawn."""

GUARDS = """
const viewOf = (name) => Bokeh.Models.get(name).prototype.default_view.prototype

// When two containers get new children at once, it measures plots that have no layout yet.
const measure = viewOf("Plot").measure_layout
viewOf("Plot").measure_layout = function () {
  if (this.layout == null) this.update_layout()
  measure.call(this)
}

// A colour bar that is given new ticks marks its layout as out of date.
const connectBar = viewOf("ColorBar").connect_signals
viewOf("ColorBar").connect_signals = function () {
  this.layout ??= {has_size_changed: () => true}
  connectBar.call(this)
}

// A control has no element to change yet. It will be drawn with the latest values anyway.
const controls = ["Button", "Toggle", "RadioButtonGroup", "Select", "TextInput", "TextAreaInput"]
for (const view of controls.map(viewOf)) {
  const connect = view.connect
  view.connect = function (signal, slot) {
    const onceDrawn = (...news) => this.shadow_el.childElementCount && slot.apply(this, news)
    return connect.call(this, signal, onceDrawn)
  }
}
"""
"""The start of a component's script."""
