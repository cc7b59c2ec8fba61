"""Which of a pass's batches share a draw call. Their order never changes."""

from collections.abc import Iterator
from itertools import groupby

from scenerender.world.batches import Batch, Batches
from scenerender.world.deforming import DeformedMesh

# Above this, drawing a mesh costs far more than the call does.
_MOST_VERTICES = 4096
_FEWEST_MERGED = 4


def merged_calls(batches: Batches) -> list[Batches]:
    """The batches of each call: one alone, or a run of different small meshes with an instance each."""
    calls: list[Batches] = []
    for state, neighbours in groupby(batches, _shared_state):
        for run in _without_repeats(neighbours) if state else [tuple(neighbours)]:
            calls += [run] if state and len(run) >= _FEWEST_MERGED else [(one,) for one in run]
    return calls


def _shared_state(batch: Batch) -> tuple[object, ...] | None:
    """What must be equal throughout a call. None for a batch that needs a call of its own."""
    mesh, variant = batch.mesh, batch.variant
    if len(batch.instances) > 1 or len(mesh.positions) > _MOST_VERTICES:
        return None
    # Under a scene's mirroring scale, which faces show depends on the mesh.
    if isinstance(mesh, DeformedMesh) or mesh.lines_or_points is not None or batch.mirrored != variant.mirrored_in_file:
        return None
    colors = 0 if mesh.colors is None else mesh.colors.shape[1]
    return variant, mesh.has_uvs, colors, mesh.second_uvs is None, mesh.tangents is None


def _without_repeats(batches: Iterator[Batch]) -> Iterator[Batches]:
    """A mesh's vertices hold the number of one instance, so a call can draw it only once."""
    run: dict[object, Batch] = {}
    for one in batches:
        if one.mesh in run:
            yield tuple(run.values())
            run = {}
        run[one.mesh] = one
    yield tuple(run.values())
