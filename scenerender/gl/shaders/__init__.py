"""Compiling the GLSL in shaders/, and giving it its constants and uniforms."""
