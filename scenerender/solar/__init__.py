"""A generator of solar system scenes."""
