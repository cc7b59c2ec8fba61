"""The scene's models as columns of arrays. An *instance* is one part of one model."""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from scenerender.assets.materials import LoadedMaterial
from scenerender.assets.mesh_file import RestPose
from scenerender.core.arrays import Floats, Ints, Mask
from scenerender.geometry.lod import FEWEST_TRIANGLES, LodChain
from scenerender.geometry.lod_cost import worth_simplifying
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.tessellation import AdaptiveMesh
from scenerender.scene.groups import Model
from scenerender.world.deforming import DeformingMesh
from scenerender.world.material_table import material_table
from scenerender.world.matrices import (
    aligned_halves,
    apply_each,
    collapsed_planes,
    handedness,
    planes_before,
    stretches,
)
from scenerender.world.nodes import Attachment, NodeTree
from scenerender.world.variants import Variant, variant_of


class Placement(NamedTuple):
    model: int
    attachment: Attachment  # the model's, or that of the animated node in its file that the part rides on
    mesh: Mesh
    rest: RestPose  # the part's, within the model
    material: LoadedMaterial
    plane: Floats | None  # in the model's space, if the whole model is flat
    backed: bool = False  # by other triangles, which show its back
    under_mirroring: bool = False  # whether the file's nodes down to the attachment mirror it
    deforming: DeformingMesh | None = None


class Instances:
    """Read these from `posed`: `stretch`, `radius`, `mirrored`, `flat`, `plane` and `simplifiable`, which depend on
    scale, and `lods`, `centre` and `half`, which depend on skins and morph targets.
    """

    def __init__(self, placements: list[Placement], models: list[Model], nodes: NodeTree, physical: bool) -> None:
        self.count = len(placements)
        self.model = np.array([one.model for one in placements], int)
        self.node = np.array([one.attachment.node for one in placements], int)
        # From the part's space to the model's, from the model's to the node's, and both together.
        self._part_matrix = np.reshape([one.rest.matrix for one in placements], (-1, 4, 4))
        self._model_matrix = np.reshape([one.attachment.matrix for one in placements], (-1, 4, 4))
        self._moved_parts = (self._part_matrix != np.eye(4)).any((1, 2))
        moved = np.flatnonzero(self._moved_parts)
        self.matrix = self._model_matrix.copy()
        self.matrix[moved] = self.matrix[moved] @ self._part_matrix[moved]
        # Most are only scaled after their node, and scaling columns is far quicker than multiplying matrices.
        self.column_scales = np.einsum("nii->ni", self.matrix)[:, None].repeat(4, 1)
        self.not_just_scaled = np.flatnonzero(self.matrix[:, ~np.eye(4, dtype=bool)].any(1))
        self._part_mirrored = np.zeros(self.count, bool)
        self._part_mirrored[moved] = handedness(self._part_matrix[moved]) < 0

        # A kind is a mesh in a variant, deformed in one way or in none.
        kinds: dict[tuple[Mesh, Variant, DeformingMesh | None], int] = {}
        in_file = self._part_mirrored ^ np.array([one.under_mirroring for one in placements], bool)
        keys = (
            (
                one.mesh,
                variant_of(models[one.model], one.mesh, one.material, mirrored, one.backed, physical),
                one.deforming,
            )
            for one, mirrored in zip(placements, in_file.tolist(), strict=True)
        )
        self.kind = np.array([kinds.setdefault(key, len(kinds)) for key in keys], int)
        self.variants = [variant for _, variant, _ in kinds]
        lods = {(mesh, any(variant.maps)): LodChain(mesh, any(variant.maps)) for mesh, variant, _ in kinds}
        self.lods = [lods[mesh, any(variant.maps)] for mesh, variant, _ in kinds]
        self.triangles = np.array([len(mesh.triangles) for mesh, _, _ in kinds], int)[self.kind]
        box = np.reshape([mesh.box for mesh, _, _ in kinds], (-1, 2, 3))[self.kind]
        self.centre, self.half = box.mean(1), (box[:, 1] - box[:, 0]) / 2
        # In the model's space, where a turned part's box is tighter than its mesh's box would be.
        box = np.reshape([one.rest.box for one in placements], (-1, 2, 3))
        self.rest_centre, self.rest_half = box.mean(1), (box[:, 1] - box[:, 0]) / 2
        self.rest_radius = np.array([one.rest.radius for one in placements], float)

        self.is_mirror = np.array([bool(model.reflector) for model in models], bool)[self.model]
        self.reflectivity = np.array([one.reflector.reflectivity if one.reflector else 0 for one in models], float)[
            self.model
        ]
        self.materials = material_table([one.material for one in placements], physical)
        self.materials["id"] = self.model + 1
        self.catches = np.array([model.shadow_catcher for model in models], bool)[self.model]
        mixed = self.is_mirror & ~self.catches
        self.materials["opacity"][mixed] = 1 - self.reflectivity[mixed]
        self.casts, self.receives = self._flag("casts"), self._flag("receives")
        self.drawn = self.is_mirror | (self.materials["opacity"] > 0)
        self.translucent = self._flag("translucent")
        self.has_lods = (self.triangles >= FEWEST_TRIANGLES) & ~self._flag("wireframe") & ~self.is_mirror

        # The kinds that deform, their instances, and for each of those its place among the kinds.
        self._deforming = {kind: deforming for (_, _, deforming), kind in kinds.items() if deforming}
        self._deformed = np.flatnonzero(np.isin(self.kind, list(self._deforming)))
        self._deformed_by = np.searchsorted(list(self._deforming), self.kind[self._deformed])
        self.has_lods[self._deformed] = False
        self.has_lods &= self._repays_lods()

        self._part_radius = np.array([mesh.radius for mesh, _, _ in kinds], float)[self.kind]
        self._part_radius[moved] *= stretches(self._part_matrix[moved])

        # Under rigid animators, what follows never changes.
        self._non_rigid = np.flatnonzero(~nodes.rigid[self.node])
        self._set_scale(
            nodes.accumulate(stretches(nodes.prefixes))[self.node] * stretches(self._model_matrix),
            nodes.accumulate(handedness(nodes.prefixes))[self.node] * handedness(self._model_matrix) < 0,
        )
        self.flat = np.array([one.plane is not None for one in placements], bool)
        planes = collapsed_planes(self._model_matrix)
        planes[self.flat] = np.reshape([one.plane for one in placements if one.plane is not None], (-1, 4))
        self.plane = np.zeros_like(planes)  # in the part's own space
        self._set_planes(np.arange(self.count), planes)

    def posed(self, node_matrices: Floats, time: float) -> Self:
        """A copy that shares every column but those that the pose changes; itself, if it changes none."""
        scaled = self.scaled(node_matrices)
        return scaled._deformed_at(time) if self._deforming else scaled

    def bounds(self, time: float) -> tuple[Floats, Floats, Floats]:
        """Each instance's centre, half size and radius, in the space that `model_matrices` starts from."""
        if not self._deforming:
            return self.rest_centre, self.rest_half, self.rest_radius
        boxes, own_radii = zip(*(one.bounds(time) for one in self._deforming.values()), strict=True)
        chosen, box = self._deformed, np.array(boxes)[self._deformed_by]
        centres, halves, radii = self.rest_centre.copy(), self.rest_half.copy(), self.rest_radius.copy()
        matrices = self._part_matrix[chosen]
        centres[chosen] = apply_each(matrices, box.mean(1))
        halves[chosen] = aligned_halves(matrices, (box[:, 1] - box[:, 0]) / 2)
        radii[chosen] = np.array(own_radii)[self._deformed_by] * stretches(matrices)
        return centres, halves, radii

    def scaled(self, node_matrices: Floats) -> Self:
        """As `posed`, but with every mesh at rest."""
        chosen = self._non_rigid
        if not len(chosen):
            return self
        matrices, posed = self.model_matrices(node_matrices, chosen), copy(self)
        stretch, mirrored = self.stretch.copy(), self.mirrored ^ self._part_mirrored
        stretch[chosen], mirrored[chosen] = stretches(matrices), handedness(matrices) < 0
        posed._set_scale(stretch, mirrored)
        solid = ~self.flat[chosen]
        posed.flat, posed.plane = self.flat.copy(), self.plane.copy()
        posed._set_planes(chosen[solid], collapsed_planes(matrices[solid]))
        return posed

    def centres(self, matrices: Floats) -> Floats:
        return apply_each(matrices, self.centre)

    def model_matrices(self, node_matrices: Floats, chosen: Ints | slice) -> Floats:
        """For each instance, the matrix of its whole model."""
        return np.asarray(node_matrices[self.node[chosen]] @ self._model_matrix[chosen])

    def mesh_of(self, instance: int) -> Mesh:
        mesh: Mesh = self.lods[self.kind[instance]].mesh
        return mesh

    def shows_back_faces(self, instance: int) -> bool:
        variant: Variant = self.variants[self.kind[instance]]
        return variant.shows_back_faces(self.mesh_of(instance), bool(self.mirrored[instance]))

    def _repays_lods(self) -> Mask:
        numbers: dict[LodChain, int] = {}
        chain = np.array([numbers.setdefault(one, len(numbers)) for one in self.lods], int)[self.kind]
        triangles = np.array([len(one.mesh.triangles) for one in numbers], int)
        # An adaptive mesh is tessellated afresh with or without levels of detail.
        adaptive = np.array([isinstance(one.mesh, AdaptiveMesh) for one in numbers], bool)[chain]
        # A scene that has a mirror draws its models in that too, and most likely for their shadows.
        passes = 3 if self.is_mirror.any() else 1
        draws = passes * np.bincount(chain[self.has_lods & ~adaptive], minlength=len(numbers))
        return np.asarray(adaptive | worth_simplifying(triangles, draws, self.count)[chain])

    def _deformed_at(self, time: float) -> Self:
        posed, chosen = copy(self), self._deformed
        meshes = [deforming.at(time) for deforming in self._deforming.values()]
        posed.lods = self.lods.copy()
        for kind, mesh in zip(self._deforming, meshes, strict=True):
            posed.lods[kind] = LodChain(mesh, self.lods[kind].keep_uvs)
        box = np.array([mesh.box for mesh in meshes])[self._deformed_by]
        radii = np.array([mesh.radius for mesh in meshes])[self._deformed_by]
        posed.centre, posed.half, posed.radius = self.centre.copy(), self.half.copy(), self.radius.copy()
        posed.centre[chosen], posed.half[chosen] = box.mean(1), (box[:, 1] - box[:, 0]) / 2
        posed.radius[chosen] = radii * stretches(self._part_matrix[chosen]) * self.stretch[chosen]
        return posed

    def _set_scale(self, stretch: Floats, model_mirrored: Mask) -> None:
        self.stretch = stretch  # of the whole model
        self.radius = self._part_radius * stretch
        self.mirrored = model_mirrored ^ self._part_mirrored
        self.simplifiable = self.has_lods & (self.radius > 0)

    def _set_planes(self, chosen: Ints, planes: Floats) -> None:
        """The planes are in the models' spaces, and zero for a model that is not flat."""
        self.flat[chosen], self.plane[chosen] = planes.any(1), planes
        moved = chosen[self.flat[chosen] & self._moved_parts[chosen]]
        self.plane[moved] = planes_before(self.plane[moved], self._part_matrix[moved])

    def _flag(self, name: str) -> Mask:
        return np.asarray(np.array([getattr(variant, name) for variant in self.variants], bool)[self.kind])
