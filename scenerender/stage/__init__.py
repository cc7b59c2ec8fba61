"""The studio in which a bare mesh is shown."""
