"""A scene flattened into arrays, and posed at a time."""
