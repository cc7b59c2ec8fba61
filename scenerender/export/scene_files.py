"""Writing a scene's file with names that lead to the same files, and the comments of the one that it replaces."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from lxml import etree

from scenerender.assets.search import renamer
from scenerender.core.atomic_write import Inputs
from scenerender.core.errors import BadFileError, OutputError
from scenerender.export.inputs import own_file
from scenerender.scene.diagnostics import Report
from scenerender.scene.fields import Entity
from scenerender.scene.groups import Group, Model
from scenerender.scene.io.comments import toml_comments, xml_comments
from scenerender.scene.io.comments.layout import Comment
from scenerender.scene.io.writer import Syntax
from scenerender.scene.io.xml_syntax import parse_xml
from scenerender.scene.io.xml_vocabulary import ROOT
from scenerender.scene.loading import read_scene
from scenerender.scene.scene import Scene
from scenerender.scene.structure import KeyPath
from scenerender.scene.transforms import Step


def _is_own_file(scene: Scene, target: Path) -> bool:
    return target in Inputs(own_file(scene))


def names_from(target: Path, scene: Scene) -> Callable[[str], str]:
    """Gives the name by which a scene saved as `target` reaches each of its files."""
    rename = renamer(scene.folders, target.parent)
    return lambda name: checked_name(rename(name), target)


def checked_name(name: str, target: Path) -> str:
    try:
        name.encode()
    except UnicodeEncodeError:
        raise OutputError(f"{target}: error: a scene cannot name {name}, which is not UTF-8; rename that") from None
    return name


def comments_of(scene: Scene) -> list[Comment]:
    """The comments of the text that the scene was read from."""
    text = scene.origin.source.text
    if Path(scene.origin.source.name).suffix.lower() == ".toml":
        return list(toml_comments.read_comments(text)) if "#" in text else []
    return list(xml_comments.read_comments(text)) if "<!--" in text else []


def with_comments(text: str, syntax: Syntax, comments: Sequence[Comment]) -> str:
    if not comments:
        return text
    return (toml_comments.with_comments if syntax == "toml" else xml_comments.with_comments)(text, comments)


def with_schema_pointer(text: str, scene: Scene, target: Path) -> str:
    """Gives the root back its attributes of other vocabularies, such as xsi, if `target` is the scene's own file."""
    earlier = scene.origin.source.text
    if not (text.startswith(f"<{ROOT}") and "xmlns:" in earlier and _is_own_file(scene, target)):
        return text
    try:
        root = parse_xml(earlier)
    except BadFileError:  # it was read as TOML, by another name
        return text
    attributes = {name: value for name, value in root.items() if name.startswith("{")}
    prefixes = {prefix: address for prefix, address in root.nsmap.items() if prefix}
    tag = str(etree.tostring(etree.Element(ROOT, attributes, prefixes), encoding="unicode"))
    return tag.removesuffix("/>") + text.removeprefix(f"<{ROOT}")


def comments_to_keep(scene: Scene, target: Path) -> tuple[list[Comment], str]:
    """Those comments of the file at `target` whose subjects the scene still has, and a warning if there are others."""
    if not target.is_file() or not _may_have_comments(target):
        return [], ""
    if (earlier := read_scene(target, Report())) is None:
        return [], "it cannot be read as a scene, so its comments are lost"
    kept, lost, matcher, is_own = [], [], _Matcher(earlier, scene), _is_own_file(scene, target)
    for comment in comments_of(earlier):
        if is_own and (path := matcher.follow(comment.path)) is not None:
            kept.append(replace(comment, path=path))
        else:
            lost.append(comment.text)
    reason = "what they were about is gone" if is_own else "this scene was not loaded from it"
    return kept, f"comments are lost, since {reason}: {_quoted(lost)}" if lost else ""


def _may_have_comments(path: Path) -> bool:
    try:
        data = path.read_bytes().replace(b"\0", b"")  # as UTF-16 has between its letters
    except OSError:
        return False
    return (b"#" if path.suffix.lower() == ".toml" else b"<!--") in data


def _quoted(texts: Sequence[str]) -> str:
    return ", ".join(repr(text[:60]) for text in texts[:3]) + (f" and {len(texts) - 3} more" if texts[3:] else "")


class _Matcher:
    """Finds the parts of an earlier scene in an edited one, whose lists may have gained, lost or reordered items."""

    def __init__(self, earlier: Scene, edited: Scene) -> None:
        self._scenes = earlier, edited
        self._moves: dict[KeyPath, dict[int, int]] = {}
        # An edit keeps an item's origin. Its line means nothing once the file has changed, as by an earlier save.
        sources = earlier.origin.source, edited.origin.source
        self._sources = sources if sources[0].text == sources[1].text else ()

    def follow(self, path: KeyPath) -> KeyPath | None:
        """The path that now leads to the same thing, or None if that is gone."""
        old: Any
        new: Any
        (old, new), followed = self._scenes, list(path)
        for depth, key in enumerate(path):
            if isinstance(key, str):
                old, new = (
                    held.get(key) if isinstance(held, dict) else getattr(held, key, None) for held in (old, new)
                )
            elif isinstance(old, tuple) and isinstance(new, tuple):
                if path[:depth] not in self._moves:
                    self._moves[path[:depth]] = self._matched(old, new)
                if (index := self._moves[path[:depth]].get(key)) is None:
                    return None
                old, new, followed[depth] = old[key], new[index], index
            if old is not None and new is None:
                return None
        return tuple(followed)

    def _matched(self, old: Sequence[object], new: Sequence[object]) -> dict[int, int]:
        """Each old index and its new one. An item is known by its line, its name, its content, or else its place."""
        moves: dict[int, int] = {}
        left, arrived = dict(enumerate(old)), dict(enumerate(new))
        # Items that share a line may be told apart by it once the others are matched.
        for mark_of in (self._line, _name, repr, self._line):
            before, after = ({index: mark_of(item) for index, item in items.items()} for items in (left, arrived))
            was, now = Counter(before.values()), Counter(after.values())
            places = {mark: index for index, mark in after.items()}
            for index, mark in before.items():
                if mark and was[mark] == now[mark] == 1:
                    moves[index] = places[mark]
                    del left[index], arrived[places[mark]]
        if len(old) == len(new):
            moves |= {index: index for index in left.keys() & arrived if self._is_in_place(old[index], new[index])}
        return moves

    def _line(self, item: object) -> int:
        """Where the file now declares an item, or 0 if that is not known."""
        if isinstance(item, Entity) and any(item.origin.source is source for source in self._sources):
            return item.origin.line
        return 0

    def _is_in_place(self, old: object, new: object) -> bool:
        """Whether an item is the one that stood in its place, and not a replacement."""
        if self._sources and isinstance(old, Model | Group):
            return old == new or self._line(old) == self._line(new)
        return _kind(old) == _kind(new)


def _name(item: object) -> Hashable:
    return getattr(item, "name", None)


def _kind(item: object) -> object:
    """What an item is, apart from its settings."""
    if isinstance(item, Step):
        return frozenset(item.model_fields_set - {"origin"})
    return type(getattr(item, "shape", None)), *(getattr(item, key, None) for key in ("name", "type", "file", "use"))
