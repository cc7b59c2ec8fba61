"""See-through surfaces, which must be blended from back to front."""
