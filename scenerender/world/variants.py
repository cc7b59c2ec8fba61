"""What must be equal for instances of one mesh to share a batch."""

from typing import NamedTuple

from scenerender.assets.materials import LoadedMaterial, TextureMaps
from scenerender.geometry.mesh import Mesh
from scenerender.geometry.solids import is_closed
from scenerender.scene.groups import Model

CLEAR = 0.5  # a surface that transmits more than this casts no shadow unless it is asked to


class Variant(NamedTuple):
    physical: bool
    maps: TextureMaps
    double_sided: bool
    wireframe: bool
    vertex_colors: bool
    linear_vertex_colors: bool
    shiny: bool
    sheen: bool
    clearcoat: bool
    transmissive: bool
    unlit: bool
    separate_emissive: bool
    cutout: bool  # its alpha varies, and where that is low there is no surface
    translucent: bool
    casts: bool
    receives: bool
    mirrored_in_file: bool
    backed: bool  # by other faces, which show its other side
    keyed: LoadedMaterial | None = None  # its material, if that has keys

    def shows_back_faces(self, mesh: Mesh, mirrored: bool) -> bool:
        """A closed model under a scene's mirroring scale shows its inside too, which is how the course makes a sky."""
        return self.double_sided or (mirrored != self.mirrored_in_file and not self.backed and is_closed(mesh))


def variant_of(
    model: Model, mesh: Mesh, material: LoadedMaterial, mirrored_in_file: bool, backed: bool, physical: bool
) -> Variant:
    """For a material with keys, it has every feature that is needed at any time."""
    least, most = material.at_extreme(min), material.at_extreme(max)
    glows = any(least.emissive) and not material.maps.emissive
    has_area = mesh.lines_or_points is None
    alpha_varies = _alpha_varies(mesh, least)
    transmissive = physical and most.transmission > 0 and not model.reflector
    is_clear = transmissive and least.transmission > CLEAR and not material.maps.transmission
    blends = transmissive or least.opacity < 1 or (material.alpha_mode == "blend" and alpha_varies)
    two_sided = model.double_sided or material.double_sided or bool(model.shape and model.shape.two_sided)
    return Variant(
        physical=physical,
        maps=material.maps,
        double_sided=(two_sided and not backed) or model.wireframe,
        wireframe=model.wireframe or not has_area,
        vertex_colors=material.vertex_colors and mesh.colors is not None,
        linear_vertex_colors=material.linear_vertex_colors,
        shiny=not physical and most.shininess > 0 and any(most.specular),
        sheen=physical and any(most.sheen_color),
        clearcoat=physical and most.clearcoat > 0,
        transmissive=transmissive,
        unlit=material.unlit or not (has_area or mesh.normals.any()),
        separate_emissive=material.separate_emissive,
        cutout=alpha_varies,
        translucent=blends and not (model.reflector or model.shadow_catcher),
        casts=has_area
        and most.opacity > 0
        and (not (glows or is_clear or model.shadow_catcher) if model.cast_shadows is None else model.cast_shadows),
        receives=model.receive_shadows,
        mirrored_in_file=mirrored_in_file,
        backed=backed,
        keyed=material if material.keys else None,
    )


def _alpha_varies(mesh: Mesh, material: LoadedMaterial) -> bool:
    if material.alpha_mode == "opaque":
        return False
    if material.vertex_colors and mesh.colors is not None and mesh.colors[:, 3:].min(initial=1) < 1:
        return True
    if (texture := material.maps.color) is None:
        return False
    if material.alpha_mode == "auto" and material.opacity == 1:
        return texture.image.has_holes
    return bool(texture.image.pixels.shape[2] == 4)
