"""The fragments that a pass makes at one pixel, and the test that stops each. The driver answers every question.

The primitives that cover the pixel are found by halving the pass. Each is then drawn with one more test at a time.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, NamedTuple

from scenerender.pipeline.batches import Batch, Batches
from scenerender.pipeline.plan import Models, Pass, Volumes
from scenerender.pipeline.state import OVERWRITE, Faces

if TYPE_CHECKING:
    from scenerender.gl.probing import PixelProbe

Result = Literal["passed", "clip", "cull", "discard", "stencil", "depth"]
_SIDES: dict[bool, tuple[Faces, ...]] = {True: ("front", "back"), False: ("both",)}  # by whether it is a triangle


class Fragment(NamedTuple):
    batch: Batch | None  # of one instance and one element; None in a pass that draws no models
    side: Faces  # "both" if it has none
    result: Result
    depth: float
    stencil: int  # that it leaves


def fragments_of(probe: "PixelProbe", draw_pass: Pass) -> list[Fragment]:
    """In the order of drawing. The buffers must be as the pass will find them, and are left so."""
    pieces = list(_pieces(probe, draw_pass))
    depths = [_depth_of(probe, piece) for piece, _ in pieces]
    fragments = []
    with probe.undone():
        for (piece, side), depth in zip(pieces, depths, strict=True):
            result = _result(probe, piece, side, draw_pass)
            if result not in ("clip", "cull", "discard"):
                probe.count(piece)  # so that the next one meets its depth and stencil
            fragments.append(
                Fragment(next(iter(piece.batches), None), side, result, depth, probe.depth_and_stencil()[1])
            )
    return fragments


def _pieces(probe: "PixelProbe", draw_pass: Pass) -> Iterator[tuple[Pass, Faces]]:
    """The pass cut down to each face at the pixel, with no colour. A triangle's volume may have a front and a back."""
    whole = replace(draw_pass, clear=None, state=replace(draw_pass.state, color=False))

    def count(batches: Batches) -> int:
        return probe.count(_untested(_drawing(whole, batches)))

    if not isinstance(whole.draw, Models | Volumes):
        yield from [(whole, whole.state.faces)] * bool(probe.count(_untested(whole)))
        return
    # Having its elements keeps a batch out of the merged calls, which only a plan prepares.
    batches = tuple(batch._replace(elements=range(len(batch.mesh.elements))) for batch in whole.batches)
    for primitive in _covering(batches, count, count(batches)):
        for side in _SIDES[primitive.mesh.elements.shape[1] == 3]:
            if probe.count(_untested(piece := _with_faces(_drawing(whole, (primitive,)), side), side)):
                yield piece, side


def _covering(batches: Batches, count: Callable[[Batches], int], in_all: int) -> Iterator[Batch]:
    """Each primitive that covers the pixel, as a batch of its own. `in_all` is the count of their fragments."""
    if in_all <= 0:
        return
    if halves := _halves(batches):
        in_first = count(halves[0])
        yield from _covering(halves[0], count, in_first)
        yield from _covering(halves[1], count, in_all - in_first)
    else:
        yield batches[0]


def _halves(batches: Batches) -> tuple[Batches, Batches] | None:
    """By batches, or else by instances, or else by elements. None for a single primitive."""
    if middle := len(batches) // 2:
        return batches[:middle], batches[middle:]
    (batch,) = batches
    for field in ("instances", "elements"):
        if middle := len(members := getattr(batch, field)) // 2:
            return (batch._replace(**{field: members[:middle]}),), (batch._replace(**{field: members[middle:]}),)
    return None


def _drawing(draw_pass: Pass, batches: Batches) -> Pass:
    assert isinstance(draw_pass.draw, Models | Volumes)
    return replace(draw_pass, draw=replace(draw_pass.draw, batches=batches))


def _with_faces(piece: Pass, faces: Faces) -> Pass:
    return replace(piece, state=replace(piece.state, faces=faces))


def _untested(piece: Pass, faces: Faces = "both") -> Pass:
    """With nothing to stop a fragment: no clipping, no holes, and no stencil or depth test."""
    draw, state = piece.draw, replace(piece.state, depth=None, stencil=None, blend=None, faces=faces, depth_clamp=True)
    if isinstance(draw, Volumes):
        draw = replace(draw, limit=None)
    elif isinstance(draw, Models):
        draw = Models(tuple(each._replace(variant=each.variant._replace(cutout=False)) for each in draw.batches))
    return replace(piece, view=replace(piece.view, clips=()), draw=draw, state=state)


def _depth_of(probe: "PixelProbe", piece: Pass) -> float:
    bare = _untested(piece, piece.state.faces)
    with probe.undone():
        probe.count(replace(bare, state=replace(bare.state, depth=OVERWRITE)))
        return probe.depth_and_stencil()[0]


def _result(probe: "PixelProbe", piece: Pass, side: Faces, whole: Pass) -> Result:
    """Turns the tests on in OpenGL's order. None of them writes anything."""
    state, bare = piece.state, _untested(piece, side)
    clipped = replace(bare, view=piece.view, state=replace(bare.state, depth_clamp=state.depth_clamp))
    if isinstance(piece.draw, Volumes):
        clipped = replace(clipped, draw=piece.draw)
    shaded = replace(clipped, draw=piece.draw)
    stencilled = replace(shaded.state, stencil=state.stencil and state.stencil._replace(write_mask=0))
    tests: dict[Result, Pass] = {
        "clip": clipped,
        "cull": _with_faces(clipped, whole.state.faces),
        "discard": shaded,
        "stencil": replace(shaded, state=stencilled),
        "depth": replace(shaded, state=replace(stencilled, depth=state.depth and state.depth._replace(write=False))),
    }
    return next((result for result, test in tests.items() if not probe.count(test)), "passed")
