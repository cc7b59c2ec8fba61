"""`scenerender schema`: the schema of the scene format."""

from typing import Annotated

from typer import Argument

from scenerender.core.bundled import SCHEMA_FILES, SCHEMAS
from scenerender.core.errors import UsageError


def schema(kind: Annotated[str, Argument(metavar="xsd|json", help="xsd is for XML, and json for TOML.")]) -> None:
    """Print the schema of the scene format."""
    if kind.lower() not in SCHEMA_FILES:
        raise UsageError(f"{kind!r} is not one of xsd, json")
    print((SCHEMAS / SCHEMA_FILES[kind.lower()]).read_text(encoding="utf-8"), end="")
