"""One visitor's settings, jobs and results. Nothing here builds a widget or a plot."""
