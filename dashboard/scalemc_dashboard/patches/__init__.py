"""Every change to a private part of Bokeh or Panel."""
