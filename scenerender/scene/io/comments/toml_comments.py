"""Reading the comments of a TOML scene, and writing comments into one."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise

from scenerender.scene.diagnostics import Report, Source
from scenerender.scene.io.comments.layout import Comment, Layout, Place, outermost, paragraphs, path_lines
from scenerender.scene.io.toml_lines import comment_lines, header_lines
from scenerender.scene.io.toml_reader import read_toml
from scenerender.scene.structure import KeyPath

SCHEMA_DIRECTIVE = ":schema "


def read_comments(text: str) -> Iterator[Comment]:
    document = _Document(text)
    found = list(comment_lines(text))
    # Comments that have consecutive lines to themselves are one block.
    for _, run in groupby(enumerate(found), lambda pair: (pair[1].line - pair[0], pair[1].beside)):
        block = [comment for _, comment in run]
        if block[0].line == 1 and block[0].text.startswith(SCHEMA_DIRECTIVE):
            yield from map(Comment, paragraphs(block.pop(0).text))
        if block:
            first, last = block[0], block[-1]
            path, place = document.beside(first.beside) if first.beside else document.around(first.line, last.line)
            yield from (Comment(words, path, place) for words in paragraphs("\n".join(part.text for part in block)))


def with_comments(text: str, comments: Iterable[Comment]) -> str:
    """TOML that `scene_text` wrote, with each comment put in its place."""
    layout = Layout(text, _path_lines(text), comments)
    rows: list[str] = []
    if layout.top and layout.top[0].startswith(SCHEMA_DIRECTIVE) and "\n" not in layout.top[0]:
        rows += [f"#{layout.top.pop(0)}", ""]
    rows += [*_block(layout.top), ""] if layout.top else []
    for index, (row, following) in enumerate(pairwise([*layout.rows, ""])):
        rows += _block(layout.above[index], layout.indent(index))
        rows.append(f"{row}  # {layout.beside[index]}" if index in layout.beside else row)
        if below := layout.below[index]:
            rows += _block([words for _, words in below], layout.indent(index))
            rows += [""] if following and not following.lstrip().startswith("]") else []
    rows += ["", *_block(layout.end)] if layout.end else []
    return "\n".join(rows) + "\n"


def _block(texts: list[str], indent: str = "") -> list[str]:
    return [f"{indent}# {line}".rstrip() for line in "\n\n".join(texts).split("\n")] if texts else []


def _path_lines(text: str) -> list[tuple[KeyPath, int]]:
    return list(path_lines(read_toml(Source("", text), Report(), is_included=True)))


class _Document:
    """Says what a comment is about, from the lines around it."""

    def __init__(self, text: str) -> None:
        self._rows = ["", *(row.strip() for row in text.split("\n")), ""]
        self._paths = outermost(_path_lines(text))
        self._lines = sorted(self._paths)
        self._headers = sorted(header_lines(text) & self._paths.keys())

    def beside(self, line: int) -> tuple[KeyPath, Place]:
        index = bisect_right(self._lines, line)
        return (self._paths[self._lines[index - 1]], "beside") if index else ((), "above")

    def around(self, first: int, last: int) -> tuple[KeyPath, Place]:
        index = bisect_left(self._lines, first)
        before = self._lines[index - 1] if index else 0
        after = self._lines[index] if index < len(self._lines) else 0
        following = self._rows[last + 1]
        if not before:
            return self._paths[after] if after and following else (), "above"
        if following.startswith("]"):
            return self._last_item(before, last + 1), "below"
        # A comment that touches what precedes it, and not what follows, is about the former.
        if self._rows[first - 1] and not following and (ended := self._ended(before, after)):
            return ended, "below"
        return (self._paths[after], "above") if after else ((), "below")

    def _ended(self, before: int, after: int) -> KeyPath:
        """The table, key or item that ends between two lines, if one does."""
        header = bisect_right(self._headers, before)
        table = self._paths[self._headers[header - 1]] if header else ()
        path, later = self._paths[before], self._paths.get(after, ())
        outward = (path[:length] for length in range(max(len(table), 1), len(path) + 1))
        return next((outer for outer in outward if later[: len(outer)] != outer), ())

    def _last_item(self, before: int, closer: int) -> KeyPath:
        """The path of the last item of the array that ends on line `closer`.

        Each array that has closed since line `before` puts it one level further out.
        """
        path = self._paths[before]
        items = [length for length, key in enumerate(path, 1) if isinstance(key, int)]
        closed = sum(row.startswith("]") for row in self._rows[before + 1 : closer])
        return path[: items[-1 - closed]] if 0 < closed < len(items) else path
