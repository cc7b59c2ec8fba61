"""From glTF's materials to LoadedMaterials."""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

from scenerender.assets.formats.gltf.container import Container
from scenerender.assets.formats.gltf.document import NO_TEXTURE, Material, Primitive, TextureInfo, item
from scenerender.assets.formats.gltf.textures import Textures
from scenerender.assets.images import ALPHA, Image
from scenerender.assets.materials import (
    INFINITE_IOR,
    WHITE,
    AlphaMode,
    LoadedMaterial,
    TextureMap,
    TextureMaps,
    from_base_color,
    from_linear,
)
from scenerender.geometry.mesh import Mesh

_DEFAULT = Material()
_ALPHA_MODES: dict[str, AlphaMode] = {"OPAQUE": "opaque", "MASK": "mask", "BLEND": "blend"}
# Of the maps that hold one number, those that do not keep it in red.
_CHANNELS = {
    **dict.fromkeys(("roughness", "clearcoat_roughness", "thickness", "iridescence_thickness"), 1),
    "metallic": 2,
    **dict.fromkeys(("specular_strength", "sheen_roughness"), 3),
}


class Materials:
    def __init__(self, container: Container) -> None:
        self._container = container
        self._textures = Textures(container)
        self._load = cache(self._loaded)
        self._roughness_image = cache(_roughness_image)

    def uv_sets(self, primitive: Primitive) -> list[int]:
        """The TEXCOORD_n that become a mesh's first uvs and, if they are needed, its second."""
        indices = primitive.material, *(mapping.material for mapping in primitive.mappings)
        return _uv_sets(map(self._declared, indices))

    def of(self, primitive: Primitive, mesh: Mesh, variant: int | None = None) -> LoadedMaterial:
        index = next((each.material for each in primitive.mappings if variant in each.variants), primitive.material)
        # A mesh with no uvs at all is warned of where it meets its material, whatever its format.
        if mesh.has_uvs:
            used = {info.uv_set for info in _texture_infos(self._declared(index)).values()}
            for n in used.intersection(self.uv_sets(primitive)):
                if f"TEXCOORD_{n}" not in primitive.attributes:
                    self._container.warn(
                        f"materials[{index}] needs TEXCOORD_{n}, which a mesh lacks; other uvs are used"
                    )
        return self._load(index, mesh.colors is not None, tuple(self.uv_sets(primitive)))

    def _declared(self, index: int | None) -> Material:
        return _DEFAULT if index is None else item(self._container.document.materials, index, "materials")

    def _loaded(self, index: int | None, vertex_colors: bool, uv_sets: tuple[int, ...]) -> LoadedMaterial:
        material = self._declared(index)
        mode = _ALPHA_MODES.get(material.alpha_mode.upper())
        if mode is None:
            self._container.warn(f'materials[{index}].alphaMode cannot be "{material.alpha_mode}"; OPAQUE is used')
        if mode == "mask" and material.alpha_cutoff <= 0:  # which cuts nothing
            mode = "opaque"
        loaded = _factors(material, mode or "opaque")
        maps = self._maps(index, material, loaded.alpha_mode, uv_sets)
        loaded = loaded._replace(
            maps=maps, vertex_colors=vertex_colors, format_default=index is None and not vertex_colors
        )
        return self._as_specular_glossiness(loaded, material)

    def _maps(self, index: int | None, material: Material, mode: AlphaMode, uv_sets: tuple[int, ...]) -> TextureMaps:
        maps: dict[str, TextureMap] = {}
        for name, info in _texture_infos(material).items():
            if info.uv_set not in uv_sets:
                self._container.warn(
                    f"materials[{index}] uses more than two uv sets; its textures on TEXCOORD_{info.uv_set} are ignored"
                )
                continue
            channel = ALPHA if name == "roughness" and material.specular_glossiness else _CHANNELS.get(name, 0)
            found = self._textures.map(info, keep_alpha=channel == ALPHA or (name == "color" and mode != "opaque"))
            if found and channel < found.image.pixels.shape[2]:  # an alpha that is not there is 1, and does nothing
                maps[name] = found._replace(uv_set=uv_sets.index(info.uv_set), channel=channel)
        return TextureMaps(**maps)

    def _as_specular_glossiness(self, loaded: LoadedMaterial, material: Material) -> LoadedMaterial:
        """Converts a specular-glossiness material, as a dielectric whose reflectance is the specular colour."""
        gloss = material.specular_glossiness
        if gloss is None:
            return loaded
        roughness, maps = 1 - gloss.glossiness_factor, loaded.maps
        if maps.roughness:
            image = self._roughness_image(maps.roughness.image, gloss.glossiness_factor)
            roughness, maps = 1, maps._replace(roughness=maps.roughness._replace(image=image, channel=0))
        return loaded._replace(
            metallic=0, roughness=roughness, ior=INFINITE_IOR, specular_color=gloss.specular_factor, maps=maps
        )


def _factors(material: Material, mode: AlphaMode) -> LoadedMaterial:
    core, gloss = material.pbr_metallic_roughness, material.specular_glossiness
    volume, film = material.volume, material.iridescence
    *color, alpha = gloss.diffuse_factor if gloss else core.base_color_factor
    # A factor over 1 is not allowed, but can only mean a brighter glow.
    brightest = max(1, *material.emissive_factor)
    emissive = [0 if material.unlit else channel / brightest for channel in material.emissive_factor]
    return from_base_color(from_linear(color))._replace(
        emissive=from_linear(emissive),
        emissive_strength=material.emissive_strength * brightest,
        separate_emissive=True,
        linear_vertex_colors=True,
        alpha_mode=mode,
        opacity=alpha if mode == "blend" else 1,
        # Folding the factor's alpha in here keeps what is not cut out opaque. Any cutoff over 1 cuts everything.
        alpha_cutoff=min(material.alpha_cutoff / max(alpha, 1e-9), 2) if mode == "mask" else material.alpha_cutoff,
        double_sided=material.double_sided,
        unlit=material.unlit is not None,
        normal_scale=material.normal_texture.scale,
        metallic=core.metallic_factor,
        roughness=core.roughness_factor,
        occlusion_strength=material.occlusion_texture.strength,
        ior=material.ior or INFINITE_IOR,  # the extension's way to write infinity is 0
        specular_strength=material.specular.specular_factor,
        specular_color=material.specular.specular_color_factor,
        clearcoat=material.clearcoat.clearcoat_factor,
        clearcoat_roughness=material.clearcoat.clearcoat_roughness_factor,
        clearcoat_normal_scale=material.clearcoat.clearcoat_normal_texture.scale,
        sheen_color=material.sheen.sheen_color_factor,
        sheen_roughness=material.sheen.sheen_roughness_factor,
        transmission=material.transmission.transmission_factor,
        thickness=volume.thickness_factor,
        attenuation_color=volume.attenuation_color if volume.attenuation_distance else WHITE,
        attenuation_distance=volume.attenuation_distance or 1,
        iridescence=film.iridescence_factor,
        iridescence_ior=max(film.iridescence_ior, 1),
        iridescence_thickness=film.iridescence_thickness_maximum,
        least_iridescence_thickness=film.iridescence_thickness_minimum,
        anisotropy=material.anisotropy.anisotropy_strength,
        anisotropy_rotation=math.degrees(material.anisotropy.anisotropy_rotation % math.tau),
    )


def _texture_infos(material: Material) -> dict[str, TextureInfo]:
    """A material's textures, by the field of TextureMaps that each fills, the most important first."""
    core, gloss = material.pbr_metallic_roughness, material.specular_glossiness
    infos = {
        "color": gloss.diffuse_texture if gloss else core.base_color_texture,
        "normal": material.normal_texture,
        "emissive": material.emissive_texture,
        "metallic": NO_TEXTURE if gloss else core.metallic_roughness_texture,
        "roughness": gloss.specular_glossiness_texture if gloss else core.metallic_roughness_texture,
        "occlusion": material.occlusion_texture,
        "transmission": material.transmission.transmission_texture,
        "specular_color": gloss.specular_glossiness_texture if gloss else material.specular.specular_color_texture,
        "specular_strength": material.specular.specular_texture,
        "clearcoat": material.clearcoat.clearcoat_texture,
        "sheen_color": material.sheen.sheen_color_texture,
        "clearcoat_roughness": material.clearcoat.clearcoat_roughness_texture,
        "sheen_roughness": material.sheen.sheen_roughness_texture,
        "clearcoat_normal": material.clearcoat.clearcoat_normal_texture,
        "thickness": material.volume.thickness_texture,
        "iridescence": material.iridescence.iridescence_texture,
        "iridescence_thickness": material.iridescence.iridescence_thickness_texture,
        "anisotropy": material.anisotropy.anisotropy_texture,
    }
    return {
        name: info for name, info in infos.items() if info.index is not None and (name == "color" or not material.unlit)
    }


def _uv_sets(materials: Iterable[Material]) -> list[int]:
    """TEXCOORD_0 is kept if there is room, for a material that a scene puts in the place of this one."""
    wanted = dict.fromkeys([*(info.uv_set for material in materials for info in _texture_infos(material).values()), 0])
    return sorted(list(wanted)[:2])


def _roughness_image(specular_glossiness: Image, glossiness: float) -> Image:
    table = (255 - glossiness * np.arange(256)).round().astype(np.uint8)
    return Image(specular_glossiness.name, table[specular_glossiness.pixels[..., ALPHA:]].repeat(3, 2))
