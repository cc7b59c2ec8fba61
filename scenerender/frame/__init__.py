"""A World posed at one time and seen through one camera: all that a renderer is given."""
