"""The `.3d` files that list each triangle's corners as numbers.

No standard defines them. The text is reduced to a stream of numbers, every layout that could have produced
it is listed (`layouts`) and scored (`evidence`), and a clear winner is taken. A file without one is refused.
"""

from pathlib import Path

import numpy as np

from scenerender.assets.formats.course_3d.evidence import Reading, is_indexed, weigh
from scenerender.assets.formats.course_3d.layouts import Attribute, Stream, candidates, to_stream
from scenerender.assets.formats.obj.reader import from_text, looks_like_obj
from scenerender.assets.formats.reading import ReadContext, refuse_oversized, refuse_too_many, require_finite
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
    return without_materials(parse_triangles(text.characters, context.crease_angle))


def parse_triangles(text: str, crease_angle: float) -> Mesh:
    if text.lstrip().startswith("<"):
        raise _unsupported("XML", 1)
    stream = to_stream(text)
    if len(stream.numbers) < 9:
        raise BadFileError("the file has no triangles")
    if is_indexed(stream.numbers):
        raise _unsupported("vertices with a list of indices")
    layout = _best_reading(stream).layout
    refuse_too_many(layout.triangles)
    places = layout.places(np.arange(layout.triangles))
    found = {attribute: stream.numbers[at].reshape(-1, at.shape[2]) for attribute, at in places.items()}
    positions, normals, uvs = (found.get(attribute) for attribute in Attribute)
    assert positions is not None
    require_finite(positions, stream.lines[places[Attribute.POSITION][..., 0]].ravel().tolist())
    uvs = None if uvs is None else uvs[:, :2]
    return assemble(positions, np.arange(len(positions)), normals, uvs, crease_angle=crease_angle).compacted()


def _best_reading(stream: Stream) -> Reading:
    readings = [reading for layout in candidates(stream) if (reading := weigh(layout, stream))]
    readings.sort(key=lambda reading: -reading.score)
    if not readings or not readings[0].is_credible:
        raise _unsupported(f"{len(stream.numbers):,} numbers that form no surface in any known order")
    best, *others = readings
    if best.fault:
        raise _unsupported(*best.fault)
    for other in others:
        if best.score - other.score < _CLEAR_LEAD and other.is_credible and not other.fault and other.differs(best):
            raise _unsupported(f"ambiguous: it could be {best.layout}, or {other.layout}")
    return best


def _unsupported(layout: str, line: int = 0) -> BadFileError:
    return BadFileError(f"unsupported layout ({layout}); {_SUPPORTED}", line)
