"""The course: six lessons and the study itself, in one HTML file that needs no server."""
