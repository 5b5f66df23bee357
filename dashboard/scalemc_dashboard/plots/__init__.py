"""Results in, figures out. Nothing here knows the page."""
