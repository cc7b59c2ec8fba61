"""Triangle meshes and what can be worked out from them. It knows nothing of scenes or files."""
