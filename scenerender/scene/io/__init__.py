"""Reading and writing scene files, in XML and in TOML."""
