"""Where a scene's named models and groups are, so that an edit need not walk or check the whole scene."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from scenerender.scene.checks.linking import Linked
from scenerender.scene.checks.meaning import check_scene
from scenerender.scene.diagnostics import Report
from scenerender.scene.groups import Group, Model, distinct_groups
from scenerender.scene.scene import Memo, Scene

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

    @classmethod
    def of(cls, scene: Scene) -> Self:
        return scene.memo.get("outline", _sources(scene), lambda: cls._made(scene))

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
        linked = check_scene(scene, report := Report(), set())
        # A scene made in Python has yet to keep the files that it includes, which may change until it does.
        is_sound = not report.failed and linked.included.keys() <= scene.included.scenes.keys()
        is_shared = any(len(parents) > 1 for parents in links)
        return cls(links, list(map(type, nodes)), dict(names), linked, is_sound, is_shared)

    def attached_to(self, scene: Scene) -> Scene:
        """An edited scene that will not have to make its own outline."""
        scene = scene.model_copy(update={"memo": Memo()})
        scene.memo.get("outline", _sources(scene), lambda: self)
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
        renamed = [(old.name, new.name) for old, new in changes if old.name != new.name]
        return self._renamed(targets, renamed) if renamed else self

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


def _sources(scene: Scene) -> list[object]:
    return [value for name, value in vars(scene).items() if name != "memo"]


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
            for before, after in ((old.models, new.models), (old.groups, new.groups)):
                inner: list[Change] = [pair for pair in zip(before, after, strict=True) if pair[0] is not pair[1]]
                if any(was.name != now.name for was, now in inner):
                    return None
                found += inner
    return found


def _structure(group: Group) -> tuple[object, ...]:
    """What linking resolves and counts."""
    return group.use, group.file, group.repeat, len(group.lights), len(group.models), len(group.groups)
