"""From FBX's classic and physical materials to LoadedMaterials."""

import os
from functools import cache
from pathlib import Path, PureWindowsPath

import numpy as np

from scenerender.assets.formats.containers import embedded_image
from scenerender.assets.formats.derived_maps import is_cut_out, normals_from_heights, with_opacity
from scenerender.assets.formats.fbx.document import Material, Texture
from scenerender.assets.formats.reading import ReadContext, warn_about
from scenerender.assets.images import ALPHA, Image
from scenerender.assets.materials import (
    INFINITE_IOR,
    UNTRANSFORMED,
    WHITE,
    LoadedMaterial,
    Rgb,
    Sampler,
    TextureMap,
    TextureMaps,
    Wrap,
    from_base_color,
    from_linear,
)

# For each field of TextureMaps, the parameters whose texture can fill it. The first that has one is used.
_COMMON_MAPS = {
    "color": ("diffuse_color", "base_color"),
    "normal": ("normal_map", "bump"),
    "emissive": ("emission_color",),
    "opacity": ("opacity", "transparency_color", "transparency_factor"),  # which becomes the colour map's alpha
}
_CLASSIC_MAPS = _COMMON_MAPS | {"specular": ("specular_color", "specular_factor")}
_PHYSICAL_MAPS = _COMMON_MAPS | {
    "metallic": ("metalness",),
    "roughness": ("roughness", "glossiness"),
    "occlusion": ("ambient_occlusion",),
    "transmission": ("transmission_factor",),
    "specular_color": ("specular_color",),
    "specular_strength": ("specular_factor",),
    "clearcoat": ("coat_factor",),
    "clearcoat_roughness": ("coat_roughness",),
    "sheen_color": ("sheen_color",),
    "sheen_roughness": ("sheen_roughness",),
}
_WRAPS: dict[bool, Wrap] = {False: "REPEAT", True: "CLAMP_TO_EDGE"}
_LARGEST_VALUE = 1e6


class Materials:
    """A file's materials, which share their images."""

    def __init__(self, path: Path, context: ReadContext) -> None:
        self._path, self._context, self._warn = path, context, warn_about(path, context)
        self._image = cache(self._read_image)
        self._with_opacity, self._normals_from_heights = cache(with_opacity), cache(normals_from_heights)
        self._is_cut_out, self._inverted = cache(is_cut_out), cache(_inverted)

    def load(self, material: Material) -> LoadedMaterial:
        sources = _map_sources(material)
        maps = {field: found for field, name in sources.items() if (found := self._map(material.textures[name]))}
        unused = {name for name, texture in material.textures.items() if not _is_among(texture, material, sources)}
        for phrase in [*material.unused, *(f"the map for {name.replace('_', ' ')}" for name in sorted(unused))]:
            self._warn(f"its materials are drawn without {phrase}")
        values = _Values(material, {sources[field] for field in maps})
        loaded = _physical(values, material) if material.is_pbr else _classic(values)
        if "roughness" in maps and sources["roughness"] == "glossiness":
            maps["roughness"] = maps["roughness"]._replace(image=self._inverted(maps["roughness"].image))
        # Either slot may hold either kind of image.
        if (bump := maps.get("normal")) and bump.image.normal_space is None and _may_hold_heights(bump, sources):
            repeats = bump.sampler.wrap_s == "REPEAT"
            maps["normal"] = bump._replace(image=self._normals_from_heights(bump.image, None, repeats))
        if mask := maps.pop("opacity", None):
            maps["color"] = self._masked(maps.get("color"), mask)
            loaded = loaded._replace(opacity=1, alpha_mode="mask" if self._is_cut_out(maps["color"].image) else "blend")
        return loaded._replace(maps=TextureMaps(**maps), separate_emissive=True, double_sided=material.double_sided)

    def _masked(self, color: TextureMap | None, mask: TextureMap) -> TextureMap:
        if color and (color.transform, color.sampler) != (mask.transform, mask.sampler):
            self._warn("an opacity map is placed like its colour map, and not as the file says")
        # A colour map that is named again stands for its alpha, even if all of that is opaque.
        has_alpha = mask.image.pixels.shape[2] > ALPHA or (color and color.image is mask.image)
        image = self._with_opacity(color.image if color else None, mask.image, ALPHA if has_alpha else None)
        return (color or mask)._replace(image=image)

    def _map(self, texture: Texture) -> TextureMap | None:
        image = self._image(texture.relative_name, texture.absolute_name, texture.content)
        if image is None:
            return None
        transform = texture.transform
        if not (np.abs(transform) <= _LARGEST_VALUE).all():
            self._warn(f"the uv transform of {image.name} is out of range, and is ignored")
            transform = UNTRANSFORMED
        return TextureMap(image, transform, Sampler(_WRAPS[texture.clamps[0]], _WRAPS[texture.clamps[1]]))

    def _read_image(self, relative: str, absolute: str, content: bytes) -> Image | None:
        name = relative or absolute
        if content:
            return embedded_image(PureWindowsPath(name).name or "an embedded image", content, self._warn)
        # The model may have been moved away from its images. Looking on a network share would use the network.
        names = [each for each in (relative, absolute) if each and not each.replace("\\", "/").startswith("//")]
        found = [each for each in names if _is_file(self._path.parent / each.replace("\\", "/"))]
        return self._context.image([*found, *names, PureWindowsPath(name).name][0], self._path)


class _Values:
    """A material's numbers. A texture replaces its parameter's value, which is then 1."""

    def __init__(self, material: Material, textured: set[str]) -> None:
        self.textured = textured
        self._values = material.values | dict.fromkeys(textured, WHITE)

    def color(self, name: str, default: float, most: float = 1) -> Rgb:
        channels = (self._values.get(name, (default,)) * 3)[:3]
        return tuple(min(channel, most) if channel > 0 else 0 for channel in channels)  # which also takes nan to 0

    def number(self, name: str, default: float, most: float = 1) -> float:
        return sum(self.color(name, default, most)) / 3

    def weighted(self, prefix: str, default: float) -> Rgb:
        return tuple(channel * self.number(f"{prefix}_factor", 1) for channel in self.color(f"{prefix}_color", default))


def _classic(values: _Values) -> LoadedMaterial:
    """Lambert and Phong, whose colours are shown as written."""
    diffuse = WHITE if "diffuse_color" in values.textured else values.weighted("diffuse", 0.8)
    transparency = values.number("transparency_factor", 0) * values.number("transparency_color", 1)
    return from_base_color(diffuse)._replace(
        specular=values.weighted("specular", 0),
        shininess=values.number("specular_exponent", 0, _LARGEST_VALUE),
        emissive=values.weighted("emission", 0),
        opacity=values.number("opacity", 1 - transparency),
        normal_scale=values.number("bump_factor", 1, _LARGEST_VALUE) if "bump" in values.textured else 1,
    )


def _physical(values: _Values, material: Material) -> LoadedMaterial:
    """Blender's, Maya's and 3ds Max's physical materials, whose colours are linear."""
    roughness = values.number("roughness", 1 - values.number("glossiness", 0.5))
    ior = values.number("specular_ior", 1.5, _LARGEST_VALUE)
    loaded = from_base_color(from_linear(WHITE if "base_color" in values.textured else values.weighted("base", 0.8)))
    return loaded._replace(
        emissive=from_linear(values.color("emission_color", 0) if values.number("emission_factor", 1) else (0, 0, 0)),
        emissive_strength=values.number("emission_factor", 1, _LARGEST_VALUE) or 1,
        opacity=values.number("opacity", 1),
        metallic=values.number("metalness", 0),
        roughness=1 if "glossiness" in values.textured else roughness,
        normal_scale=values.number("normal_factor", 1, _LARGEST_VALUE),
        ior=INFINITE_IOR if material.is_specular_glossiness else ior if ior > 1 else 1.5,
        specular_color=values.color("specular_color", 1),
        specular_strength=values.number("specular_factor", 1),
        transmission=values.number("transmission_factor", 0),
        clearcoat=values.number("coat_factor", 0),
        clearcoat_roughness=values.number("coat_roughness", 0),
        sheen_color=values.weighted("sheen", 0),
        sheen_roughness=values.number("sheen_roughness", 0),
    )


def _map_sources(material: Material) -> dict[str, str]:
    """The parameter whose texture fills each map."""
    choices = _PHYSICAL_MAPS if material.is_pbr else _CLASSIC_MAPS
    return {field: name for field, names in choices.items() for name in reversed(names) if name in material.textures}


def _is_among(texture: Texture, material: Material, sources: dict[str, str]) -> bool:
    return any(material.textures[name] == texture for name in sources.values())


def _may_hold_heights(bump: TextureMap, sources: dict[str, str]) -> bool:
    pixels = bump.image.pixels
    return sources["normal"] == "bump" or np.array_equal(pixels[..., 0], pixels[..., 2])


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises on a name that is too long)


def _inverted(image: Image) -> Image:
    return Image(image.name, 255 - image.pixels[..., :3], image.origin)
