"""Plane linear elasticity on a hierarchy of nested meshes."""
