"""A scene as declared. The format's pydantic models are here, and the code that reads and checks them is below."""
