"""Writing a Scene as XML or TOML text. Only what was declared is written."""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal

from lxml import etree

from scenerender.core.errors import OutputError
from scenerender.scene.fields import Entity, dark_text
from scenerender.scene.groups import Model
from scenerender.scene.io.reading import SCENE_ENDINGS
from scenerender.scene.io.xml_syntax import Element
from scenerender.scene.io.xml_vocabulary import ROOT, Child, Content, content_of
from scenerender.scene.materials import Texture
from scenerender.scene.rendering import Skybox
from scenerender.scene.scene import Scene
from scenerender.scene.shapes import Shape
from scenerender.scene.structure import Slot, color_fields, slots
from scenerender.scene.transforms import Matrix, Scale, Translate

Syntax = Literal["xml", "toml"]
Table = dict[str, Any]


class _Section(Table):
    """An entity that TOML writes under a [header]. Any other stays in its key's value."""


class _Short(Table):
    """An entity whose one field TOML writes as a bare value."""


_SHORTHANDS: dict[type[Entity], str] = {Translate: "offset", Scale: "factors", Matrix: "values", Texture: "file"}


def syntax_of(path: Path) -> Syntax:
    if path.suffix.lower() not in SCENE_ENDINGS:
        raise OutputError(f"{path}: error: a scene's name must end in .xml or .toml")
    return "xml" if path.suffix.lower() == ".xml" else "toml"


def scene_text(scene: Scene, syntax: Syntax, rename: Callable[[str], str] = str) -> str:
    """The text of a file that holds the scene, with `rename` applied to every file name in it."""
    table = _plain(scene, rename, has_header=True)
    if syntax == "toml":
        return "\n".join(_toml_lines(table, "")).lstrip() + "\n"
    try:
        root = _filled(etree.Element(ROOT), table, content_of(Scene))
    except ValueError:
        raise OutputError(
            "scenerender: error: a name in the scene has a control character, which XML cannot hold"
        ) from None
    return str(etree.tostring(root, encoding="unicode", pretty_print=True))


def _has_header(owner: type[Entity], slot: Slot) -> bool:
    """Whether TOML gives a field's entities a [header]. The scene's own have one, as do the kinds that it lists."""
    listed = {Model, *(kind for top in slots(Scene).values() if top.arity == "many" for kind in top.entities)}
    return owner is Scene or not listed.isdisjoint(slot.entities)


def _plain(value: Any, rename: Callable[[str], str], has_header: bool = False) -> Any:
    if isinstance(value, Entity):
        names = value.model_fields_set | ({"type"} if isinstance(value, Shape) else set())
        table: Table = _Section() if has_header else {}
        for name, slot in slots(type(value)).items():
            if name in names and (field := getattr(value, name)) is not None:
                is_file = name == "file" or isinstance(value, Skybox)
                inner_header = has_header and bool(slot.entities) and _has_header(type(value), slot)
                text = rename(field) if is_file else dark_text(field) if name in color_fields(type(value)) else None
                table[name] = _plain(field, rename, inner_header) if text is None else text
        is_short = any(isinstance(value, kind) and table.keys() == {name} for kind, name in _SHORTHANDS.items())
        return _Short(table) if is_short else table
    if isinstance(value, dict):
        named = {name: _plain(item, rename, has_header) for name, item in value.items()}
        return _Section(named) if has_header else named
    if isinstance(value, tuple):
        return [_plain(item, rename, has_header) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _word(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_word, value))
    return value if isinstance(value, str) else json.dumps(value)


def _filled(element: Element, table: Table, content: Content) -> Element:
    for attribute in content.attributes.values():
        value = table.get(attribute.field)
        is_other_form = attribute.index >= 0 if isinstance(value, str) else attribute.is_color_text
        if value is not None and not isinstance(value, dict) and not attribute.alias_of and not is_other_form:
            element.set(attribute.name, _word(value[attribute.index] if attribute.index >= 0 else value))
    steps = [child for child in content.children.values() if child.role == "step"]
    for step in table.get(steps[0].field, ()) if steps else ():
        ((tag, operation),) = step.items()
        _filled(etree.SubElement(element, tag), operation, content.children[tag].content)
    children = list(content.children.values())
    if content.entity is Scene:  # plain values first, as in TOML, so that a comment at the top stays there
        children.sort(key=lambda child: bool(slots(Scene)[child.field].entities))
    for child in children:
        element.extend(_elements(child, table))
    return element


def _elements(child: Child, table: Table) -> Iterator[Element]:
    def made(inner: Table, **attributes: str) -> Element:
        return _filled(etree.Element(child.tag, attributes), inner, child.content)

    value = table.get(child.within or child.field)
    if child.is_alias or child.role == "step":
        return
    if child.within:
        yield from [made(value)] if child.role == "part" and isinstance(value, dict) else []
    elif child.role == "part":
        part = made(table)
        yield from [part] if len(part) or part.attrib else []
    elif value is None:
        return
    elif child.role == "named":
        yield from (made(item, name=name) for name, item in value.items())
    elif child.role in ("many", "point"):
        yield from (made({child.field: item} if child.role == "point" else item) for item in value)
    elif child.role == "one" or value["type"] == child.tag:
        yield made(value)


def _toml_lines(table: Table, path: str) -> Iterator[str]:
    sections = {key: value for key, value in table.items() if _is_section(value)}
    yield from (f"{_key(key)} = {_inline(value)}" for key, value in table.items() if key not in sections)
    for key, value in sections.items():
        name = f"{path}{_key(key)}"
        for item in value if isinstance(value, list) else [value]:
            yield f"\n[[{name}]]" if isinstance(value, list) else f"\n[{name}]"
            yield from _toml_lines(item, f"{name}.")


def _is_section(value: Any) -> bool:
    return isinstance(value[0] if isinstance(value, list) and value else value, _Section)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.A) else _inline(key)


def _inline(value: Any) -> str:
    if isinstance(value, _Short):
        return _inline(*value.values())
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + " }" if value else "{}"
    if isinstance(value, list):
        items = [_inline(item) for item in value]
        if not any(isinstance(item, dict | list) for item in value) or (len(items) == 1 and "\n" not in items[0]):
            return "[" + ", ".join(items) + "]"
        # One to a line, so that each can have its comment.
        return "[" + "".join(f"\n{item}," for item in items).replace("\n", "\n  ") + "\n]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
