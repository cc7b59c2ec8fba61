"""The effects of the common profile. pycollada keeps neither their wrapping nor most of their opacity modes."""

import math
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from scenerender.assets.formats.collada.document import Document, is_double_sided, numbers, text_at
from scenerender.assets.formats.containers import embedded_image
from scenerender.assets.formats.derived_maps import is_cut_out, normals_from_heights, with_opacity
from scenerender.assets.formats.reading import ReadContext, listed, warn_about
from scenerender.assets.images import ALPHA, Image
from scenerender.assets.materials import (
    WHITE,
    LoadedMaterial,
    Rgb,
    Sampler,
    TextureMap,
    TextureMaps,
    UvTransform,
    Wrap,
)
from scenerender.core.errors import BadFileError
from scenerender.scene.io.xml_syntax import Element

_SHADERS = ("phong", "blinn", "lambert", "constant")
_WRAPS: dict[str, Wrap] = {
    "MIRROR": "MIRRORED_REPEAT",
    **dict.fromkeys(("CLAMP", "BORDER", "NONE"), "CLAMP_TO_EDGE"),
}
_BLACK: Rgb = (0.0, 0.0, 0.0)
_LUMINANCE = (0.212671, 0.715160, 0.072169)  # the specification's weights
# As in OBJ, an ambient colour above this means "reflects ambient light", not "is this bright in the dark".
_BRIGHTEST_AMBIENT = 0.45
_DEFAULT = LoadedMaterial()


def image_name(image: Element) -> str:
    """The file that an <image> names by its URL, or nothing if it is embedded."""
    url = text_at(image, "init_from/ref") or text_at(image, "init_from")
    return unquote(re.sub(r"^file:(//(localhost(?=/))?)?(/(?=[a-z]:))?", "", url, flags=re.I))


class Effect:
    """A material's shader, and the parameters that it may refer to."""

    def __init__(self, effect: Element, instance: Element) -> None:
        self.element = effect
        shaders = (each for each in effect.iterfind("profile_COMMON/technique/*") if each.tag in _SHADERS)
        self.shader = next(shaders, None)
        declared = [*effect.iterfind("newparam"), *effect.iterfind("profile_COMMON//newparam")]
        self._parameters = {each.get("sid"): each for each in declared}
        self._parameters |= {each.get("ref"): each for each in instance.iterfind("setparam")}
        # The <texture> of each property that has one. A bump map is only ever in an exporter's <extra>.
        holders = effect.iterfind("profile_COMMON//texture/..")
        self.textures = {holder.tag: holder.findall("texture")[0] for holder in holders}

    @property
    def texcoord(self) -> str | None:
        """The name of the texture coordinates that its main texture takes."""
        main = self.textures.get("diffuse", next(iter(self.textures.values()), None))
        return None if main is None else main.get("texcoord")

    def parameter(self, name: str | None, tag: str) -> Element | None:
        return self._parameters[name].find(tag) if name in self._parameters else None

    def values(self, name: str) -> list[float]:
        """A property's colour or number, if it has either."""
        value = None if self.shader is None else self.shader.find(f"{name}/*")
        if value is not None and value.tag == "param":
            value = self.parameter(value.get("ref"), ".")
            value = None if value is None else next(value.iterchildren("float", "float3", "float4"), None)
        return [] if value is None else _finite_numbers(value)

    def color(self, name: str, default: Rgb = _BLACK) -> Rgb:
        return tuple(min(max(channel, 0), 1) for channel in (self.values(name) * 3)[:3]) or default

    def number(self, name: str, default: float) -> float:
        return next(iter(self.values(name)), default)

    @property
    def opaque_mode(self) -> str:
        transparent = None if self.shader is None else self.shader.find("transparent")
        return "A_ONE" if transparent is None else transparent.get("opaque", "A_ONE")

    @property
    def opacity(self) -> float:
        color, mode = self.values("transparent"), self.opaque_mode
        if "transparent" in self.textures or not color:
            return min(max(self.number("transparency", 1), 0), 1) if mode.endswith("ONE") else 1
        share = np.dot(self.color("transparent"), _LUMINANCE) if mode.startswith("RGB") else [*color[3:], 1][0]
        share = min(max(round(float(share) * self.number("transparency", 1), 6), 0), 1)
        return share if mode.endswith("ONE") else 1 - share


class Materials:
    """Reads a file's materials. They share their images, and each kind of loss is warned of once."""

    def __init__(self, document: Document, path: Path, context: ReadContext) -> None:
        self._document, self._path, self._context = document, path, context
        self._warn = warn_about(path, context)
        self.effect, self._image, self.read = cache(self._effect), cache(self._read_image), cache(self._read)
        self._with_opacity, self._normals_from_heights = cache(with_opacity), cache(normals_from_heights)
        self._inverted = cache(_inverted)
        self._ignored: dict[str, None] = {}

    def warn_of_losses(self) -> None:
        if self._ignored:
            self._context.warn(f"{self._path.name} is drawn without {listed(self._ignored)}")
        for message in self._document.losses():
            self._warn(message)

    def _effect(self, material: Element) -> Effect | None:
        instance = material.find("instance_effect")
        effect = None if instance is None else self._document.follow(instance.get("url"), "effect")
        return None if instance is None or effect is None else Effect(effect, instance)

    def _read(self, effect: Effect) -> LoadedMaterial | None:
        if effect.shader is None:
            self._ignored["effects outside the common profile"] = None
            return None
        try:
            material = self._unlit(effect) if effect.shader.tag == "constant" else self._lit(effect)
            material = self._with_transparency(material, effect)
            self._ignored |= dict.fromkeys(_unhonoured(effect))
        except BadFileError as error:
            self._warn(f"the effect on line {error.line} is ignored: {error}")
            return None
        return material._replace(double_sided=is_double_sided(effect.element))

    def _unlit(self, effect: Effect) -> LoadedMaterial:
        texture = self._map(effect, "emission")
        color = WHITE if texture else effect.color("emission", _DEFAULT.diffuse)
        return LoadedMaterial(diffuse=color, unlit=True, maps=TextureMaps(color=texture))

    def _lit(self, effect: Effect) -> LoadedMaterial:
        color, specular, emissive = (self._map(effect, name) for name in ("diffuse", "specular", "emission"))
        diffuse = WHITE if color else effect.color("diffuse", _DEFAULT.diffuse)
        ambient = effect.color("ambient", WHITE)
        if max(ambient) > _BRIGHTEST_AMBIENT:
            ambient = tuple(a * d / 4 for a, d in zip(ambient, diffuse, strict=True))
        shininess, ior = effect.number("shininess", 0), effect.number("index_of_refraction", 0)
        return LoadedMaterial(
            diffuse=diffuse,
            ambient=ambient,
            specular=WHITE if specular else effect.color("specular"),
            emissive=WHITE if emissive else effect.color("emission"),
            separate_emissive=True,
            # Some exporters write a share of OpenGL's largest exponent.
            shininess=min(max(shininess * 128 if shininess < 1 else shininess, 0), 1e6),
            # Exporters write 0 or 1 for none, which would leave the surface no reflection at all.
            ior=ior if ior > 1 else _DEFAULT.ior,
            maps=TextureMaps(color=color, specular=specular, emissive=emissive, normal=self._normal_map(effect)),
        )

    def _with_transparency(self, material: LoadedMaterial, effect: Effect) -> LoadedMaterial:
        # Many exporters have the scale backwards, and none means a surface to be invisible.
        material = material._replace(opacity=effect.opacity or 1)
        mask, color, mode = self._map(effect, "transparent"), material.maps.color, effect.opaque_mode
        if mask is None:
            return material
        if color and (color.transform, color.sampler) != (mask.transform, mask.sampler):
            self._ignored["the placement of transparent maps (they follow the diffuse map)"] = None
        # A colour map that is named again stands for its alpha, whatever the mode says.
        is_color = bool(color and color.image is mask.image)
        uses_alpha = is_color or (mode.startswith("A") and mask.image.pixels.shape[2] > ALPHA)
        image = mask.image if is_color or mode.endswith("ONE") else self._inverted(mask.image)
        image = self._with_opacity(color.image if color else None, image, ALPHA if uses_alpha else None)
        maps = material.maps._replace(color=(color or mask)._replace(image=image))
        return material._replace(
            maps=maps, alpha_mode="mask" if material.opacity == 1 and is_cut_out(image) else "blend"
        )

    def _normal_map(self, effect: Effect) -> TextureMap | None:
        """A bump map may hold normals or heights, and only its pixels tell which."""
        bump = self._map(effect, "bump")
        if bump is None or bump.image.normal_space in ("tangent", "object"):
            return bump
        return bump._replace(image=self._normals_from_heights(bump.image, None, bump.sampler.wrap_s == "REPEAT"))

    def _map(self, effect: Effect, name: str) -> TextureMap | None:
        if (texture := effect.textures.get(name)) is None:
            return None
        # The chain is texture, sampler, surface, image. Exporters skip links of it, and version 1.5 has no surface.
        link = texture.get("texture")
        if (sampler := effect.parameter(link, "sampler2D")) is not None:
            instance = sampler.find("instance_image")
            link = text_at(sampler, "source") if instance is None else instance.get("url")
        if (surface := effect.parameter(link, "surface")) is not None:
            link = text_at(surface, "init_from")
        element = self._document.follow(link, "image")
        if element is None or (image := self._image(element)) is None:
            return None
        if image.profile and name in ("diffuse", "specular", "emission"):
            self._context.warn(image.profile_warning)
        return TextureMap(image, _placement(texture), _sampler(texture, sampler))

    def _read_image(self, image: Element) -> Image | None:
        if name := image_name(image):
            return self._context.image(name, self._path)
        name = f"the image {image.get('id', '')[:40]!r}"
        try:
            data = bytes.fromhex("".join((text_at(image, "data") or text_at(image, "init_from/hex")).split()))
        except ValueError:
            data = b""
        if not data:
            self._warn(f"{name} is ignored: it has neither a file's name nor hexadecimal data")
        return embedded_image(name, data, self._warn) if data else None


def _finite_numbers(element: Element) -> list[float]:
    return [float(value) for value in np.nan_to_num(numbers(element)[:4]).clip(-1e9, 1e9)]


def _inverted(image: Image) -> Image:
    return Image(image.name, np.invert(image.pixels))


def _extra(texture: Element, name: str, default: float) -> float:
    """One of the settings that Maya gives a texture, and that other exporters copy."""
    setting = texture.find(f"extra/technique/{name}")
    if setting is None:
        return default
    word = (setting.text or "").strip().lower()
    return float(word == "true") if word in ("true", "false") else [*_finite_numbers(setting), default][0]


def _placement(texture: Element) -> UvTransform:
    """Scales, turns about the image's middle, and then shifts."""
    s, t = _extra(texture, "repeatU", 1) or 1, _extra(texture, "repeatV", 1) or 1
    angle = math.radians(_extra(texture, "rotateUV", 0))
    cos, sin = math.cos(angle), math.sin(angle)
    return (
        (s * cos, -t * sin, _extra(texture, "offsetU", 0) + (1 - cos + sin) / 2),
        (s * sin, t * cos, _extra(texture, "offsetV", 0) + (1 - cos - sin) / 2),
    )


def _sampler(texture: Element, sampler: Element | None) -> Sampler:
    def setting(name: str) -> str:
        return "" if sampler is None else text_at(sampler, name)

    def wrap(name: str, axis: str) -> Wrap:
        if not _extra(texture, f"wrap{axis}", 1):
            return "CLAMP_TO_EDGE"
        return "MIRRORED_REPEAT" if _extra(texture, f"mirror{axis}", 0) else _WRAPS.get(setting(name), "REPEAT")

    magnification = setting("magfilter") == "NEAREST"
    return Sampler(wrap("wrap_s", "U"), wrap("wrap_t", "V"), "NEAREST" if magnification else "LINEAR")


def _unhonoured(effect: Effect) -> list[str]:
    """The names of what would change the look, but does not."""
    is_unlit = effect.shader is not None and effect.shader.tag == "constant"
    read = ("emission", "transparent", *(() if is_unlit else ("diffuse", "specular", "bump")))
    images = {name: texture.get("texture") for name, texture in effect.textures.items()}
    if images.get("ambient") == images.get("diffuse"):  # the colour map multiplies the ambient colour too
        images.pop("ambient", None)
    names = [f"{name} maps" for name in images if name not in read]
    if len({texture.get("texcoord") for name, texture in effect.textures.items() if name in read} - {None, ""}) > 1:
        names.append("a second set of texture coordinates (all maps use the first map's)")
    if any(effect.color("reflective")) and effect.number("reflectivity", 0) > 0:
        names.append("mirror reflections")
    return names
