"""What every layer needs: errors, limits, options, array helpers and safe file handling."""
