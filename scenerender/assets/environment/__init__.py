"""The light that comes from all round a scene: its files, its presets and its prefiltering."""
