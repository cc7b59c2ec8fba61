"""Finding and reading the meshes and images that a scene names."""
