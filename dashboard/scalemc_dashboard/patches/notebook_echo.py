"""In a notebook, Panel sends every change that the kernel has made straight back to it.

The images of a running view then pile up into messages that are larger than Jupyter accepts, and it
drops the page's connection to the kernel. Bokeh marks such changes as not to be synchronised.
"""

NO_ECHO = """
const manager = Bokeh.Models.get("panel.models.comm_manager.CommManager").prototype
replace(manager, "_document_changed", function (changed, event) {
  if (event.sync !== false) changed.call(this, event)
})
"""
