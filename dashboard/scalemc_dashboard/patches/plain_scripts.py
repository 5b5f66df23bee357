"""Panel treats the script of each single component as TypeScript that may have a bundle.

So the server searches the disk for that bundle, and the browser compiles the script, once for every
paragraph and caption on the page. Our scripts are plain JavaScript and need neither.
"""

from typing import Any

from panel.custom import JSComponent


class PlainComponent(JSComponent):
    """A component whose script the browser runs as it is."""

    _bundle_path = None

    def _get_properties(self, *arguments: Any, **options: Any) -> Any:
        properties = super()._get_properties(*arguments, **options)
        if properties.get("bundle", "") is None and "esm" in properties:
            # The browser takes a script with this name as compiled, and loads it only once.
            properties["bundle"] = f"scalemc-{type(self).__name__}-{len(properties['esm'])}"
        return properties
