"""A scene as declared: its pydantic models, readers, writers and diagnostics. No OpenGL."""
