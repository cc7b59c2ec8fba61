"""Resolving `use` and `file`, and counting what they would expand to.

Nothing is expanded: a part becomes one group with several parents. So a scene that passes a limit is refused before any
copy is made.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from scenerender.core import limits
from scenerender.scene.diagnostics import Report, Suggester
from scenerender.scene.groups import Group
from scenerender.scene.io.includes import Includes, SceneFile
from scenerender.scene.scene import Scene
from scenerender.scene.transforms import Step


@dataclass(frozen=True)
class Linked:
    """A scene with its parts and includes resolved, and what was learnt on the way."""

    scene: Scene  # it has no parts, `use` or `file` left, holds every file's materials, and is safe to expand
    undrawn: tuple[Group, ...] = ()  # the parts, and any groups that were left out
    has_copies: bool = False
    is_complete: bool = True  # if not, a name that is missing may be in what was left out
    files: frozenset[Path] = frozenset()  # included, or missed
    included: Mapping[str, Scene | None] = field(default_factory=dict)  # as read, by real path
    harmed: frozenset[int] = frozenset()  # as `validate` gives them, for the included files


def link(scene: Scene, report: Report) -> Linked:
    """Resolves a scene's parts and includes. Faults go to `report`, and what they concern is left out."""
    if not scene.parts and all((group.use, group.file, group.repeat) == (None,) * 3 for group in scene.all_groups()):
        return Linked(scene)
    includes = Includes(scene, report)
    linker = _Linker(includes, report)
    linked, undrawn = linker.scene(), linker.all_parts()
    fits = is_within_limits(linked, report)
    if not fits:
        camera = scene.camera and scene.camera.model_copy(update={"group": None})
        undrawn += tuple(linked.roots)
        linked = linked.model_copy(update={"models": (), "groups": (), "camera": camera})
    is_complete = fits and includes.is_complete and linker.is_complete
    files, harmed = frozenset(includes.paths), frozenset(includes.harmed)
    return Linked(linked, undrawn, True, is_complete, files, includes.as_read, harmed)


class _Linker:
    def __init__(self, includes: Includes, report: Report) -> None:
        self.includes, self.report = includes, report
        self.is_complete = True
        self.parts = {file: self._parts_by_name(file.scene) for file in includes.files}
        # For each name, the nearest file that has a part of that name.
        self._owners = {name: file for file in reversed(includes.files) for name in self.parts[file]}
        self._suggest = Suggester()
        # By the id of the declared group: the linked one, and the levels of groups in it.
        self._done: dict[int, tuple[Group, int]] = {}
        self._ancestors: list[Group] = []

    def scene(self) -> Scene:
        main = self.includes.files[0]
        scene, camera = main.scene, main.scene.camera
        groups = tuple(self._link(group, main)[0] for group in scene.groups)
        if camera and camera.group:
            camera = camera.model_copy(update={"group": self._link(camera.group, main)[0]})
        changes = {"groups": groups, "camera": camera, "parts": (), "materials": self.includes.materials}
        return scene.model_copy(update=changes)

    def all_parts(self) -> tuple[Group, ...]:
        return tuple(self._link(part, file)[0] for file in self.includes.files for part in file.scene.parts)

    def _parts_by_name(self, scene: Scene) -> dict[str, Group]:
        parts: dict[str, Group] = {}
        for part in scene.parts:
            if not part.name:
                self.report.error(part.origin, "a part needs a name")
            elif parts.setdefault(part.name.casefold(), part) is not part:
                self.report.error(part.origin, f'there is already a part named "{part.name}"', "name")
        return parts

    def _link(self, group: Group, file: SceneFile) -> tuple[Group, int]:
        if id(group) in self._done:
            return self._done[id(group)]
        self._ancestors.append(group)
        models, children = group.models, [(inner, file, "groups") for inner in group.groups]
        if group.use is not None and (found := self._part(group, group.use, file)):
            children.append((*found, "use"))
        if group.file is not None and (included := file.includes.get(group.file)):
            models += included.scene.models
            children += [(inner, included, "file") for inner in included.scene.groups]
        below = [linked for child in children if (linked := self._link_child(group, *child))]
        self._ancestors.pop()
        changes = {"use": None, "file": None, "models": models, "groups": tuple(inner for inner, _ in below)}
        self._done[id(group)] = group.model_copy(update=changes), 1 + max((levels for _, levels in below), default=0)
        return self._done[id(group)]

    def _link_child(self, parent: Group, child: Group, file: SceneFile, about: str) -> tuple[Group, int] | None:
        _, levels = self._done.get(id(child), (child, 1))
        if start := [index for index, outer in enumerate(self._ancestors) if outer is child]:
            names = [name for outer in self._ancestors[start[0] :] for name in (outer.use, outer.file) if name]
            route = " -> ".join([*names[-1:], *names])
            message = f"a cycle: this {'file includes' if about == 'file' else 'part uses'} itself ({route})"
        elif len(self._ancestors) + levels > limits.NESTING:
            message = f"groups are nested too deeply, counting parts and includes; the limit is {limits.NESTING}"
        else:
            return self._link(child, file)
        self.report.error(parent.origin, message, about)
        self.is_complete = False
        return None

    def _part(self, user: Group, name: str, file: SceneFile) -> tuple[Group, SceneFile] | None:
        """Finds a part and its file, looking in `file`, then in the scene, and then in the included files."""
        key = name.casefold()
        if owner := file if key in self.parts[file] else self._owners.get(key):
            return self.parts[owner][key], owner
        self.is_complete = False
        if self.includes.is_complete:
            hint = self._suggest(name, self._part_names) if self._owners else "; a part is a named group in parts"
            self.report.error(user.origin, f'unknown part "{name}"{hint}', "use")
        return None

    def _part_names(self) -> list[str]:
        return [part.name for parts in self.parts.values() for part in parts.values() if part.name]


def moving_steps(steps: Iterable[Step]) -> int:
    """How many of the steps change with time."""
    return sum(map(_moves, steps))


def _moves(step: Step) -> bool:
    if step.translate:
        return bool(step.translate.keys or step.translate.points)
    if step.rotate:
        return bool(step.rotate.keys or step.rotate.time)
    return bool(step.scale and step.scale.keys)


def is_within_limits(scene: Scene, report: Report) -> bool:
    """Whether the expanded scene would keep to every limit. The first that it passes goes to `report`."""
    for group in scene.all_groups():
        if group.repeat and group.copies > limits.MOVING_COPIES and moving_steps(group.repeat.steps):
            message = f"too many copies for a repeat whose steps move; the limit is {limits.MOVING_COPIES:,}"
            report.error(group.repeat.origin, message, "count")
            return False
    return (
        is_within(scene, lambda group: len(group.models), limits.MODELS, "models", report)
        and is_within(scene, lambda group: len(group.lights), limits.LIGHTS, "lights", report)
        and is_within(scene, lambda _: 1, limits.GROUPS, "groups", report)
        and is_within(scene, _own_moving_steps, limits.MOVING_STEPS, "timed and keyed steps", report)
    )


def _own_moving_steps(group: Group) -> int:
    repeated = group.repeat.steps if group.repeat else ()
    return sum(map(moving_steps, (repeated, group.transform, *(model.transform for model in group.models))))


def spare_moving_steps(scene: Scene) -> int:
    """How many moving steps the members of a linked scene can gain between them and be sure to keep to the limit."""
    inner_first: dict[int, Group] = {}

    def visit(group: Group) -> None:
        if id(group) not in inner_first:
            for inner in group.groups:
                visit(inner)
            inner_first[id(group)] = group

    roots = scene.roots
    for root in roots:
        visit(root)
    copies, total = Counter(map(id, roots)), 0
    for group in reversed(inner_first.values()):
        copies[id(group)] *= group.copies
        total += copies[id(group)] * _own_moving_steps(group)
        for member in (*group.models, *group.groups):
            copies[id(member)] += copies[id(group)]
    return (limits.MOVING_STEPS - total) // max([1, *copies.values()])


def is_within(scene: Scene, own: Callable[[Group], int], limit: int, things: str, report: Report) -> bool:
    """Whether the expanded scene would have at most `limit` of something.

    `own` counts those that one copy of a group holds itself. The innermost group that passes the limit is reported.
    """
    totals: dict[int, int] = {}
    excessive: list[Group] = []

    def total(group: Group) -> int:
        if id(group) not in totals:
            count = (own(group) + sum(map(total, group.groups))) * group.copies
            totals[id(group)] = min(count, limit + 1)
            if count > limit:
                excessive.append(group)
        return totals[id(group)]

    so_far = 0
    for root in scene.roots:
        so_far += total(root)
        if so_far > limit:
            group = excessive[0] if excessive else root
            message = f"too many {things}, counting every copy; the limit is {limit:,}"
            report.error((group.repeat or group).origin, message, "count")
            return False
    return True
