"""From a World to pixels, with no window."""
