"""Reading the comments of an XML scene, and writing comments into one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import deepcopy
from itertools import pairwise

from lxml import etree

from scenerender.scene.diagnostics import Report, Source
from scenerender.scene.io.comments.layout import Comment, Layout, Place, outermost, paragraphs, path_lines
from scenerender.scene.io.xml_reader import read_xml
from scenerender.scene.io.xml_syntax import Element, Lines, parse_xml
from scenerender.scene.structure import KeyPath

# XML forbids "--" in a comment. A Unicode hyphen for the second looks the same, and is changed back on reading.
_DASHES = "-\N{HYPHEN}"


def read_comments(text: str) -> Iterator[Comment]:
    root = parse_xml(text)
    paths: dict[Element, list[KeyPath]] = defaultdict(list)
    for path, element in _path_elements(root):
        paths[element].append(path)
    anchors: list[tuple[Element, KeyPath, Place]] = [
        *((node, (), "above") for node in reversed(list(root.itersiblings(etree.Comment, preceding=True)))),
        *(anchor for parent in root.iter(etree.Element) for anchor in _anchors(parent, paths)),
        *((node, (), "below") for node in root.itersiblings(etree.Comment)),
    ]
    order = {node: index for index, node in enumerate(root.xpath("//comment()"))}
    for node, path, place in sorted(anchors, key=lambda anchor: order[anchor[0]]):
        yield from (Comment(words, path, place) for words in paragraphs((node.text or "").replace(_DASHES, "--")))


def with_comments(text: str, comments: Iterable[Comment]) -> str:
    """XML that `scene_text` wrote, with each comment put in its place."""
    root = parse_xml(text)
    lines = Lines(text, root)
    layout = Layout(text, [(path, lines.of(element)) for path, element in _path_elements(root)], comments)
    rows = [_markup(words) for words in layout.top]
    for index, (row, following) in enumerate(pairwise([*layout.rows, "</"])):
        rows += (_markup(words, layout.indent(index)) for words in layout.above[index])
        rows.append(f"{row} {_markup(layout.beside[index])}" if index in layout.beside else row)
        rows += (_markup(words, indent) for indent, words in layout.below[index])
        rows += [""] if layout.below[index] and not following.lstrip().startswith("</") else []
    return "\n".join([*rows, *map(_markup, layout.end)]) + "\n"


def _markup(words: str, indent: str = "") -> str:
    return f"{indent}<!-- " + words.replace("--", _DASHES).replace("\n", f"\n{indent}     ") + " -->"


def _path_elements(root: Element) -> list[tuple[KeyPath, Element]]:
    """Pairs each key path with the element that declares it.

    The reader knows only lines, so it is given a copy in which line n holds the nth element and no other.
    """
    spread = deepcopy(root)
    etree.strip_tags(spread, etree.Comment)
    for element in spread.iter():
        element.text, element.tail = "\n", None
    table = read_xml(Source("", etree.tostring(spread, encoding="unicode")), Report(), is_included=True)
    elements = list(root.iter(etree.Element))
    found = [(path, elements[line - 1]) for path, line in path_lines(table)]
    paths = outermost(path_lines(table))
    named = {elements[line - 1]: path for line, path in paths.items()}
    # A wrapper, such as <lights>, stands for the list that it holds.
    wrappers = {inner.getparent(): path[:-1] for inner, path in named.items() if len(path) > 1}
    taken = {(), *paths.values()}
    wrappers = {outer: path for outer, path in wrappers.items() if outer not in (root, None)}
    return found + [(path, outer) for outer, path in wrappers.items() if outer not in named and path not in taken]


def _anchors(parent: Element, paths: dict[Element, list[KeyPath]]) -> Iterator[tuple[Element, KeyPath, Place]]:
    """Each comment directly in `parent`, with the key path that it is about and its place there.

    A comment is about what precedes it on its line, or else what it touches, with a preference for what follows.
    """

    def below(comments: list[Element]) -> Iterator[tuple[Element, KeyPath, Place]]:
        last = min(reversed(paths[previous]), key=len)  # an element such as <projection> holds several keys
        return ((comment, last, "below") for comment in comments)

    waiting: list[Element] = []
    previous, gap = parent, parent.text or ""
    shares_line, touches = True, False
    for node in parent:
        shares_line, touches = shares_line and "\n" not in gap, touches and gap.count("\n") < 2
        gap = node.tail or ""
        if node.tag is not etree.Comment:
            shares_line = touches = node in paths
            if node in paths:
                yield from ((comment, paths[node][0], "above") for comment in waiting)
                previous, waiting = node, []
        elif shares_line and previous in paths and not _leads_its_line(node):
            yield node, paths[previous][0], "beside"
        elif touches and gap.count("\n") > 1:
            yield from below([*waiting, node])
            waiting = []
        else:
            waiting.append(node)
    if previous is not parent:
        yield from below(waiting)
    else:
        holder = next((paths[outer][0] for outer in (parent, *parent.iterancestors()) if outer in paths), ())
        yield from ((comment, holder, "above") for comment in waiting)


def _leads_its_line(comment: Element) -> bool:
    following = comment.getnext()
    return following is not None and following.tag is not etree.Comment and "\n" not in (comment.tail or "")
