"""Getting an OpenGL context, with a window or without."""
