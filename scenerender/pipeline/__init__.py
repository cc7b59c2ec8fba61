"""From a Frame to a Plan: the list of passes that rasterises it. Nothing here imports OpenGL."""
