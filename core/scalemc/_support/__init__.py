"""Small tools that every package uses: array types, caches, and the limits of the machine."""
