"""The scene's models as columns of arrays. An *instance* is one mesh of one model."""

from typing import NamedTuple

import numpy as np

from scenerender.assets.materials import LoadedMaterial, TextureMaps
from scenerender.core.arrays import Floats, Mask
from scenerender.geometry.lod import FEWEST_TRIANGLES, LodChain
from scenerender.geometry.mesh import Mesh
from scenerender.scene.groups import Model
from scenerender.world.material_table import material_table
from scenerender.world.nodes import Attachment, NodeTree


class Variant(NamedTuple):
    """What must be equal for instances to share a draw call, besides their mesh."""

    maps: TextureMaps
    double_sided: bool
    wireframe: bool
    vertex_colors: bool
    shiny: bool
    translucent: bool
    casts: bool
    receives: bool

    @property
    def cutout(self) -> bool:
        return self.maps.color is not None and self.maps.color.image.has_holes


class Placement(NamedTuple):
    model: int
    attachment: Attachment
    mesh: Mesh
    look: LoadedMaterial
    plane: Floats | None  # in its own space, if the whole model is flat


def _variant(model: Model, look: LoadedMaterial) -> Variant:
    glows = any(look.emissive) and not look.maps.emissive
    return Variant(
        look.maps,
        model.double_sided or look.double_sided or model.wireframe or bool(model.shape and model.shape.two_sided),
        model.wireframe,
        look.vertex_colors,
        look.shininess > 0 and any(look.specular),
        look.opacity < 1 and not model.reflector,
        look.opacity > 0 and (not glows if model.cast_shadows is None else model.cast_shadows),
        model.receive_shadows,
    )


class Instances:
    def __init__(self, placed: list[Placement], models: list[Model], nodes: NodeTree) -> None:
        self.count = len(placed)
        self.model = np.array([one.model for one in placed], int)
        self.node = np.array([one.attachment.node for one in placed], int)
        self.matrix = np.reshape([one.attachment.matrix for one in placed], (-1, 4, 4))
        # Most are only scaled after their node, and scaling columns is far quicker than multiplying matrices.
        self.column_scales = np.einsum("nii->ni", self.matrix)[:, None].repeat(4, 1)
        self.not_just_scaled = np.flatnonzero(self.matrix[:, ~np.eye(4, dtype=bool)].any(1))

        # A kind is a mesh in a variant.
        kinds: dict[tuple[Mesh, Variant], int] = {}
        keys = ((one.mesh, _variant(models[one.model], one.look)) for one in placed)
        self.kind = np.array([kinds.setdefault(key, len(kinds)) for key in keys], int)
        self.variants = [variant for _, variant in kinds]
        lods = {(mesh, any(variant.maps)): LodChain(mesh, any(variant.maps)) for mesh, variant in kinds}
        self.lods = [lods[mesh, any(variant.maps)] for mesh, variant in kinds]
        self.triangles = np.array([len(mesh.triangles) for mesh, _ in kinds], int)[self.kind]
        box = np.reshape([mesh.box for mesh, _ in kinds], (-1, 2, 3))[self.kind]
        self.centre, self.half = box.mean(1), (box[:, 1] - box[:, 0]) / 2

        # Joints only turn and move, so how an instance is stretched and mirrored never changes.
        self.stretch = nodes.accumulate(_stretch(nodes.prefixes))[self.node] * _stretch(self.matrix)
        self.radius = np.array([mesh.radius for mesh, _ in kinds], float)[self.kind] * self.stretch
        self.mirrored = nodes.accumulate(_handedness(nodes.prefixes))[self.node] * _handedness(self.matrix) < 0

        self.flat = np.array([one.plane is not None for one in placed], bool)
        self.plane = np.reshape([np.zeros(4) if one.plane is None else one.plane for one in placed], (-1, 4))
        self.is_mirror = np.array([bool(model.reflector) for model in models], bool)[self.model]
        self.reflectivity = np.array([one.reflector.reflectivity if one.reflector else 0 for one in models], float)[
            self.model
        ]
        self.materials = material_table([one.look for one in placed])
        self.materials["id"] = self.model + 1
        self.materials["opacity"][self.is_mirror] = 1 - self.reflectivity[self.is_mirror]
        self.casts, self.receives = self._flag("casts"), self._flag("receives")
        self.drawn = self.is_mirror | (self.materials["opacity"] > 0)
        self.translucent, self.double_sided = self._flag("translucent"), self._flag("double_sided")
        self.simplifiable = (self.triangles >= FEWEST_TRIANGLES) & ~self._flag("wireframe") & (self.radius > 0)
        self.simplifiable &= ~self.is_mirror

    def _flag(self, name: str) -> Mask:
        return np.asarray(np.array([getattr(variant, name) for variant in self.variants], bool)[self.kind])


def _stretch(matrices: Floats) -> Floats:
    """The most that each matrix lengthens any vector."""
    linear = np.nan_to_num(matrices[:, :3, :3]).clip(-1e100, 1e100)
    gram = linear.transpose(0, 2, 1) @ linear
    # Gershgorin's bound: exact for a turn after a scale, and never too small.
    return np.asarray(np.sqrt(np.abs(gram).sum(2).max(1, initial=0)))


def _handedness(matrices: Floats) -> Floats:
    return np.where(np.linalg.det(np.nan_to_num(matrices[:, :3, :3])) < 0, -1.0, 1.0)
