"""Resolving `use` and `file`. Nothing is expanded: a part becomes one group with several parents."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from scenerender.core import limits
from scenerender.scene.counting import is_within_limits
from scenerender.scene.diagnostics import Report, suggestion
from scenerender.scene.groups import Group
from scenerender.scene.includes import Includes, SceneFile
from scenerender.scene.scene import Scene


@dataclass(frozen=True)
class Linked:
    scene: Scene  # it has no parts, `use` or `file` left, holds every file's materials, and is safe to expand
    undrawn: tuple[Group, ...] = ()  # the parts, and any groups that were left out
    has_copies: bool = False
    is_complete: bool = True  # if not, a name that is missing may be in what was left out
    files: frozenset[Path] = frozenset()  # included, or missed
    included: Mapping[str, Scene | None] = field(default_factory=dict)  # as read, by real path
    harmed: frozenset[int] = frozenset()  # as `validate` gives them, for the included files


def link(scene: Scene, report: Report) -> Linked:
    """Faults go to `report`, and what they concern is left out."""
    if not scene.parts and all((one.use, one.file, one.repeat) == (None,) * 3 for one in scene.all_groups()):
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
        """A file's own parts come first, then the scene's, then those of the included files."""
        for owner in (file, *self.includes.files):
            if part := self.parts[owner].get(name.casefold()):
                return part, owner
        self.is_complete = False
        if self.includes.is_complete:
            known = [part.name for parts in self.parts.values() for part in parts.values() if part.name]
            hint = suggestion(name, known) if known else "; a part is a named group in parts"
            self.report.error(user.origin, f'unknown part "{name}"{hint}', "use")
        return None
