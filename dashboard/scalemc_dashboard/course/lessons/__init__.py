"""The words and data of each section. A function of its name in `course/browser` runs it."""
