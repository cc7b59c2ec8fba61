"""The scene's models as columns of arrays. An *instance* is one part of one model."""
