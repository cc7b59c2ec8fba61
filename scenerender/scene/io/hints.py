"""Where a misplaced element, attribute or key belongs, found by searching the models outwards from where it is."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import TypeVar

from scenerender.scene.diagnostics import suggestion
from scenerender.scene.fields import Entity, fold
from scenerender.scene.io.xml_vocabulary import ROOT, Content, content_of
from scenerender.scene.scene import Scene
from scenerender.scene.structure import slots

Node = TypeVar("Node")
Route = tuple[str, ...]


def _nearest_home(
    ancestry: Sequence[Node], inner: Callable[[Node], Iterable[tuple[str, Node]]], holds: Callable[[Node], bool]
) -> tuple[int, Route] | None:
    """The index of the innermost ancestor with a home at or below it, and the shortest route from there."""
    seen: set[Node] = set()
    for depth in reversed(range(len(ancestry))):
        waiting: deque[tuple[Node, Route]] = deque([(ancestry[depth], ())])
        while waiting:
            node, route = waiting.popleft()
            if holds(node):
                return depth, route
            if node not in seen:
                seen.add(node)
                waiting += [(child, (*route, name)) for name, child in inner(node)]
    return None


def _or_misspelt(word: str, known: Iterable[str], route: Route) -> str:
    """A further hint, for a word that belongs elsewhere but whose singular or plural belongs here."""
    twins = (name for name in known if name not in route and fold(name).rstrip("s") == fold(word).rstrip("s"))
    return next((f", or did you mean {name}?" for name in twins), "")


@lru_cache(256)
def element_hint(tag: str, ancestors: Route) -> str:
    """The tail of a message about `tag`, or nothing if it is unknown everywhere. `ancestors` starts under the root."""
    tags, ancestry = [ROOT], [content_of(Scene)]
    for ancestor in ancestors:
        child = ancestry[-1].children[fold(ancestor)]
        tags.append(child.tag)
        ancestry.append(child.content)
    if attribute := ancestry[-1].attributes.get(fold(tag)):
        also = _home_of_element(tag, tags, ancestry).replace("; it belongs", ", or put it", 1)
        return f'; write it as an attribute, <{tags[-1]} {attribute.name}="...">{also}'
    return _home_of_element(tag, tags, ancestry)


def _home_of_element(tag: str, tags: list[str], ancestry: list[Content]) -> str:
    home = _nearest_home(
        ancestry,
        lambda content: ((child.tag, child.content) for child in content.children.values()),
        lambda content: fold(tag) in content.children,
    )
    if home is None:
        return ""
    depth, route = home
    place = "".join(f"<{name}>" for name in (route if depth == len(tags) - 1 else (tags[depth], *route)))
    known = (child.tag for child in ancestry[-1].children.values())
    return f"; it belongs {'' if route else 'directly '}in {place}{_or_misspelt(tag, known, route)}"


def attribute_hint(name: str, content: Content) -> str:
    """The tail of a message about an attribute that `content` lacks."""
    if child := content.children.get(fold(name)):
        return f"; write it as an element, <{child.tag}>"
    # A file on a group is hardly meant for its material's textures.
    near = (child for child in content.children.values() if child.role == "part" or not child.within)
    homes = [f"<{child.tag}>" for child in near if fold(name) in child.content.attributes]
    if homes:
        return f"; it belongs on {' or '.join(homes[:3])}"
    return suggestion(name, (known.name for known in content.attributes.values() if not known.alias_of))


def _tables(entity: type[Entity]) -> Iterable[tuple[str, type[Entity]]]:
    for slot in slots(entity).values():
        for inner in slot.entities:
            yield f"{slot.name}.NAME" if slot.arity == "named" else slot.name, inner


@lru_cache(256)
def key_hint(key: str, names: Route, ancestry: tuple[type[Entity], ...]) -> str:
    """The tail of a message about a TOML key, or nothing if it is unknown everywhere.

    `ancestry` starts with Scene, and `names` leads from each of its tables to the next.
    """
    home = _nearest_home(ancestry, _tables, lambda entity: fold(key) in map(fold, slots(entity)))
    if home is None:
        return ""
    depth, route = home
    table = ".".join(filter(None, (*names[:depth], *route)))  # a lone group has no name of its own
    place = f"in {table}" if table else "at the top of the file, before any [table]"
    return f"; it belongs {place}{_or_misspelt(key, slots(ancestry[-1]), route)}"
