"""The result of `scalemc.reliability`, with its warnings and its summary."""
