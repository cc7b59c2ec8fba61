"""From a Scene to a World."""
