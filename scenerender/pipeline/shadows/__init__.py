"""The shadow techniques, each in the module of its name, and shadow catchers."""
