"""The corners of OBJ's faces, lines and points, which index positions, uvs and normals separately."""

import re
from typing import NamedTuple

import numpy as np

from scenerender.assets.formats.obj.statements import Block, ByKeyword, Statements
from scenerender.core.arrays import Ints, label_rows
from scenerender.core.errors import BadFileError

KEYWORDS = ("v", "vt", "vn")

_MOST_DIGITS = 15
_CORNER = re.compile("N(/(N)?(/(N)?)?)?".replace("N", f"[-+]?[0-9]{{1,{_MOST_DIGITS}}}"))
_ABSENT = 2**62


class Corners(NamedTuple):
    """Indices of one shape, counted from 0 and with -1 for none."""

    position: Ints
    uv: Ints
    normal: Ints


def no_indices(shape: tuple[int, ...]) -> Ints:
    """An array of -1 that takes no memory."""
    return np.broadcast_to(np.int32(-1), shape)


def read_corners(elements: Block, found: ByKeyword) -> Corners:
    written = _parse(elements.text)
    if written is None:
        raise _malformed_corner(elements)
    columns = zip(written, KEYWORDS, strict=True)
    return Corners(*(_resolve(column, elements, keyword, found[keyword]) for column, keyword in columns))


def shared_vertices(corners: Corners, positions: int) -> tuple[Corners, Ints]:
    """The distinct corners, in order, and which of them each corner is.

    Most positions have one uv and one normal, so only the corners that depart from those need sorting.
    """
    is_used = np.zeros(positions, bool)
    is_used[corners.position] = True
    used = np.flatnonzero(is_used)
    labels = corners.position if len(used) == positions else (is_used.cumsum(dtype=np.int32) - 1)[corners.position]
    usual: list[Ints] = [used]
    departs = np.zeros(labels.shape, bool)
    for indices in (corners.uv, corners.normal):
        of_vertex = np.full(len(used), -1, np.int32)
        if indices.max() >= 0:
            of_vertex[labels] = indices
            departs |= of_vertex[labels] != indices
        usual.append(of_vertex)
    if not departs.any():
        return Corners(*usual), labels
    candidates = np.hstack([np.array(usual, np.int32), [indices[departs] for indices in corners]])
    of_candidate, firsts = label_rows(candidates.T)
    labels = of_candidate[labels]
    labels[departs] = of_candidate[len(used) :]
    return Corners(*candidates[:, firsts]), labels


def _parse(text: bytes) -> Ints | None:
    """A row each of position, uv and normal indices, as written. None unless every word matches `_CORNER`."""
    if text.translate(None, b"0123456789+-/ \n"):
        return None
    # A field is what lies between two separators, and may be empty. The padding gives each one two fields before it.
    codes = np.frombuffer(b"   " + text, np.uint8)
    separators = np.flatnonzero((codes <= ord(" ")) | (codes == ord("/")))
    is_slash, digits = codes[separators] == ord("/"), np.diff(separators)[2:] - 1
    is_filled, is_later = digits > 0, is_slash[2:-1]
    is_third = is_later & is_slash[1:-2]
    if signs := text.count(b"-") + text.count(b"+"):
        initials = codes[separators[2:-1] + 1]
        is_signed = (initials == ord("-")) | (initials == ord("+"))
        digits -= is_signed
        if np.count_nonzero(is_signed & (digits > 0)) != signs:
            return None
    lacks_position, is_fourth = ~is_filled & ~is_later & is_slash[3:], is_third & is_slash[:-3]
    if lacks_position.any() or is_fourth.any() or digits.max() > _MOST_DIGITS:
        return None
    columns = (is_later.astype(np.int8) + is_third)[is_filled]
    corners = np.cumsum(columns == 0) - 1
    written = np.full((3, corners[-1] + 1), _ABSENT)
    written[columns, corners] = np.fromstring(text.replace(b"/", b" "), np.int64, sep=" ")
    return written


def _malformed_corner(elements: Block) -> BadFileError:
    rows = zip(elements.rows(), elements.lines.tolist(), strict=True)
    word, line = next((word, line) for row, line in rows for word in row.split() if not _CORNER.fullmatch(word))
    return BadFileError(f"expected a corner such as 1, 1/2, 1//3 or 1/2/3, not {word[:40]!r}", line)


def _resolve(written: Ints, elements: Block, keyword: str, statements: Statements) -> Ints:
    """Checks indices and counts them from 0. A negative index counts back from the line it is on."""
    count = len(statements)
    if keyword != "v" and not count:
        return no_indices(written.shape)
    indices, absent = written - 1, written == _ABSENT
    if written.min() < 0:
        indices = np.where(written < 0, written + statements.in_force(elements.lines).repeat(elements.sizes), indices)
    wrong = np.flatnonzero(~absent & ((indices < 0) | (indices >= count)))
    if len(wrong):
        message = f'index {written[wrong[0]]} is out of range; the file has {count} "{keyword}" lines'
        raise BadFileError(message, int(elements.lines.repeat(elements.sizes)[wrong[0]]))
    indices[absent] = -1
    return indices.astype(np.int32)
