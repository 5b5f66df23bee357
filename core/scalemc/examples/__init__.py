"""Example studies, with their meshes, and example models."""

from pathlib import Path

FOLDER = Path(__file__).parent
STUDIES = {"femur": "Femur", "plate": "Composite plate with a hole", "bracket": "Bracket"}
