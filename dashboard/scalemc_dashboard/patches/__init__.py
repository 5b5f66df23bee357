"""Every change to a private part of Bokeh or Panel, one to a file.

Each fails safely: if its private part is missing or has changed, the page works without the patch.
pyproject.toml bounds both libraries at the versions that the patches were tried with.
"""
