"""From a composed stage to a MeshFile."""

from functools import cache, partial
from pathlib import Path

from scenerender.assets.formats.building import FileBuilder, upright_in_metres
from scenerender.assets.formats.native import call_native
from scenerender.assets.formats.reading import ReadContext, warn_about
from scenerender.assets.formats.usd.materials import Look, Materials
from scenerender.assets.formats.usd.meshes import meshes_of
from scenerender.assets.formats.usd.records import Gprim, Numbers, Prim, Stage
from scenerender.assets.mesh_file import MeshFile
from scenerender.core.errors import BadFileError

_ROOT = 0


def read_usd(path: Path, context: ReadContext) -> MeshFile:
    stage: Stage = call_native("usd", ["pxr"], f"{__package__}.composition", "compose", path.absolute())
    for layer in stage.layers:
        if layer != path.absolute():
            context.find(str(layer), path)  # so that a change to it is noticed
    for note in stage.notes:
        context.note(f"{path.name}: {note}")
    return _StageReader(path, context).read(stage)


class _StageReader:
    def __init__(self, path: Path, context: ReadContext) -> None:
        self._builder, self._warn = FileBuilder(), cache(warn_about(path, context))
        materials = Materials(context, self._warn)
        self._material_reader = cache(lambda look: partial(materials.of, look))
        self._meshes = cache(partial(meshes_of, warn=self._warn, crease_angle=context.crease_angle))

    def read(self, stage: Stage) -> MeshFile:
        for warning in stage.warnings:
            self._warn(warning)
        if stage.up_axis not in ("x", "y", "z"):
            raise BadFileError(f'its upAxis must be "Y" or "Z", not {stage.up_axis!r}')
        self._builder.add_node("", matrix=upright_in_metres(stage.up_axis, stage.metres_per_unit))
        for prim in stage.roots:
            self._add(prim, _ROOT, None)
        return self._builder.finished()

    def _add(self, prim: Prim, parent: int, instance_color: Numbers | None) -> None:
        node = self._builder.add_node(prim.name, _ROOT if prim.resets_transform else parent, prim.matrix)
        if prim.gprim:
            self._add_parts(prim.gprim, node, instance_color)
        for child in prim.children:
            self._add(child, node, prim.color or instance_color)

    def _add_parts(self, gprim: Gprim, node: int, instance_color: Numbers | None) -> None:
        for label, mesh in self._meshes(gprim.geometry).items():
            channels = 0 if mesh.colors is None else mesh.colors.shape[1]
            vertex_colors = channels > 0 and "colors" in gprim.geometry.primvars
            color = None if vertex_colors else gprim.color or instance_color
            look = Look(gprim.surfaces[label], color, gprim.opacity, gprim.double_sided, vertex_colors, channels == 4)
            self._builder.add_part(mesh, node, self._material_reader(look))
