"""Carrying a scene file's comments from one syntax to the other."""
