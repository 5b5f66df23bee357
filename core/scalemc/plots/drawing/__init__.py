"""The HoloViews form of each kind of figure. Importing any of it loads the plotting libraries."""
