"""An automatic range remembers the extent of every view that its plot has ever had.

A tab's plots get new views each time that it is opened. Without this patch their axes could then
grow but never shrink.
"""

FORGET_REMOVED_PLOTS = """
replace(Bokeh.Models.get("DataRange1d").prototype, "update", function (update, ...given) {
  const present = this.linked_plots
  for (const plot of this._plot_bounds.keys())
    if (!present.has(plot)) this._plot_bounds.delete(plot)
  return update.apply(this, given)
})
"""
