"""A mutation fuzzer for the package's own parsers. `make fuzz` runs it."""
