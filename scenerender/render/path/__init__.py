"""The renderer that traces paths: each Frame is described to Mitsuba 3, and Open Image Denoise clears the noise."""
