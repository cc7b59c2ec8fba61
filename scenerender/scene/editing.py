"""A changed copy of a frozen Scene, checked as a file would be."""

import operator
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, TypeVar

from scenerender.core.errors import Diagnostic, SceneError, SceneWarning
from scenerender.scene.assignments import Assignment, as_changes
from scenerender.scene.checks.meaning import check_members, check_scene
from scenerender.scene.diagnostics import Origin, Report, Source, suggestion
from scenerender.scene.fields import Entity, as_written
from scenerender.scene.groups import Joint, Model
from scenerender.scene.io.validation import validate
from scenerender.scene.materials import Material, Texture
from scenerender.scene.outline import Member, Outline, changed_members, members_of
from scenerender.scene.rendering import Backdrop, Environment
from scenerender.scene.scene import Included, Scene
from scenerender.scene.shapes import SHAPES, Shape, shape_name
from scenerender.scene.structure import Slot, slots
from scenerender.scene.transforms import Rotate, Step

E = TypeVar("E", bound=Entity)

_EDIT = "edit"  # stands for the file, in a fault of a value that was in none


def _alternatives(*names: str) -> dict[str, tuple[str, ...]]:
    return dict.fromkeys(names, names)


# The fields that a new value displaces, since they would clash with it or hide it.
_DISPLACED: dict[type[Entity], dict[str, tuple[str, ...]]] = {
    Model: _alternatives("file", "shape", "mesh"),
    Texture: _alternatives("file", "pattern", "image"),
    Backdrop: _alternatives("file", "image"),
    Environment: _alternatives("file", "preset", "color"),
    Step: _alternatives("translate", "rotate", "scale", "matrix"),
    Rotate: {"quaternion": ("angle", "axis", "time", "clockwise"), **dict.fromkeys(("angle", "axis"), ("quaternion",))},
    Material: {"color": ("diffuse", "ambient")},
}


def edited(scene: Scene, name: str | None, changes: Mapping[str, Any]) -> Scene:
    """Does the work of `Scene.edit`. It warns only of what the edit brought about."""
    if name is None:
        result, fresh = _edited_whole(scene, changes)
    elif isinstance(name, str):
        result, fresh = _edited_by_name(scene, name, changes)
    else:
        raise TypeError(f"edit takes a model's or group's name, and changes as keywords, not a {type(name).__name__}")
    for diagnostic in fresh:
        warnings.warn(SceneWarning(diagnostic), stacklevel=4)  # at the call of Scene.edit
    return result


def assigned(scene: Scene, assignments: Sequence[Assignment], report: Report) -> Scene | None:
    """The scene with these changes, in order. A key that starts with no field of the scene starts with a name.

    Neighbours that change the same field or member are made together, since they may be sound only so.
    """
    for first, run in groupby(assignments, lambda each: each.key[0]):
        group = list(run)
        is_name = first not in slots(Scene) and Outline.of(scene).named(first) and all(each.key[1:] for each in group)
        try:
            if is_name:
                scene, fresh = _edited_by_name(scene, first, as_changes(each.under() for each in group))
            else:
                scene, fresh = _edited_whole(scene, as_changes(group))
        except SceneError as error:
            fresh = list(error.diagnostics)
        for found in fresh:
            is_of_edit = found.file.startswith(_EDIT) and not found.line
            message = f"{' '.join(each.flag for each in group)}: {found.message}"
            report.add(replace(found, file=scene.origin.source.name, message=message) if is_of_edit else found)
    return None if report.failed else scene


def _edited_whole(scene: Scene, changes: Mapping[str, Any]) -> tuple[Scene, list[Diagnostic]]:
    return _checked_whole(scene, _merged(Scene, scene, changes, ""))


def _edited_by_name(scene: Scene, name: str, changes: Mapping[str, Any]) -> tuple[Scene, list[Diagnostic]]:
    """Checks only the members that change, unless that could bear on the others."""
    outline = Outline.of(scene)
    if not (targets := outline.named(name)):
        raise _not_found(scene, name)
    pairs: list[tuple[Member, Member]] = []

    def change(member: Member) -> Member:
        pairs.append((member, _merged(type(member), member, changes, name)))
        return pairs[-1][1]

    result = outline.replaced(scene, targets, change)
    changed = changed_members(pairs)
    if changed is None or (after := outline.after(targets, changed)) is None:
        return _checked_whole(scene, result)
    check_members((new for _, new in changed), outline.linked, report := Report(is_of_edit=True))
    found = _warnings(report)
    if not found and not outline.warnings:
        return after.attached_to(result), []
    check_members((old for old, _ in changed), outline.linked, before := Report(is_of_edit=True))
    if found != before.warnings:
        after = replace(after, warnings=outline.warnings.difference(before.warnings).union(found))
    known = set(before.warnings)
    return after.attached_to(result), [new for new in found if new not in known and new not in outline.warnings]


def _checked_whole(scene: Scene, result: Scene) -> tuple[Scene, list[Diagnostic]]:
    linked = check_scene(result, report := Report(is_of_edit=True), set())
    if found := _warnings(report):
        check_scene(scene, before := Report(is_of_edit=True), set())
        known = set(before.warnings)
        found = [new for new in found if new not in known]
    return result.model_copy(update={"included": Included(dict(linked.included))}), found


def _warnings(report: Report) -> list[Diagnostic]:
    """Raises SceneError if the report holds an error."""
    if report.failed:
        raise SceneError(report.diagnostics)
    return report.warnings


def with_entities(root: E, change: Callable[[Any], Any]) -> E:
    """Applies `change` to every entity, innermost first. What does not change is shared."""
    done: dict[int, Any] = {}

    def visit(held: Any) -> Any:
        if isinstance(held, tuple | dict):
            old = list(held.values() if isinstance(held, dict) else held)
            new = list(map(visit, old))
            if all(map(operator.is_, new, old)):
                return held
            return dict(zip(held, new, strict=True)) if isinstance(held, dict) else tuple(new)
        if isinstance(held, Entity) and id(held) not in done:
            fields = {name: getattr(held, name) for name, slot in slots(type(held)).items() if slot.entities}
            update = {name: new for name, old in fields.items() if (new := visit(old)) is not old}
            done[id(held)] = change(held.model_copy(update=update) if update else held)
        return done[id(held)] if isinstance(held, Entity) else held

    result: E = visit(root)
    return result


def _not_found(scene: Scene, name: str) -> SceneError:
    for included in filter(None, scene.included.scenes.values()):
        for member in members_of(included):
            if member.name is not None and member.name.casefold() == name.casefold():
                return _fault(
                    "", f'"{name}" is declared at {member.origin}; an included file cannot be edited from here'
                )
    known = [member.name for member in members_of(scene) if member.name]
    return _fault("", f'no model or group is named "{name}"{suggestion(name, known)}')


def _origin(path: str) -> Origin:
    return Origin(Source(f"{_EDIT} of {path}" if path else _EDIT))


def _fault(path: str, message: str) -> SceneError:
    report = Report()
    report.error(_origin(path), message)
    return SceneError(report.diagnostics)


def _merged(kind: type[E], old: E | None, changes: Mapping[str, Any], path: str) -> E:
    """An entity with `changes` laid over `old`. It keeps the old origin, so that a pick still names the line."""
    changes = as_written(kind, dict(changes))
    known = kind.model_fields.keys() - {"origin", "included"}
    table = {name: getattr(old, name) for name in old.model_fields_set} if old else {}
    for owner, displaced in _DISPLACED.items():
        for name in displaced.keys() & changes.keys() if issubclass(kind, owner) else ():
            if changes[name] is not None:
                table = {key: value for key, value in table.items() if key not in displaced[name]}
    for name, value in changes.items():
        if name not in known:
            raise _fault(path, f'unknown key "{name}"{suggestion(str(name), known) or _home_of(name, kind)}')
        if value is None:
            table.pop(name, None)
        elif name == "image":  # an array, which is too large to go through lists
            table[name] = value
        else:
            table[name] = _field(slots(kind).get(name), getattr(old, name, None), value, f"{path}.{name}".lstrip("."))
    report = Report()
    entity, _ = validate(kind, table | {"origin": _origin(path)}, report)
    if entity is None or report.failed:
        raise SceneError(report.diagnostics)
    return entity.model_copy(update={"origin": old.origin if old else kind.model_fields["origin"].default})


def _home_of(name: str, kind: type[Entity]) -> str:
    """Advice for a key that was given one table too high, such as a model's `color`."""
    for field, slot in slots(kind).items():
        if slot.arity == "one" and any(name in inner.model_fields for inner in slot.entities):
            return f'; did you mean {field}={{"{name}": ...}}?'
    return ""


def _field(slot: Slot | None, old: Any, new: Any, path: str) -> Any:
    if slot is None or not slot.entities:
        return _plain(new)
    if slot.arity == "one":
        return _entity(slot, old, new, path)
    if slot.arity == "many" and isinstance(new, list | tuple):
        return [_entity(slot, None, item, f"{path}[{index}]") for index, item in enumerate(new)]
    if not isinstance(new, Mapping):
        return _plain(new)
    if slot.entities == (Joint,) and not all(str(key).isdigit() for key in new):  # values by name
        joints = {joint.name: joint for joint in old or ()} | {name: {"name": name, "value": new[name]} for name in new}
        return [_entity(slot, None, joint, f"{path}[{name!r}]") for name, joint in joints.items()]
    items = dict(old or {}) if slot.arity == "named" else dict(enumerate(old or ()))
    spellings = {str(key).casefold(): key for key in items}
    for given, item in new.items():
        key = given if given in items else spellings.get(str(given).casefold(), given)
        if slot.arity == "many" and key not in items:
            raise _fault(
                path,
                f"there is no item {key!r} among {len(old or ())}; give a whole list, or changes by index from 0",
            )
        items[key] = None if item is None else _entity(slot, items.get(key), item, f"{path}[{key!r}]")
    kept = {key: item for key, item in items.items() if item is not None}
    return kept if slot.arity == "named" else list(kept.values())


def _entity(slot: Slot, old: Any, new: Any, path: str) -> Any:
    if not isinstance(new, Mapping):
        return _plain(new)
    kind = slot.entities[0]
    if issubclass(kind, Shape):
        word = new.get("type", old and old.type)
        if (name := shape_name(str(word))) not in SHAPES:
            raise _fault(path, f"type must be one of {', '.join(SHAPES)}, not {word!r}{suggestion(name, SHAPES)}")
        kind, new = SHAPES[name], {**new, "type": name}
    elif isinstance(old, str):  # a named material, which its other users keep as it is
        new = {"base": old, **new}
    return _merged(kind, old if isinstance(old, kind) else None, new, path)


def _plain(value: Any) -> Any:
    """A copy with lists for arrays and text for paths. Validation removes faults in place, so it must be a copy."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value
