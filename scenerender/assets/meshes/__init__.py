"""Making a model's MeshFile: from a file, from arrays or from a shape, and under a height map."""
