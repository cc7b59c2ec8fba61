"""`scenerender schema`: the schema of the scene format."""

import sys
from typing import Annotated

from typer import Argument

from scenerender.core.bundled import SCHEMA_FILES, SCHEMAS
from scenerender.core.errors import UsageError


def schema(kind: Annotated[str, Argument(metavar="xsd|json", help="xsd is for XML, and json for TOML.")]) -> None:
    """Print the schema of the scene format."""
    if kind.lower() not in SCHEMA_FILES:
        raise UsageError(f"{kind!r} is not one of xsd, json")
    # As bytes, because redirected text takes the system's code page on Windows, and the schemas are UTF-8.
    sys.stdout.buffer.write((SCHEMAS / SCHEMA_FILES[kind.lower()]).read_bytes())
    sys.stdout.buffer.flush()
