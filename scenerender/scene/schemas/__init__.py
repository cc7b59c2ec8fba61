"""The schemas that editors check scene files with, derived from the models."""
