"""How much room a kept value is counted as taking."""

import pickle


def counted_bytes(value: object, least: float) -> float:
    """With `least` as a share of a cache's bytes, one limit bounds the number of values too."""
    return max(len(pickle.dumps(value)), least)
