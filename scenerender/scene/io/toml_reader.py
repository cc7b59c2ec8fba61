"""Reading TOML text into the nested tables that pydantic validates."""

import re
import tomllib
from itertools import islice, pairwise
from typing import Any

from scenerender.core import limits
from scenerender.core.errors import BadFileError
from scenerender.scene.diagnostics import Origin, Report, Source, suggestion, syntax_hint
from scenerender.scene.fields import Entity, fold
from scenerender.scene.groups import Group
from scenerender.scene.io.hints import key_hint
from scenerender.scene.io.toml_lines import key_lines
from scenerender.scene.materials import Texture
from scenerender.scene.scene import Scene
from scenerender.scene.shapes import SHAPES, shape_name
from scenerender.scene.structure import KeyPath, Slot, slots
from scenerender.scene.transforms import Step

_TOO_DEEP = f"groups are nested too deeply; the limit is {limits.NESTING}"
# Every model has one file or one shape, so these keys count models before any are parsed.
_MODEL_KEY = re.compile(r"#.*|(?:texture|_map|skybox)\s*=\s*\{[^}]*|(\bshape\s*=\s*\{[^}]*|\.shape]|\bfile\s*=)")


def read_toml(source: Source, report: Report, is_included: bool = False) -> dict[str, Any]:
    """The tables of a TOML scene. An included file may be a lone group, which is read as a scene that holds it."""
    _refuse_oversized(source.text)
    try:
        document = tomllib.loads(source.text)
        if is_included and _is_lone_group(document):
            reader = _Reader(source, report)
            reader.ancestry.append(((), Scene))
            return {"origin": Origin(source, 1), "groups": [reader.entity(document, Group, (), 1)]}
        if not document:
            report.note(Origin(source, 1), "the scene is empty, so there is nothing to draw")
        return _Reader(source, report).entity(document, Scene, (), 1)
    except RecursionError:
        raise BadFileError(_TOO_DEEP, 1) from None
    except BadFileError:
        raise
    except ValueError as error:
        place = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)$", str(error))
        line = int(place[1]) if place and place[1] else source.text.rstrip().count("\n") + 1
        hint = "; write decimals with a point" if re.search(r"=\s*-?\d+,\d", source.excerpt(line)) else ""
        hint += syntax_hint(source.text, line, int(place[2]) if place and place[2] else len(source.text))
        raise BadFileError(f"not valid TOML: {str(error)[: place.start() if place else None]}{hint}", line) from None


def _is_lone_group(document: dict[str, Any]) -> bool:
    """Whether the document has a key that only a group has, and none that only a scene has."""
    keys, of_group, of_scene = (set(map(fold, names)) for names in (document, slots(Group), slots(Scene)))
    return bool(keys & (of_group - of_scene)) and not keys & (of_scene - of_group)


def _refuse_oversized(text: str) -> None:
    """Refuses too much nesting or too many models from the text alone, since parsing either takes minutes."""
    if deep := re.search(rf"^\s*\[*(?:\w+\.){{{2 * limits.NESTING}}}", text, re.M):
        raise BadFileError(_TOO_DEEP, text.count("\n", 0, deep.end()) + 1)
    if text.count("{") + text.count("[[") > limits.MODELS:
        for excess in islice((key for key in _MODEL_KEY.finditer(text) if key[1]), limits.MODELS, None):
            line = text.count("\n", 0, excess.start()) + 1
            raise BadFileError(f"too many models; the limit is {limits.MODELS:,}", line)


class _Reader:
    """Gives each table its origin, and drops the keys that nothing reads."""

    def __init__(self, source: Source, report: Report) -> None:
        self.source = source
        self.report = report
        self.lines = key_lines(source.text)
        self.ancestry: list[tuple[KeyPath, type[Entity]]] = []  # the tables being read, outermost first

    def entity(self, table: dict[str, Any], kind: type[Entity], path: KeyPath, line: int) -> dict[str, Any]:
        if kind is Group and path.count("groups") > limits.NESTING:
            raise BadFileError(_TOO_DEEP, line)
        origin = Origin(self.source, line)
        known = {fold(name): slot for name, slot in slots(kind).items()}
        entity: dict[str, Any] = {"origin": origin}
        self.ancestry.append((path, kind))
        for key, value in table.items():
            here = (*path, key)
            key_line = self.lines.get(here, line)
            slot = known.get(fold(key))
            if slot is None:
                self._ignore_key(key, key_line)
                continue
            origin.lines[slot.name] = key_line
            if isinstance(value, list):
                origin.lines |= {(slot.name, i): self.lines.get((*here, i), key_line) for i in range(len(value))}
            entity[slot.name] = self._field(value, slot, here, key_line)
        self.ancestry.pop()
        return entity

    def _ignore_key(self, key: str, line: int) -> None:
        paths, kinds = zip(*self.ancestry, strict=True)
        names = (
            ".".join(part for part in inner[len(outer) :] if isinstance(part, str)) for outer, inner in pairwise(paths)
        )
        home = key_hint(key, tuple(names), kinds)
        kind, hint = "misplaced" if home else "unknown", home or suggestion(key, slots(kinds[-1]))
        self.report.warn(Origin(self.source, line), f"{kind} key {key} is ignored{hint}")

    def _field(self, value: Any, slot: Slot, path: KeyPath, line: int) -> Any:
        if slot.arity == "named" and isinstance(value, dict):
            return {key: self._value(item, slot, (*path, key), line) for key, item in value.items()}
        if slot.arity == "many" and isinstance(value, list):
            items = [self._value(item, slot, (*path, index), line) for index, item in enumerate(value)]
            # A step whose only key was unknown has been warned of already.
            return [item for item in items if not (Step in slot.entities and item == {"origin": Origin(self.source)})]
        return self._value(value, slot, path, line)

    def _value(self, value: Any, slot: Slot, path: KeyPath, line: int) -> Any:
        line = self.lines.get(path, line)
        if isinstance(value, dict) and len(slot.entities) == 1:
            return self.entity(value, slot.entities[0], path, line)
        if isinstance(value, dict) and slot.entities:
            named = next((str(name) for key, name in value.items() if fold(key) == "type"), "")
            shape = SHAPES.get(shape_name(named))
            return self.entity(value, shape, path, line) if shape else {"type": named}
        if isinstance(value, str) and Texture in slot.entities:
            return {"origin": Origin(self.source, line), "file": value}
        return value if slot.is_flag else _spell_out_flags(value)


def _spell_out_flags(value: Any) -> Any:
    """Turns booleans into words, which pydantic refuses as numbers. It would take `true` itself for 1."""
    if isinstance(value, list):
        return [_spell_out_flags(item) for item in value]
    return str(value).lower() if isinstance(value, bool) else value
