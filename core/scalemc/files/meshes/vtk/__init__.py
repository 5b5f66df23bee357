"""VTK files, in the legacy and the XML format."""
