"""One view per tab. Each takes a store, a study or a result, and shows itself in a notebook."""
