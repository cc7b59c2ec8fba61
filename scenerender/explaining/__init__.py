"""A Plan put into words, and into a page of pictures."""
