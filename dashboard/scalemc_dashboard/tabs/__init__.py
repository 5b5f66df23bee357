"""One view for each tab. A tab that has several files has a folder."""
