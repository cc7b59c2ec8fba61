"""From UsdPreviewSurfaces and display colours to LoadedMaterials."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenerender.assets.formats.containers import Archive, embedded_image
from scenerender.assets.formats.derived_maps import with_opacity
from scenerender.assets.formats.reading import ReadContext, Warn
from scenerender.assets.formats.usd.records import Numbers, PreviewSurface, Texture
from scenerender.assets.images import ALPHA, Image
from scenerender.assets.materials import (
    INFINITE_IOR,
    WHITE,
    LoadedMaterial,
    Sampler,
    TextureMap,
    TextureMaps,
    Wrap,
    from_base_color,
    from_linear,
)
from scenerender.core.color import to_linear, to_srgb
from scenerender.core.errors import BadFileError

_MAPS = {
    "diffuseColor": "color",
    "emissiveColor": "emissive",
    "specularColor": "specular_color",
    "clearcoatRoughness": "clearcoat_roughness",
    **{name: name for name in ("normal", "metallic", "roughness", "occlusion", "clearcoat", "opacity")},
}
_COLORS = ("color", "emissive", "specular_color")
_WRAPS: dict[str, Wrap] = {"clamp": "CLAMP_TO_EDGE", "black": "CLAMP_TO_EDGE", "mirror": "MIRRORED_REPEAT"}
_CHANNELS = {"r": 0, "g": 1, "b": 2, "a": ALPHA}
_LEVELS = np.arange(256) / 255


class Look(NamedTuple):
    """All that a part's material follows from."""

    surface: PreviewSurface | None
    color: Numbers | None
    opacity: float
    double_sided: bool
    vertex_colors: bool
    vertex_opacities: bool


class Materials:
    def __init__(self, context: ReadContext, warn: Warn) -> None:
        self._context, self._warn = context, warn
        self._archive, self._image, self._surface = cache(Archive), cache(self._read_image), cache(self._read_surface)
        self._adjusted, self._with_opacity = cache(_adjusted), cache(with_opacity)

    def of(self, look: Look) -> LoadedMaterial:
        material = self._surface(look.surface) if look.surface else _displayed(look)
        if look.surface and look.surface.color_primvar and (look.color or look.vertex_colors):
            base = from_base_color(from_linear(look.color or WHITE))
            material = material._replace(diffuse=base.diffuse, ambient=base.ambient, vertex_colors=look.vertex_colors)
        return material._replace(double_sided=look.double_sided, linear_vertex_colors=material.vertex_colors)

    def _read_surface(self, surface: PreviewSurface) -> LoadedMaterial:
        is_specular = bool(surface.values.get("useSpecularWorkflow", (0,))[0])
        unused = "metallic" if is_specular else "specularColor"
        maps = {
            _MAPS[name]: found
            for name, texture in surface.textures.items()
            if name in _MAPS and name != unused and (found := self._map(texture, _MAPS[name]))
        }
        if "displacement" in surface.textures or surface.values.get("displacement", (0,))[0]:
            self._warn("displacement is ignored")
        # A texture takes the place of its input's value.
        values = surface.values | {name: WHITE for name, own in _MAPS.items() if own in maps}

        def fraction(name: str, default: float) -> float:
            return min(max(values.get(name, (default,))[0], 0), 1)

        opacity, threshold = fraction("opacity", 1), fraction("opacityThreshold", 0)
        has_alpha = "opacity" in maps and self._move_opacity_to_color(maps)
        glow = values.get("emissiveColor", (0, 0, 0))
        brightest = max(1, *glow)
        material = from_base_color(from_linear(values.get("diffuseColor", (0.18,) * 3)))._replace(
            emissive=from_linear(tuple(channel / brightest for channel in glow)),
            emissive_strength=brightest,
            separate_emissive=True,
            metallic=fraction("metallic", 0),
            roughness=fraction("roughness", 0.5),
            clearcoat=fraction("clearcoat", 0),
            clearcoat_roughness=fraction("clearcoatRoughness", 0.01),
            ior=max(values.get("ior", (1.5,))[0], 1),
            alpha_mode="blend" if has_alpha or opacity < 1 else "opaque",
            opacity=opacity,
            maps=TextureMaps(**maps),
        )
        if threshold:  # what reaches it is opaque, and any cutoff over 1 cuts everything
            cutoff = threshold if opacity >= threshold else 2
            material = material._replace(alpha_mode="mask", opacity=1, alpha_cutoff=cutoff)
        if is_specular:
            reflectance = tuple(np.clip(values.get("specularColor", (0, 0, 0)), 0, 1).tolist())
            material = material._replace(metallic=0, ior=INFINITE_IOR, specular_color=reflectance)
        return material

    def _move_opacity_to_color(self, maps: dict[str, TextureMap]) -> bool:
        """Our materials keep it in the colour map's alpha. Says whether any of it is under 1."""
        opacity, color = maps.pop("opacity"), maps.get("color")
        if opacity.image.pixels[..., 0].min() == 255:
            return False
        if color and color.transform != opacity.transform:
            self._warn("an opacity texture is laid as its diffuse texture is, not by its own transform")
        image = self._with_opacity(color.image if color else None, opacity.image, 0)
        maps["color"] = (color or opacity)._replace(image=image)
        return True

    def _map(self, texture: Texture, role: str) -> TextureMap | None:
        if (image := self._image(texture.name, texture.layer, texture.is_packaged)) is None:
            return None
        if "black" in texture.wrap:
            self._warn("textures with a black border are clamped to their edges instead")
        channel = _CHANNELS.get(texture.output, None if role in (*_COLORS, "normal") else 0)
        image = self._adjusted(image, role, channel, texture.scale, texture.bias, texture.color_space)
        s, t = (_WRAPS.get(wrap, "REPEAT") for wrap in texture.wrap)
        return TextureMap(image, texture.transform, Sampler(s, t))

    def _read_image(self, name: str, layer: Path, is_packaged: bool) -> Image | None:
        if not is_packaged:
            return self._context.image(name, layer)
        try:
            return embedded_image(name, self._archive(layer).read(name), self._warn)
        except BadFileError as error:
            self._warn(f"{name} is ignored: {error}")
            return None


def _displayed(look: Look) -> LoadedMaterial:
    is_colored = bool(look.color or look.vertex_colors)
    material = from_base_color(from_linear(look.color or WHITE)) if is_colored else LoadedMaterial()
    opacity = min(max(look.opacity, 0), 1)
    return material._replace(
        opacity=opacity,
        vertex_colors=look.vertex_colors or look.vertex_opacities,
        alpha_mode="blend" if look.vertex_opacities else "auto",
        format_default=not is_colored and not look.vertex_opacities and opacity == 1,
    )


def _adjusted(image: Image, role: str, channel: int | None, scale: Numbers, bias: Numbers, color_space: str) -> Image:
    """An RGB image with the texture's scale, bias and colour space applied. One `channel` becomes a grey."""
    is_color = role in _COLORS
    # Files that leave the colour space to be guessed mean sRGB for colours, and raw for the rest.
    is_srgb = channel != ALPHA and (color_space != "raw" if is_color else color_space == "sRGB" and role != "normal")
    channels = [0, 1, 2] if channel is None else [channel] * 3
    tables = (to_linear(_LEVELS) if is_srgb else _LEVELS) * np.take(scale, channels)[:, None]
    tables += np.take(bias, channels)[:, None]
    if is_color:
        tables = to_srgb(tables)
    elif role == "normal" and any(bias[:3]):  # with no bias, the file has left the usual decoding unsaid
        tables = (tables + 1) / 2
    levels, pixels = (tables.clip(0, 1) * 255).round().astype(np.uint8), image.pixels
    if channel in (None, 0) and not (is_color and channel == 0) and (levels == np.arange(256)).all():
        return image if pixels.shape[2] == 3 else Image(image.name, pixels[..., :3])
    planes = [
        pixels[..., own] if own < pixels.shape[2] else np.full(pixels.shape[:2], 255, np.uint8) for own in channels
    ]
    return Image(image.name, np.dstack([table[plane] for table, plane in zip(levels, planes, strict=True)]))
