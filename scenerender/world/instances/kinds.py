"""Placing meshes in materials, and sorting the instances into kinds that can share a draw call."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from scenerender.assets.materials import LoadedMaterial, TextureMaps
from scenerender.assets.mesh_file import RestPose
from scenerender.core.arrays import Floats, Ints, Mask
from scenerender.geometry.lod.chain import FEWEST_TRIANGLES, LodChain, lod_chain, worth_simplifying
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.tessellation.adaptive import AdaptiveMesh
from scenerender.geometry.topology import is_closed
from scenerender.scene.groups import Model
from scenerender.scene.materials import PARAMETERS
from scenerender.shading.models import ShadingModel
from scenerender.world.animation.deforming import DeformingMesh
from scenerender.world.animation.nodes import Attachment


class Placement(NamedTuple):
    """One instance, as the builder finds it."""

    model: int
    attachment: Attachment  # the model's, or that of the animated node in its file that the part rides on
    mesh: Mesh
    rest: RestPose  # the part's, within the model
    material: LoadedMaterial
    plane: Floats | None  # in the model's space, if the whole model is flat
    backed: bool = False  # by other triangles, which show its back
    under_mirroring: bool = False  # whether the file's nodes down to the attachment mirror it
    deforming: DeformingMesh | None = None


class Sides(NamedTuple):
    """What decides whether a mesh's back faces are drawn."""

    double_sided: bool
    mirrored_in_file: bool
    backed: bool  # by other faces, which show its other side

    def shows_back_faces(self, mesh: Mesh, mirrored: bool) -> bool:
        """A closed model under a scene's mirroring scale shows its inside too, which is how the course makes a sky."""
        return self.double_sided or (mirrored != self.mirrored_in_file and not self.backed and is_closed(mesh))


class Variant(NamedTuple):
    """All of a model and its material that its shader, its textures and its passes depend on."""

    shading: ShadingModel
    maps: TextureMaps
    switches: frozenset[str]  # the GLSL constants that its material turns on, at any time if it has keys
    sides: Sides
    wireframe: bool
    cutout: bool  # where its alpha is low, there is no surface
    translucent: bool
    casts: bool
    receives: bool
    keyed: LoadedMaterial | None  # its material, if that has keys

    @property
    def transmissive(self) -> bool:
        return "TRANSMISSIVE" in self.switches

    @property
    def vertex_colors(self) -> bool:
        return "VERTEX_COLORS" in self.switches


class TessellationErrors(NamedTuple):
    """The instances of adaptive meshes. Errors are shares of the mesh's radius."""

    instances: Ints
    errors: Floats  # a row for each, with zeros from its finest step on
    deviations: Floats


class Kinds:
    """A *kind* is a mesh in a variant, deformed in one way or in none. Lists are by kind, and arrays by instance."""

    def __init__(
        self, placements: Sequence[Placement], models: Sequence[Model], mirrored_in_file: Mask, shading: ShadingModel
    ) -> None:
        numbers: dict[tuple[Mesh, Variant, DeformingMesh | None], int] = {}
        keys = (
            (placed.mesh, _variant(placed, models[placed.model], mirrored, shading), placed.deforming)
            for placed, mirrored in zip(placements, mirrored_in_file.tolist(), strict=True)
        )
        self.of: Ints = np.array([numbers.setdefault(key, len(numbers)) for key in keys], int)
        self.variants = [variant for _, variant, _ in numbers]
        self.lods = [lod_chain(mesh, any(variant.maps)) for mesh, variant, _ in numbers]
        self.deforming = {kind: deforming for (_, _, deforming), kind in numbers.items() if deforming}
        self.triangles: Ints = np.array([len(mesh.triangles) for mesh, _, _ in numbers], int)[self.of]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Kinds)
            and (self.lods, self.variants, self.deforming) == (other.lods, other.variants, other.deforming)
            and np.array_equal(self.of, other.of)
        )

    def flag(self, name: str) -> Mask:
        """A Variant's flag, for each instance."""
        return np.asarray(np.array([getattr(variant, name) for variant in self.variants], bool)[self.of])

    def switched(self, switch: str) -> Mask:
        """Whether each instance's variant has a switch on."""
        return np.asarray(np.array([switch in each.switches for each in self.variants], bool)[self.of])

    def variant_of(self, instance: int) -> Variant:
        variant: Variant = self.variants[self.of[instance]]
        return variant

    def repay_lods(self, is_mirror: Mask) -> Mask:
        """Which instances are drawn often enough, and with enough triangles, to be given levels of detail."""
        eligible = (self.triangles >= FEWEST_TRIANGLES) & ~self.flag("wireframe") & ~is_mirror
        eligible &= ~np.isin(self.of, list(self.deforming))
        numbers: dict[LodChain, int] = {}
        chain_of = np.array([numbers.setdefault(chain, len(numbers)) for chain in self.lods], int)[self.of]
        triangles = np.array([len(chain.mesh.triangles) for chain in numbers], int)
        # An adaptive mesh is tessellated afresh with or without levels of detail.
        adaptive = np.array([isinstance(chain.mesh, AdaptiveMesh) for chain in numbers], bool)[chain_of]
        # A scene that has a mirror draws its models in that too, and most likely for their shadows.
        passes = 3 if is_mirror.any() else 1
        draws = passes * np.bincount(chain_of[eligible & ~adaptive], minlength=len(numbers))
        return np.asarray(eligible & (adaptive | worth_simplifying(triangles, draws, len(self.of))[chain_of]))

    @cached_property
    def tessellation_errors(self) -> TessellationErrors:
        meshes = [chain.mesh for chain in self.lods]
        adaptive = {kind: mesh for kind, mesh in enumerate(meshes) if isinstance(mesh, AdaptiveMesh) and mesh.radius}
        errors = np.zeros((len(meshes), max((len(mesh.errors) for mesh in adaptive.values()), default=0)))
        deviations = np.zeros(len(meshes))
        for kind, mesh in adaptive.items():
            errors[kind, : len(mesh.errors) - 1] = mesh.errors[:-1] / mesh.radius
            deviations[kind] = mesh.deviation / mesh.radius
        instances = np.flatnonzero(np.isin(self.of, list(adaptive)))
        return TessellationErrors(instances, errors[self.of[instances]], deviations[self.of[instances]])


def _variant(placed: Placement, model: Model, mirrored_in_file: bool, shading: ShadingModel) -> Variant:
    mesh, material = placed.mesh, placed.material
    least, most = (material.at_extreme(min), material.at_extreme(max)) if material.keys else (material, material)
    has_area, is_cut_out = mesh.lines_or_points is None, _is_cut_out(mesh, least)
    switches = _switches(most, mesh, shading)
    if model.reflector or model.shadow_catcher or "UNLIT" in switches or "TRANSMISSIVE" not in switches:
        switches -= {"THICK", "FROSTED"}
    if model.reflector:
        switches -= {"TRANSMISSIVE"}
    transmissive = "TRANSMISSIVE" in switches
    blends = transmissive or least.opacity < 1 or (material.alpha_mode == "blend" and is_cut_out)
    double_sided = model.double_sided or material.double_sided or bool(model.shape and model.shape.two_sided)
    translucent, maps = blends and not (model.reflector or model.shadow_catcher), material.maps
    if is_cut_out and maps.color and not translucent:
        maps = maps._replace(color=maps.color._replace(alpha_cutoff=material.alpha_cutoff))
    casts = model.cast_shadows
    if casts is None:
        glows = any(least.emissive) and not material.maps.emissive
        casts = not (glows or model.shadow_catcher)
    return Variant(
        shading=shading,
        maps=maps,
        switches=frozenset(switches),
        sides=Sides((double_sided and not placed.backed) or model.wireframe, mirrored_in_file, placed.backed),
        wireframe=model.wireframe or not has_area,
        cutout=is_cut_out,
        translucent=translucent,
        casts=casts and has_area and most.opacity > 0,
        receives=model.receive_shadows,
        keyed=material if material.keys else None,
    )


def _switches(material: LoadedMaterial, mesh: Mesh, shading: ShadingModel) -> set[str]:
    switches = shading.switches(material)
    for name, switch, is_color in _declared_switches(shading):
        if any(getattr(material, name)) if is_color else getattr(material, name) > 0:
            switches.add(switch)
    if material.vertex_colors and mesh.colors is not None:
        switches.add("VERTEX_COLORS")
    if material.linear_vertex_colors:
        switches.add("LINEAR_VERTEX_COLORS")
    if material.unlit or not (mesh.lines_or_points is None or mesh.normals.any()):
        switches.add("UNLIT")
    if material.unlit:
        switches.add("AS_WRITTEN")
    if material.separate_emissive:
        switches.add("SEPARATE_EMISSIVE")
    return switches


@cache
def _declared_switches(shading: ShadingModel) -> list[tuple[str, str, bool]]:
    read = (parameter for parameter in PARAMETERS.values() if parameter.switch and parameter.is_read_by(shading))
    return [(parameter.name, parameter.switch, parameter.is_color) for parameter in read]


def _is_cut_out(mesh: Mesh, material: LoadedMaterial) -> bool:
    if material.alpha_mode == "opaque":
        return False
    if material.alpha_mode == "mask" and material.alpha_cutoff > 1:  # which cuts away even what has no alpha
        return True
    if material.vertex_colors and mesh.colors is not None and mesh.colors[:, 3:].min(initial=1) < 1:
        return True
    if (texture := material.maps.color) is None:
        return False
    if material.alpha_mode == "auto" and material.opacity == 1:
        return bool(texture.image.has_holes)
    return bool(texture.image.pixels.shape[2] == 4)
