"""Seeing how a picture is made: its passes in words, and its buffers as pictures."""
