"""The tab Fields."""
