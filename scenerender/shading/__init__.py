"""The shading models, and what a material's parameter means to them."""
