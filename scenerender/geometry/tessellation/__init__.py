"""Turning curved and displaced surfaces into triangles."""
