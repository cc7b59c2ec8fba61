"""A scene with its files loaded and its tree flattened into arrays."""
