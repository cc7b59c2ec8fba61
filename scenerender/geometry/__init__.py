"""Triangle meshes and what can be worked out from them. Needs numpy only."""
