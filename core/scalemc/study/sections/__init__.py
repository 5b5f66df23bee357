"""The sections of a study file, each parsed and checked by itself."""
