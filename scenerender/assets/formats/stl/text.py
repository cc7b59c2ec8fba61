"""ASCII STL. Exporters vary its keywords, so a facet is taken to be any run of vertices."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from scenerender.assets.formats.listing import listed_words
from scenerender.assets.formats.refusals import refuse_too_many, require_finite
from scenerender.assets.formats.stl.solid import Solid
from scenerender.assets.formats.tokens import Words, parse_numbers, split_words
from scenerender.core.arrays import Floats, Ints, Mask
from scenerender.core.errors import BadFileError
from scenerender.geometry.polygons import triangulate

# Also matches the end of "endsolid". A name runs to the end of its line, unless the facets are on that line too.
_SOLID = re.compile(rb"solid(.*?)(?=facet\s+normal|$)", re.M)
_KEYWORDS = {b"facet", b"normal", b"outer", b"loop", b"endloop", b"endfacet", b"end"}
_XYZ = np.arange(1, 4)
_NORMAL_TO_VERTEX = 6  # words, in "normal x y z outer loop vertex"


def read_solids(text: bytes, warn: Callable[[str], None]) -> list[Solid]:
    """Those that have facets."""
    lower = text.lower()
    if not re.search(rb"solid|facet", lower):
        raise BadFileError('this is not an STL file: it is text, with no "solid" or "facet" in it')
    refuse_too_many(lower.count(b"vertex") // 3)
    solids = []
    unknown: set[bytes] = set()
    for name, body, line in _sections(text, lower):
        if b"facet" not in body and b"loop" not in body:  # such as a note before or after a solid
            unknown |= set(body.split()) - _KEYWORDS
            continue
        spaced = body.replace(b"vertex", b"vertex ")  # a number of fixed width may touch the keyword
        found = [facets for block in split_words(spaced, line, b"endfacet") if (facets := _facets(block, unknown))]
        if found:
            corners, normals = map(np.concatenate, zip(*found, strict=True))
            solids.append(Solid(name, corners, normals))
    if words := sorted(word.decode(errors="replace") for word in unknown if word[:1].isalpha()):
        warn(f"these words are ignored: {listed_words(words)}")
    if solids and lower.rfind(b"solid") < lower.rfind(b"endloop"):
        warn('it does not end with "endsolid", so it may have been cut short')
    return solids


def _sections(text: bytes, lower: bytes) -> Iterator[tuple[str, bytes, int]]:
    """The name, the text and the first line of each stretch between "solid" and "endsolid" lines."""
    name, start, line = "", 0, 1
    for match in _SOLID.finditer(lower):
        yield name, lower[start : match.start()], line
        line += lower.count(b"\n", start, match.end())
        name, start = text[match.start(1) : match.end()].decode(errors="replace").strip(), match.end()
    yield name, lower[start:], line


def _facets(block: Words, unknown: set[bytes]) -> tuple[Floats, Floats] | None:
    """The corners and the stated normal of each triangle. Adds the words that mean nothing here to `unknown`."""
    words, lines = np.array(block.words, object), block.lines
    vertices = np.flatnonzero(words == b"vertex")

    def require(valid: Mask, at: Ints, message: str) -> None:
        if not valid.all():
            raise BadFileError(message, int(lines[at[valid.argmin()]]))

    if not len(vertices):
        unknown |= set(block.words) - _KEYWORDS
        return None
    require(np.diff(vertices, append=len(words)) > 3, vertices, "a vertex must have 3 numbers")
    at = (vertices[:, None] + _XYZ).ravel()
    positions = parse_numbers(words[at].tolist(), lines[at]).reshape(-1, 3)
    require_finite(positions, lines[vertices].tolist())
    starts = np.flatnonzero(np.append(True, np.diff(vertices) > 4))
    sizes, firsts = np.diff(starts, append=len(vertices)), vertices[starts]
    require(sizes >= 3, firsts, "a facet must have at least 3 vertices in a row, each of 3 numbers")

    is_read = np.zeros(len(words), bool)
    is_read[at] = is_read[vertices] = True
    keywords = np.maximum(firsts - _NORMAL_TO_VERTEX, 0)
    is_stated = (words[keywords] == b"normal") & (firsts >= _NORMAL_TO_VERTEX)
    at = (keywords[is_stated, None] + _XYZ).ravel()
    normals = np.zeros((len(firsts), 3))
    with suppress(BadFileError):  # normals come from the winding, so a facet can do without
        normals[is_stated] = parse_numbers(words[at].tolist(), lines[at]).reshape(-1, 3)
        is_read[at] = True
    unknown |= set(words[~is_read].tolist()) - _KEYWORDS
    return positions[triangulate(positions, sizes)], normals.repeat(sizes - 2, 0)
