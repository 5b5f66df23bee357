"""The sections of the course. Each has a script of the same name in `course/browser`."""
