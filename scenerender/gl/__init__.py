"""The only code that talks to OpenGL: contexts, resources, and running a Plan."""
