"""Writes what is derived from the code: the schemas, the format's reference, and the viewer's table of keys."""

import inspect
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from scenerender.core.bundled import SCHEMA_FILES, SCHEMAS
from scenerender.scene.fields import Entity
from scenerender.scene.io.xml_vocabulary import Content, content_of
from scenerender.scene.keys import Key, Keyed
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

INTRODUCTION = """# Reference

This page lists every field of the [scene format](format.md). `make docs` writes it from the code.

Fields have their TOML names, which Python and `--set` use too. In XML a field is an attribute of the same name, unless
the table gives another form. A meaning that starts with a word such as "physical:" or "map:" applies only to that
shading model, shadow technique or renderer."""

KEYS = """## Key

Anything that can be [animated with keys](animation.md) has these two fields:

{owned}

Each key has these two:

{own}

A key also sets any of the fields below, written as its owner writes them. In TOML, each name in brackets sets one
component of a vector. In XML, a material's key may also give its `color` as a `<color>` element.

{numbers}"""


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
    bounds = {sign: f"{schema[key]:g}" for key, sign in _BOUNDS.items() if abs(schema.get(key, 1e15)) < 1e15}
    if list(bounds) == ["≥", "≤"]:
        return " to ".join(bounds.values())
    return ", ".join(schema.get("enum", map(" ".join, bounds.items())))


def code(names: Iterable[str]) -> str:
    return " ".join(f"`{name}`" for name in names)


def link(entity: type[Entity]) -> str:
    name = "Key" if issubclass(entity, Key) else entity.__name__
    return f"[{name}](#{name.lower()})"


def row(entity: type[Entity], field: str) -> dict[str, str]:
    schema = field_schema(entity, field)
    ways = [f"<{field}>"] if entity is Step else list(markup(content_of(entity), field))
    return {
        "Field": f"`{field}`",
        "In XML": "" if ways == [field] else code(ways),
        "Default": re.sub(r"\.0\b", "", f"`{json.dumps(schema['default'])}`") if "default" in schema else "",
        "Values": ", ".join(map(link, slots(entity)[field].entities)) or allowed(schema),
        "Meaning": " ".join(schema["description"].split()),
    }


def table(rows: list[dict[str, str]]) -> str:
    """Leaves out the columns that are empty."""
    columns = [column for column in rows[0] if any(each[column] for each in rows)]
    lines = [f"| {' | '.join(cells)} |" for cells in [columns, *([each[name] for name in columns] for each in rows)]]
    return "\n".join([lines[0], "|---" * len(columns) + "|", *lines[1:]])


def section(entity: type[Entity], listed: list[type[Entity]]) -> str:
    """An entity's own fields. For those that it shares with another section, it gives a link."""
    about, shared = inspect.getdoc(entity) or "", {"type"} if issubclass(entity, Shape) else set()
    for base in entity.__bases__:
        if base in listed:
            about, shared = f"{about} It also has the fields of {link(base)}.", shared | set(slots(base))
    if issubclass(entity, Keyed):
        about, shared = f"{about} It may have [keys](#key).", shared | set(slots(Keyed))
    rows = [row(entity, field) for field in slots(entity) if field not in shared]
    return f"## {entity.__name__}\n\n{about}\n\n{table(rows)}"


def keyed_numbers(owner: type[Entity]) -> dict[str, str]:
    """What the owner's kind of key can set, with each vector's components after it."""
    (key,) = slots(owner)["keys"].entities
    parts = {field: [] for field in slots(key) if field in slots(owner) and field not in slots(Key)}
    for name, target in key.targets.items():
        if name != target.field:
            parts[target.field].append(name)
    fields = (f"`{field}` ({code(names)})" if names else f"`{field}`" for field, names in parts.items())
    return {"A key of": link(owner), "May set": ", ".join(fields)}


def keys_section(owners: list[type[Entity]]) -> str:
    """Every kind of key is alike, so the first kind stands for them all."""
    (key,) = slots(owners[0])["keys"].entities
    owned = table([row(owners[0], field) for field in slots(Keyed)])
    own = table([row(key, field) for field in slots(Key)])
    return KEYS.format(owned=owned, own=own, numbers=table([keyed_numbers(owner) for owner in owners]))


def reference() -> str:
    listed = [entity for entity in entities(Scene, []) if not issubclass(entity, Key)]
    sections = [section(entity, listed) for entity in sorted(listed, key=lambda entity: issubclass(entity, Shape))]
    keys = keys_section([entity for entity in listed if issubclass(entity, Keyed)])
    return "\n\n".join([INTRODUCTION, *sections, keys]) + "\n"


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
