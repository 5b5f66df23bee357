"""The tab Anisotropy."""
