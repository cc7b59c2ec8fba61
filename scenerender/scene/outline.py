"""Where a scene's named models and groups are, so that an edit need not walk or check the whole scene."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from scenerender.core.errors import Diagnostic
from scenerender.scene.checks.linking import Linked, moving_steps, spare_moving_steps
from scenerender.scene.checks.meaning import check_scene
from scenerender.scene.diagnostics import Report
from scenerender.scene.groups import Group, Model, distinct_groups
from scenerender.scene.materials import Material
from scenerender.scene.rendering import shading_model
from scenerender.scene.scene import Scene, memo_of

Member = Model | Group
Change = tuple[Member, Member]  # old and new

# The fields that lead from a scene to its models and groups.
HOLDERS = ("camera", "group", "parts", "models", "groups")
_SCENE = 0


class _Link(NamedTuple):
    """The node `child` is in the field of the node `parent`."""

    parent: int
    field: str
    position: int | None  # if the field holds several
    child: int


@dataclass(frozen=True)
class Outline:
    """The scene, its camera, groups and models as numbered nodes. It holds for edited copies of the same structure."""

    links: Sequence[Sequence[_Link]]  # for each node, to its parents: a program may put one object in several places
    kinds: Sequence[type]
    names: Mapping[str, Sequence[int]]  # the nodes of each name, without case
    linked: Linked
    is_sound: bool
    has_shared_nodes: bool
    materials: Mapping[str, Material]  # as they were checked: a program can change the scene's table in place
    spare_steps: int  # the moving steps that members can gain before the scene's have to be counted again
    warnings: frozenset[Diagnostic]  # those that the scene is known to have
    ignored: frozenset[str]  # the finishes that members are known to set, and that the shading ignores

    @classmethod
    def of(cls, scene: Scene) -> Self:
        memo = memo_of(scene)
        if memo.outline is None or memo.outline.materials != scene.materials:
            memo.outline = cls._made(scene)
        outline: Self = memo.outline
        return outline

    @classmethod
    def _made(cls, scene: Scene) -> Self:
        nodes: list[Any] = [scene]
        numbers = {id(scene): _SCENE}
        links: list[list[_Link]] = [[]]
        for parent, node in enumerate(nodes):  # which grows
            for field in HOLDERS:
                held = vars(node).get(field) or ()
                for position, child in enumerate(held) if isinstance(held, tuple) else [(None, held)]:
                    if (number := numbers.setdefault(id(child), len(nodes))) == len(nodes):
                        nodes.append(child)
                        links.append([])
                    links[number].append(_Link(parent, field, position, number))
        names = defaultdict(list)
        for number, node in enumerate(nodes):
            if isinstance(node, Member) and node.name is not None:
                names[node.name.casefold()].append(number)
        linked = check_scene(scene, report := Report(is_of_edit=True), set())
        # A scene made in Python has yet to keep the files that it includes, which may change until it does.
        is_sound = not report.failed and linked.included.keys() <= scene.included.scenes.keys()
        return cls(
            links,
            list(map(type, nodes)),
            dict(names),
            linked,
            is_sound,
            has_shared_nodes=any(len(parents) > 1 for parents in links),
            materials=dict(scene.materials),
            spare_steps=spare_moving_steps(linked.scene) if linked.has_copies else 0,
            warnings=frozenset(report.warnings),
            ignored=_ignored_finishes((node for node in nodes if isinstance(node, Member)), scene),
        )

    def attached_to(self, scene: Scene) -> Scene:
        """Spares a newly edited scene from making its own outline."""
        memo_of(scene).outline = self
        return scene

    def named(self, name: str) -> set[int]:
        """The models of that name, or else the groups."""
        nodes = set(self.names.get(name.casefold(), ()))
        return {node for node in nodes if issubclass(self.kinds[node], Model)} or nodes

    def replaced(self, scene: Scene, targets: set[int], change: Callable[[Member], Member]) -> Scene:
        """Applies `change` to some nodes, innermost first, and copies only what leads to them."""
        routes: dict[int, list[_Link]] = {node: [] for node in targets}
        waiting = list(targets)
        while waiting:
            for link in self.links[waiting.pop()]:
                if link.parent not in routes:
                    waiting.append(link.parent)
                routes.setdefault(link.parent, []).append(link)
        done: dict[int, Any] = {}

        def rebuilt(node: int, old: Any) -> Any:
            if node not in done:
                update: dict[str, Any] = {}
                for _, field, position, child in routes[node]:
                    held = getattr(old, field)
                    if position is None:
                        update[field] = rebuilt(child, held)
                    else:
                        items = update[field] = update.get(field) or list(held)
                        items[position] = rebuilt(child, held[position])
                update = {field: tuple(new) if isinstance(new, list) else new for field, new in update.items()}
                copy = old.model_copy(update=update) if update else old
                done[node] = change(copy) if node in targets else copy
            return done[node]

        result: Scene = rebuilt(_SCENE, scene)
        return result

    def after(self, targets: set[int], changes: Sequence[Change]) -> Self | None:
        """The outline once the targets have changed, or None if the whole scene has to be checked again."""
        # An object that was in two places becomes two objects if it is changed by way of one of its parents.
        if not self.is_sound or (self.has_shared_nodes and len(changes) > len(targets)):
            return None
        gained = sum(max(0, moving_steps(new.transform) - moving_steps(old.transform)) for old, new in changes)
        spare_steps = self.spare_steps - gained * self.linked.has_copies
        # One warning names all the finishes that the scene's shading ignores.
        was, now = (_ignored_finishes((change[side] for change in changes), self.linked.scene) for side in (0, 1))
        if spare_steps < 0 or not now <= self.ignored | was:
            return None
        outline = replace(self, spare_steps=spare_steps, ignored=self.ignored - was | now)
        renamed = [(old.name, new.name) for old, new in changes if old.name != new.name]
        return outline._renamed(targets, renamed) if renamed else outline

    def _renamed(self, targets: set[int], renamed: Sequence[tuple[str | None, str | None]]) -> Self | None:
        old, new = renamed[0]
        if old is None or new is None:
            return None
        old, new, camera = old.casefold(), new.casefold(), self.linked.scene.camera
        wanted = {name.casefold() for name in (camera.parent, camera.frame, camera.target) if name} if camera else set()
        is_part = any(link.field == "parts" for node in targets for link in self.links[node])
        if is_part or wanted & {old, new}:
            return None
        names = dict(self.names)
        if others := tuple(node for node in names.pop(old) if node not in targets):
            names[old] = others
        names[new] = (*names.get(new, ()), *targets)
        return replace(self, names=names)


def _ignored_finishes(members: Iterable[Member], scene: Scene) -> frozenset[str]:
    shading = shading_model(scene.shading)
    materials = (member.material for member in members if isinstance(member.material, Material))
    return frozenset(name for material in materials for name in material.finishes_ignored_by(shading))


def members_of(scene: Scene) -> list[Member]:
    """Every model that the scene itself declares, and then every group."""
    groups = list(distinct_groups([*scene.roots, *scene.parts]))
    return [*(model for group in groups for model in group.models), *groups]


def changed_members(changes: Iterable[Change]) -> list[Change] | None:
    """These changes and those to the members within them, or None if any alters the scene's structure."""
    found = list(changes)
    for old, new in found:  # which grows
        if isinstance(old, Group) and isinstance(new, Group):
            if _structure(old) != _structure(new):
                return None
            olds: tuple[Member, ...] = (*old.models, *old.groups)
            news: tuple[Member, ...] = (*new.models, *new.groups)
            inner = [(was, now) for was, now in zip(olds, news, strict=True) if was is not now]
            if any(was.name != now.name for was, now in inner):
                return None
            found += inner
    return found


def _structure(group: Group) -> tuple[object, ...]:
    """What linking resolves and counts, apart from moving steps."""
    return group.use, group.file, group.repeat, len(group.lights), len(group.models), len(group.groups)
