"""Where the random inputs of a block of samples come from."""
