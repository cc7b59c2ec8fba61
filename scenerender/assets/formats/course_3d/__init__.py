"""The `.3d` files that list each triangle's corners as numbers.

No standard defines them. The text is reduced to a stream of numbers, every layout that could have produced
it is listed (`layouts`) and scored (`evidence`), and a clear winner is taken. A file without one is refused.
Rows that plainly spell out positions, normals and uvs are taken in that order, unless another is shown to be right.
"""

from pathlib import Path

import numpy as np

from scenerender.assets.formats.course_3d.evidence import Reading, is_indexed, plain_reading, weigh
from scenerender.assets.formats.course_3d.layouts import Attribute, Stream, candidates, to_stream
from scenerender.assets.formats.obj.reader import from_text, looks_like_obj
from scenerender.assets.formats.obj.reader import linked_names as linked_names
from scenerender.assets.formats.reading import (
    ReadContext,
    Warn,
    finite_elements,
    finite_vertices,
    refuse,
    refuse_oversized,
    refuse_too_many,
    warn_about,
)
from scenerender.assets.formats.tokens import read_text
from scenerender.assets.mesh_file import MeshFile, without_materials
from scenerender.core.errors import BadFileError
from scenerender.geometry.assembly import assemble
from scenerender.geometry.mesh import Mesh

_SUPPORTED = "a .3d file must be OBJ, or text that lists every triangle's positions, with or without normals and uvs"
_CLEAR_LEAD = 0.2  # in the units of `evidence`


def read(path: Path, context: ReadContext) -> MeshFile:
    refuse_oversized(path)
    try:
        text = read_text(path)
    except BadFileError:
        raise _unsupported("binary data") from None
    if looks_like_obj(text.characters):
        return from_text(text, path, context)

    def note(message: str) -> None:
        context.note(f"{path.name}: {message}")

    return without_materials(parse_triangles(text.characters, context.crease_angle, warn_about(path, context), note))


def parse_triangles(text: str, crease_angle: float, warn: Warn = refuse, note: Warn = lambda _: None) -> Mesh:
    if text.lstrip().startswith("<"):
        raise _unsupported("XML", 1)
    stream = to_stream(text)
    if len(stream.numbers) < 9:
        raise BadFileError("the file has no triangles")
    best, rival = _best_reading(stream)
    layout = best.layout
    if rival:
        note(f"read as {layout}, though it could be {rival.layout}")
    refuse_too_many(layout.triangles)
    places = layout.places(np.arange(layout.triangles))
    corners = places[Attribute.POSITION]
    lines = stream.lines[corners[..., 0]]
    if (is_finite := finite_vertices(stream.numbers[corners].reshape(-1, 3), lines.ravel())) is not None:
        kept = finite_elements(is_finite.reshape(-1, 3), warn, lines[:, 0])
        places = {attribute: at[kept] for attribute, at in places.items()}
    found = {attribute: stream.numbers[at].reshape(-1, at.shape[2]) for attribute, at in places.items()}
    positions, normals, uvs = (found.get(attribute) for attribute in Attribute)
    assert positions is not None
    uvs = None if uvs is None else uvs[:, :2]
    return assemble(positions, np.arange(len(positions)), normals, uvs, crease_angle=crease_angle).compacted()


def _best_reading(stream: Stream) -> tuple[Reading, Reading | None]:
    """The reading to take, and another if the numbers speak for that one as well."""
    plain = plain_reading(stream)
    is_borne_out = plain and (plain.is_joined or (plain.shading or 0) > 0 or stream.row_widths[-1] != 3)
    if not is_borne_out and is_indexed(stream.numbers):
        raise _unsupported("vertices with a list of indices")
    readings = [reading for layout in candidates(stream) if (reading := weigh(layout, stream))]
    readings.sort(key=lambda reading: -reading.score)
    if plain and not (readings and readings[0].disproves(plain)):
        is_outscored = readings and readings[0].is_credible and readings[0].score > plain.score
        return plain, readings[0] if is_outscored and readings[0].differs(plain) else None
    if not readings or not readings[0].is_credible:
        raise _unsupported(f"{len(stream.numbers):,} numbers that form no surface in any known order")
    if readings[0].fault:
        raise _unsupported(*readings[0].fault)
    close = [
        reading
        for reading in readings
        if readings[0].score - reading.score < _CLEAR_LEAD and reading.is_credible and not reading.fault
    ]
    best, *others = [reading for reading in close if reading.layout.is_in_usual_order] or close
    rival = next((other for other in others if other.differs(best)), None)
    if rival and not plain:  # a file with regular rows is never refused for this
        raise _unsupported(f"ambiguous: it could be {best.layout}, or {rival.layout}")
    return best, rival or next((other for other in close if other.differs(best)), None)


def _unsupported(layout: str, line: int = 0) -> BadFileError:
    return BadFileError(f"unsupported layout ({layout}); {_SUPPORTED}", line)
