"""The classes that `scenerender` offers to Python programs."""
