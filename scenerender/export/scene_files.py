"""Writing a scene's file with names that lead to the same files, and the comments of the one that it replaces."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from scenerender.assets.search import renamer
from scenerender.core.atomic_write import Inputs
from scenerender.core.errors import OutputError
from scenerender.export.inputs import own_file
from scenerender.scene.diagnostics import Report
from scenerender.scene.io.comments import toml_comments, xml_comments
from scenerender.scene.io.comments.layout import Comment
from scenerender.scene.io.writer import Syntax
from scenerender.scene.loading import read_scene
from scenerender.scene.scene import Scene
from scenerender.scene.structure import KeyPath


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
                    self._moves[path[:depth]] = dict(_moves(old, new))
                if (index := self._moves[path[:depth]].get(key)) is None:
                    return None
                old, new, followed[depth] = old[key], new[index], index
            if old is not None and new is None:
                return None
        return tuple(followed)


def _moves(old: Sequence[object], new: Sequence[object]) -> Iterable[tuple[int, int]]:
    """Each old index and its new one. An item is known by its name, by its content, or else by an unchanged place."""
    before, after = ([getattr(item, "name", None) or repr(item) for item in items] for items in (old, new))
    was, now, places = Counter(before), Counter(after), {mark: index for index, mark in enumerate(after)}
    for index, mark in enumerate(before):
        if was[mark] == now[mark] == 1:
            yield index, places[mark]
        elif len(old) == len(new):
            is_unnamed = not (getattr(old[index], "name", None) or getattr(new[index], "name", None))
            if after[index] == mark or (is_unnamed and not was[after[index]]):
                yield index, index
