"""From a posed world to a Plan: the list of passes that draws it. Nothing here imports OpenGL."""
