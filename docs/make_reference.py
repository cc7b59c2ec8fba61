"""Writes what is derived from the code: the schemas, the format's reference, and the viewer's table of keys."""

import inspect
import json
import re
from collections.abc import Iterator
from pathlib import Path

from scenerender.core.bundled import SCHEMA_FILES, SCHEMAS
from scenerender.scene.fields import Entity
from scenerender.scene.io.xml_vocabulary import Content, content_of
from scenerender.scene.scene import Scene
from scenerender.scene.schemas.json_schema import Schema, field_schema, json_schema
from scenerender.scene.schemas.xsd import xsd
from scenerender.scene.shapes import Shape
from scenerender.scene.structure import slots
from scenerender.scene.transforms import Step
from scenerender.viewer.keys import help_sections

DOCS = Path(__file__).resolve().parent
KEYS_HEADING = "## Keys\n"
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def entities(entity: type[Entity], found: list[type[Entity]]) -> list[type[Entity]]:
    """Adds an entity, and every kind of entity that it can hold, to `found`."""
    if entity not in found:
        found.append(entity)
        for slot in slots(entity).values():
            for inner in slot.entities:
                entities(inner, found)
    return found


def markup(content: Content, field: str, inside: str = "") -> Iterator[str]:
    """The ways that XML writes a field."""
    if names := " ".join(attribute.name for attribute in content.attributes.values() if attribute.field == field):
        yield f"<{inside} {names}>" if inside else names
    for child in content.children.values():
        if child.role == "part" and not child.content.entity:
            yield from markup(child.content, field, child.tag)
        elif child.field == field and not child.is_alias:
            yield f"<{inside}><{child.tag}>" if inside else f"<{child.tag}>"


def allowed(schema: Schema) -> str:
    """The keywords or the bounds that a field's schema allows."""
    schema = schema.get("items", schema)
    bounds = [f"{sign} {schema[key]:g}" for key, sign in _BOUNDS.items() if abs(schema.get(key, 1e15)) < 1e15]
    return ", ".join(schema.get("enum", bounds))


def row(entity: type[Entity], field: str) -> str:
    schema, inner = field_schema(entity, field), slots(entity)[field].entities
    ways = [f"<{field}>"] if entity is Step else markup(content_of(entity), field)
    default = re.sub(r"\.0\b", "", f"`{json.dumps(schema['default'])}`") if "default" in schema else ""
    values = ", ".join(f"[{kind.__name__}](#{kind.__name__.lower()})" for kind in inner) or allowed(schema)
    return f"| `{field}` | {' '.join(f'`{way}`' for way in ways)} | {default} | {values} | {schema['description']} |"


def reference() -> str:
    lines = ["# Reference", "", "Every field of the [format](format.md). `make docs` writes this page from the models."]
    for entity in sorted(entities(Scene, []), key=lambda entity: issubclass(entity, Shape)):
        lines += ["", f"## {entity.__name__}", "", inspect.getdoc(entity) or "", ""]
        lines += ["| TOML | XML | Default | Values | Meaning |", "|---|---|---|---|---|"]
        lines += [row(entity, field) for field in slots(entity) if field != "type" or not issubclass(entity, Shape)]
    return "\n".join(lines) + "\n"


def viewer_page() -> str:
    prose = (DOCS / "viewer.md").read_text(encoding="utf-8").partition(KEYS_HEADING)[0]
    rows = (
        f"| {title if index == 0 else ''} | `{keys}` | {what} |\n"
        for title, section in help_sections().items()
        for index, (keys, what) in enumerate(section)
    )
    return f"{prose}{KEYS_HEADING}\n| | Key | Does |\n|---|---|---|\n{''.join(rows)}"


def derived_files() -> dict[Path, str]:
    schemas = {SCHEMAS / SCHEMA_FILES["xsd"]: xsd(), SCHEMAS / SCHEMA_FILES["json"]: json_schema()}
    return schemas | {DOCS / "reference.md": reference(), DOCS / "viewer.md": viewer_page()}


if __name__ == "__main__":
    for path, text in derived_files().items():
        path.write_text(text, encoding="utf-8")
