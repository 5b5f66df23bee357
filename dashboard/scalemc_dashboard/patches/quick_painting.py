"""The patches that make the full-window page quick, and that a notebook's page is spared."""

from scalemc_dashboard.patches.css_variables import TEXT_VARIABLES_ONLY
from scalemc_dashboard.patches.plain_scripts import PlainComponent
from scalemc_dashboard.patches.plot_layout import INDEPENDENT_PLOTS
from scalemc_dashboard.patches.scripts import script_of


class QuickPainting(PlainComponent):
    """Shows nothing. Where another release of Bokeh has moved a part, the page is only slower."""

    _esm = script_of(TEXT_VARIABLES_ONLY, INDEPENDENT_PLOTS) + "export function render() {}"
