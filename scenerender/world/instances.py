"""The scene's models as columns of arrays. An *instance* is one mesh of one model."""

from typing import NamedTuple

import numpy as np

from scenerender.arrays import Floats, Mask
from scenerender.assets.looks import Look, Maps
from scenerender.geometry.detail import FEWEST_TRIANGLES, Ladder
from scenerender.geometry.mesh import Mesh
from scenerender.scene.model import Model
from scenerender.world.rig import Mount, Rig


class Style(NamedTuple):
    """What must be equal for instances to share a draw call, besides their mesh."""

    maps: Maps
    double_sided: bool
    wireframe: bool
    vertex_colors: bool
    shiny: bool
    see_through: bool
    casts: bool
    receives: bool

    @property
    def cutout(self) -> bool:
        return self.maps.color is not None and self.maps.color.image.has_holes


class Placed(NamedTuple):
    model: int
    mount: Mount
    mesh: Mesh
    look: Look
    plane: Floats | None  # in its own space, if the whole model is flat


def _style(model: Model, look: Look) -> Style:
    glows = any(look.emissive) and not look.maps.emissive
    return Style(
        look.maps,
        model.double_sided or look.double_sided or model.wireframe or bool(model.shape and model.shape.two_sided),
        model.wireframe,
        look.vertex_colors,
        look.shininess > 0 and any(look.specular),
        look.opacity < 1 and not model.reflector,
        look.opacity > 0 and (not glows if model.cast_shadows is None else model.cast_shadows),
        model.receive_shadows,
    )


def _paint(index: int, model: Model, look: Look) -> tuple[float, ...]:
    """Four RGBA texels, as shaders/instances.glsl reads them."""
    weight = 1 - model.reflector.reflectivity if model.reflector else look.opacity
    return (*look.diffuse, weight, *look.ambient, index + 1, *look.specular, look.shininess, *look.emissive, 0)


class Instances:
    def __init__(self, placed: list[Placed], models: list[Model], rig: Rig) -> None:
        self.count = len(placed)
        self.model = np.array([one.model for one in placed], int)
        self.joint = np.array([one.mount.joint for one in placed], int)
        self.matrix = np.reshape([one.mount.matrix for one in placed], (-1, 4, 4))
        # Most are only scaled after their joint, and scaling columns is far quicker than multiplying matrices.
        self.column_scales = np.einsum("nii->ni", self.matrix)[:, None].repeat(4, 1)
        self.not_just_scaled = np.flatnonzero(self.matrix[:, ~np.eye(4, dtype=bool)].any(1))
        self.paint = np.reshape([_paint(one.model, models[one.model], one.look) for one in placed], (-1, 4, 4))

        # A kind is a mesh in a style.
        kinds: dict[tuple[Mesh, Style], int] = {}
        keys = ((one.mesh, _style(models[one.model], one.look)) for one in placed)
        self.kind = np.array([kinds.setdefault(key, len(kinds)) for key in keys], int)
        self.styles = [style for _, style in kinds]
        ladders = {(mesh, any(style.maps)): Ladder(mesh, any(style.maps)) for mesh, style in kinds}
        self.ladders = [ladders[mesh, any(style.maps)] for mesh, style in kinds]
        self.triangles = np.array([len(mesh.triangles) for mesh, _ in kinds], int)[self.kind]
        box = np.reshape([mesh.box for mesh, _ in kinds], (-1, 2, 3))[self.kind]
        self.centre, self.half = box.mean(1), (box[:, 1] - box[:, 0]) / 2

        # Joints only turn and move, so how an instance is stretched and mirrored never changes.
        self.stretch = rig.accumulate(_stretch(rig.prefixes))[self.joint] * _stretch(self.matrix)
        self.radius = np.array([mesh.radius for mesh, _ in kinds], float)[self.kind] * self.stretch
        self.mirrored = rig.accumulate(_handedness(rig.prefixes))[self.joint] * _handedness(self.matrix) < 0

        self.flat = np.array([one.plane is not None for one in placed], bool)
        self.plane = np.reshape([np.zeros(4) if one.plane is None else one.plane for one in placed], (-1, 4))
        self.is_mirror = np.array([bool(model.reflector) for model in models], bool)[self.model]
        self.reflectivity = np.where(self.is_mirror, 1 - self.paint[:, 0, 3], 0)
        self.casts, self.receives = self._flag("casts"), self._flag("receives")
        self.drawn = self.is_mirror | (self.paint[:, 0, 3] > 0)
        self.see_through, self.double_sided = self._flag("see_through"), self._flag("double_sided")
        self.simplifiable = (self.triangles >= FEWEST_TRIANGLES) & ~self._flag("wireframe") & (self.radius > 0)
        self.simplifiable &= ~self.is_mirror

    def _flag(self, name: str) -> Mask:
        return np.asarray(np.array([getattr(style, name) for style in self.styles], bool)[self.kind])


def _stretch(matrices: Floats) -> Floats:
    """The most that each matrix lengthens any vector."""
    linear = np.nan_to_num(matrices[:, :3, :3]).clip(-1e100, 1e100)
    gram = linear.transpose(0, 2, 1) @ linear
    # Gershgorin's bound: exact for a turn after a scale, and never too small.
    return np.asarray(np.sqrt(np.abs(gram).sum(2).max(1, initial=0)))


def _handedness(matrices: Floats) -> Floats:
    return np.where(np.linalg.det(np.nan_to_num(matrices[:, :3, :3])) < 0, -1.0, 1.0)
