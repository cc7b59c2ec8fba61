"""The line of every key, array item and comment in a TOML document, which tomllib does not keep."""

import tomllib
from collections.abc import Iterator
from typing import NamedTuple

import tree_sitter_toml
from tree_sitter import Language, Node, Parser

from scenerender.scene.structure import KeyPath


def key_lines(text: str) -> dict[KeyPath, int]:
    """The line of each key and array item in `text`, which must be valid TOML."""
    lines: dict[KeyPath, int] = {}
    lengths: dict[KeyPath, int] = {}  # of the arrays of tables, so far
    for node in _parse(text).named_children:
        if node.type == "pair":
            _note_pair(node, (), lines)
        elif node.type in ("table", "table_array_element"):
            keys = _keys(node.named_children[0])
            path: KeyPath = ()
            for position, key in enumerate(keys, 1):
                path += (key,)
                lines.setdefault(path, _line(node))
                if position == len(keys) and node.type == "table_array_element":
                    lengths[path] = lengths.get(path, 0) + 1
                if path in lengths:
                    path += (lengths[path] - 1,)
            lines[path] = _line(node)
            _note_contents(node, path, lines)
    return lines


class CommentLine(NamedTuple):
    text: str  # after the #
    line: int
    beside: int  # the first line of what precedes it on its line, or 0 if it stands alone


def comment_lines(text: str) -> Iterator[CommentLine]:
    rows = text.split("\n")
    waiting = [_parse(text)]
    while waiting:
        node = waiting.pop()
        waiting += reversed(node.named_children)
        if node.type == "comment":
            line, previous = _line(node), node.prev_named_sibling
            ends_here = previous is not None and previous.end_point[0] + 1 == line
            beside = _line(previous) if previous and ends_here else line
            is_alone = rows[line - 1].lstrip().startswith("#")
            yield CommentLine((node.text or b"").decode()[1:].rstrip("\r"), line, 0 if is_alone else beside)


def header_lines(text: str) -> set[int]:
    return {_line(node) for node in _parse(text).named_children if node.type in ("table", "table_array_element")}


def _parse(text: str) -> Node:
    return Parser(Language(tree_sitter_toml.language())).parse(text.encode(errors="replace")).root_node


def _line(node: Node) -> int:
    return node.start_point[0] + 1


def _keys(node: Node) -> list[str]:
    if node.type == "dotted_key":
        return [key for part in node.named_children for key in _keys(part)]
    text = (node.text or b"").decode()
    return list(tomllib.loads(f"{text} = 0")) if node.type == "quoted_key" else [text]


def _note_pair(pair: Node, path: KeyPath, lines: dict[KeyPath, int]) -> None:
    key, *rest = pair.named_children
    for name in _keys(key):
        path += (name,)
        lines.setdefault(path, _line(pair))
    for value in rest:
        _note_contents(value, path, lines)


def _note_contents(node: Node, path: KeyPath, lines: dict[KeyPath, int]) -> None:
    children = (child for child in node.named_children if child.type != "comment")
    for index, child in enumerate(children):
        if node.type == "array":
            lines[(*path, index)] = _line(child)
            _note_contents(child, (*path, index), lines)
        elif child.type == "pair":
            _note_pair(child, path, lines)
