"""`scenerender new`: a starter scene."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument

from scenerender.cli.messages import tell
from scenerender.core.atomic_write import NO_INPUTS, Inputs, write_file
from scenerender.core.bundled import SCENES, SCHEMA_FILES, SCHEMAS
from scenerender.core.errors import OutputError


def new(path: Annotated[Path, Argument(metavar="PATH", help="Ends in .xml or .toml.")]) -> None:
    """Write a starter scene, and beside it the schema that editors check it with."""
    from scenerender.scene.io.writer import syntax_of

    syntax = syntax_of(path)
    if os.path.lexists(path):
        raise OutputError(f"{path}: error: it already exists, and is left as it is")
    name = SCHEMA_FILES["xsd" if syntax == "xml" else "json"]
    starter = (SCENES / f"starter.{syntax}").read_text(encoding="utf-8")
    write_file(path, starter.replace(f"../schemas/{name}", f"./{name}").encode(), NO_INPUTS)
    write_file(path.with_name(name), (SCHEMAS / name).read_bytes(), Inputs([path]))
    tell(f"wrote {path} and {name}; see it with: scenerender view {path}")
