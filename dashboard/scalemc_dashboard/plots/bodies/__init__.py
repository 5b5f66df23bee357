"""Pictures of a plane body or a solid, and of the fields on it."""
