"""Reading one scene file, in either syntax, into the nested tables that pydantic validates."""

import os
from pathlib import Path
from typing import Any

from scenerender.core import limits
from scenerender.core.choices import MESH_ENDINGS
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError
from scenerender.core.memory import return_freed_memory, without_collection
from scenerender.scene.diagnostics import Origin, Report, Source

SCENE_ENDINGS = (".xml", ".toml")


def read_table(path: Path, report: Report, is_included: bool = False) -> dict[str, Any] | None:
    """The tables that a scene file holds, or None if it cannot be parsed. Faults go to `report`."""
    source = Source(str(path))
    try:
        source = _read_source(path, report)
        if path.suffix.lower() == ".toml":
            from scenerender.scene.io.toml_reader import read_toml as read
        else:
            from scenerender.scene.io.xml_reader import read_xml as read
        with without_collection():
            table = read(source, report, is_included)
    except BadFileError as error:
        if _is_another_format(path, source.text):
            report.error(Origin(source), _endings_read(path))
        else:
            report.error(Origin(source, error.line), str(error))
        return None
    return_freed_memory()
    return table


def _is_another_format(path: Path, text: str) -> bool:
    """Whether a file is no scene at all. An XML scene may have any ending, and is then told its own fault."""
    if path.suffix.lower() in SCENE_ENDINGS:
        return False
    if (not text and not os.access(path, os.R_OK)) or os.path.isdir(path):  # noqa: PTH112 - Path raises on a long name
        return False
    from scenerender.scene.io.xml_syntax import root_tag

    return root_tag(text).lower() not in ("world", "scene")


def _endings_read(path: Path) -> str:
    ending = path.suffix.lower()
    endings = f"a scene ends in {' or '.join(SCENE_ENDINGS)}, and a mesh in one of {' '.join(MESH_ENDINGS)}"
    if ending in MESH_ENDINGS:
        return f"this is a mesh, where a scene is needed; name it as a model's file in a scene: {endings}"
    return f"{f'{ending} files are not read' if ending else 'this is not a scene'}; {endings}"


def _read_source(path: Path, report: Report) -> Source:
    doubts: list[tuple[str, int]] = []
    source = Source(str(path), decode(_read_bytes(path), lambda message, line: doubts.append((message, line))))
    # A file of another format gets an error that says so, and its encoding is beside the point.
    if doubts and not _is_another_format(path, source.text):
        for message, line in doubts:
            report.note(Origin(source, line), message)
    return source


def _read_bytes(path: Path) -> bytes:
    too_large = BadFileError(f"the file is too large; the limit is {limits.SCENE_BYTES // 1_000_000} MB", 1)
    try:
        if path.stat().st_size > limits.SCENE_BYTES:
            raise too_large
        with path.open("rb") as file:
            data = file.read(limits.SCENE_BYTES + 1)  # a pipe has no size to ask for
    except OSError as error:
        raise BadFileError(f"cannot read the scene: {error.strerror}") from None
    if len(data) > limits.SCENE_BYTES:
        raise too_large
    return data
