"""Levels of detail (LOD): simplifying a mesh, and measuring how much room there is to do so."""
