"""The tab Risk."""
