"""Frames to files: stills, video, animations, and sharing the work out."""
