"""What every layer needs: errors, limits, array helpers and safe file handling."""
