"""A part of the visitor's own: its uploaded files and its draft."""
