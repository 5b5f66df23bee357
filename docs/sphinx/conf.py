"""Sphinx's settings. `make docs` runs build.py, which gathers the pages and then calls Sphinx."""

import sys
from pathlib import Path

import scalemc

sys.path.insert(0, str(Path(__file__).parent))

project = "scalemc"
author = "The scalemc contributors"
release = scalemc.__version__

extensions = [
    "myst_nb",
    "api_pages",
    "sphinx_copybutton",
    "formulas",
]

exclude_patterns = ["files"]  # These are offered for download.

napoleon_google_docstring = False
napoleon_numpy_docstring = True

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 6
# As on GitHub, "$5 or $6" is not a formula.
myst_dmath_allow_space = False
myst_dmath_allow_digits = False

nb_execution_mode = "off"  # executions.py has run the notebooks.
nb_merge_streams = True

highlight_language = "python"
copybutton_exclude = ".linenos, .gp, .go"
copybutton_selector = "div.highlight pre:not(.cell_output pre)"

templates_path = ["templates"]
html_theme = "furo"
html_title = "scalemc"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_js_files = ["search.js"]
html_search_scorer = str(Path(__file__).with_name("scorer.js"))
html_favicon = "static/icon.svg"
html_copy_source = False
html_use_index = False  # The search finds every name of the API.
html_show_copyright = False
html_theme_options = {"top_of_page_buttons": []}
html_sidebars = {
    "**": [
        "sidebar/brand.html",
        "sidebar/search.html",
        "sidebar/scroll-start.html",
        "course-link.html",
        "sidebar/navigation.html",
        "sidebar/scroll-end.html",
    ]
}
