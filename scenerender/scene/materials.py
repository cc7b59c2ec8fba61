"""How a surface looks. Each material parameter is declared here, once: see shading/parameters.py."""

from collections.abc import Hashable, Sequence
from functools import cache
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from scenerender.scene.bitmap import Pictured
from scenerender.scene.fields import (
    RGB,
    ZERO,
    Attributes,
    Color,
    Elements,
    Entity,
    FileName,
    Finish,
    Fraction,
    NonNegative,
    Number,
    Positive,
    keyword,
    shorthand,
)
from scenerender.scene.keys import Key, Keyed, key_of
from scenerender.scene.structure import slots
from scenerender.shading.models import PHONG, PHYSICAL, ShadingModel
from scenerender.shading.parameters import Map, Parameter, parameters_in

Pattern = Literal["checker", "grid", "vignette"]
ImageChannel = Literal["red", "green", "blue", "alpha"]


def _pair(counts: object) -> object:
    words = counts.split() if isinstance(counts, str) else [counts] if isinstance(counts, int | float) else counts
    return words * 2 if isinstance(words, list) and len(words) == 1 else words


Repeats = Annotated[
    tuple[Number, Number], BeforeValidator(_pair, json_schema_input_type=Number | tuple[Number, Number])
]


class Texture(Pictured):
    """An image, or a built-in pattern, laid over a surface."""

    file: FileName | None = None
    """The image, in any format that Pillow reads. Where its alpha is under a half, the surface is cut out."""
    pattern: Annotated[Pattern, keyword(Pattern)] | None = None
    """In place of a file: two squares by two, one cell of a grid, or a disc of paper that fades into ink."""
    paper: Annotated[Color, Attributes(RGB, on="paper")] = (255, 255, 255)
    """The pattern's ground colour."""
    ink: Annotated[Color, Attributes(RGB, on="ink")] = (128, 128, 128)
    """The colour of the pattern's lines, or of its first square."""
    repeat: Repeats = (1, 1)
    """How many times it fits across the surface: one number, or one for s and one for t."""
    rotation: Number = 0
    """Degrees anticlockwise about the middle of the surface. 90 stands it upright on a plane that is seen from +Z."""
    offset: Repeats = (0, 0)
    """How far it is then moved along s and t, where 1 is the whole surface."""
    flip: bool = False
    """Turn it top to bottom."""
    anisotropy: Annotated[int, Field(ge=1, le=16)] = 1
    """Up to this many samples keep it sharp when seen at a slant, at some cost in speed."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.file, self.pattern, self.image].count(None) != 2:
            raise ValueError("a texture needs either a file or a pattern" + ", or an image" * bool(self.image))
        return self


class ChannelTexture(Texture):
    """A texture of which one channel is read, as a number from 0 to 1."""

    channel: Annotated[ImageChannel, keyword(ImageChannel)] | None = None
    """By default as glTF packs them: red for occlusion, green for roughness and blue for metallic."""


AnyTexture = Annotated[Texture, shorthand("file", FileName, Texture)]
AnyChannelTexture = Annotated[ChannelTexture, shorthand("file", FileName, ChannelTexture)]


def _value(tag: str) -> Attributes:
    return Attributes("value", on=tag)


class Material(Keyed):
    """Colours from 0 to 255, the finish that physical shading gives them, and textures."""

    base: str | None = None
    """A named material that supplies whatever this one leaves out."""
    color: Annotated[Color | None, Attributes(RGB, fill=ZERO)] = None
    """Shorthand: the diffuse colour, with a quarter of it as the ambient colour."""
    diffuse: Annotated[Color, Attributes(RGB, on="diffuse"), Parameter(map=Map(0, "color"))] = (200, 200, 200)
    """The colour that lights bring out."""
    ambient: Annotated[Color, Attributes(RGB, on="ambient"), Parameter(PHONG)] = (50, 50, 50)
    """The colour seen with no light."""
    specular: Annotated[Color, Attributes(RGB, on="specular"), Parameter(PHONG, Map(2))] = ZERO
    """The colour of highlights."""
    emissive: Annotated[Color, Attributes(RGB, on="emissive"), Parameter(map=Map(3))] = ZERO
    """The surface's own glow. It lights other things only when paths are traced."""
    shininess: Annotated[NonNegative, _value("shininess"), Parameter(PHONG)] = 0
    """The specular exponent; 0 means no highlight."""
    opacity: Annotated[Fraction, _value("opacity"), Parameter()] = 1
    """Below 1, what is behind shows through."""
    metallic: Annotated[Fraction, _value("metallic"), Finish(), Parameter(PHYSICAL, Map(4, channel=2))] = 0
    """physical: 1 for bare metal, and 0 for everything else."""
    roughness: Annotated[Fraction | None, _value("roughness"), Finish(), Parameter(PHYSICAL, Map(5, channel=1))] = None
    """physical: from 0, polished, to 1, matte. By default it follows the shininess, and is 1 with no highlight."""
    clearcoat: Annotated[Fraction, _value("clearcoat"), Finish(), Parameter(PHYSICAL, Map(10), "CLEARCOAT")] = 0
    """physical: the strength of a layer of varnish."""
    clearcoat_roughness: Annotated[Fraction, _value("clearcoatRoughness"), Finish(), Parameter(PHYSICAL, Map(12))] = 0
    """physical: the roughness of the varnish."""
    sheen: Annotated[
        Color,
        Attributes(RGB, on="sheen"),
        Finish(),
        Parameter(PHYSICAL, Map(11), "SHEEN", is_linear=True, name="sheen_color"),
    ] = ZERO
    """physical: the colour of the glow that cloth has at a slant."""
    sheen_roughness: Annotated[Fraction, _value("sheenRoughness"), Finish(), Parameter(PHYSICAL, Map(13))] = 0
    """physical: how far the sheen spreads in from the outline."""
    transmission: Annotated[Fraction, _value("transmission"), Finish(), Parameter(PHYSICAL, Map(7), "TRANSMISSIVE")] = 0
    """physical: 1 for glass, which the diffuse colour tints, and which keeps its reflections."""
    ior: Annotated[Number, Field(ge=1), _value("ior"), Finish(), Parameter(PHYSICAL)] = 1.5
    """physical: the index of refraction, which sets how much a non-metal reflects, and how far solid glass bends."""
    thickness: Annotated[NonNegative, _value("thickness"), Finish(), Parameter(PHYSICAL, Map(15), "THICK")] = 0
    """physical: above 0, glass is solid and bends light. The number itself counts only if the model is not closed."""
    attenuation_color: Annotated[
        Color, Attributes(RGB, on="attenuationColor"), Finish(), Parameter(PHYSICAL, is_linear=True, in_shader=False)
    ] = (255, 255, 255)
    """physical: what white light becomes after the attenuation distance inside solid glass."""
    attenuation_distance: Annotated[
        Positive, _value("attenuationDistance"), Finish(), Parameter(PHYSICAL, in_shader=False)
    ] = 1
    """physical: that distance, in scene units."""
    iridescence: Annotated[Fraction, _value("iridescence"), Finish(), Parameter(PHYSICAL, Map(16), "IRIDESCENT")] = 0
    """physical: the strength of a thin film, whose colours change with the angle, as on a soap bubble."""
    iridescence_ior: Annotated[Number, Field(ge=1), _value("iridescenceIor"), Finish(), Parameter(PHYSICAL)] = 1.3
    """physical: the film's index of refraction."""
    iridescence_thickness: Annotated[
        NonNegative, _value("iridescenceThickness"), Finish(), Parameter(PHYSICAL, Map(17))
    ] = 400
    """physical: the film's thickness, in nanometres."""
    anisotropy: Annotated[Fraction, _value("anisotropy"), Finish(), Parameter(PHYSICAL, Map(18), "ANISOTROPIC")] = 0
    """physical: how far highlights are stretched along the texture's s, as on brushed metal."""
    anisotropy_rotation: Annotated[Number, _value("anisotropyRotation"), Finish(), Parameter(PHYSICAL)] = 0
    """physical: turns that direction from s towards t, in degrees."""
    emissive_strength: Annotated[NonNegative, _value("emissiveStrength"), Finish(), Parameter(in_shader=False)] = 1
    """Multiplies the glow, in linear light."""
    texture: Annotated[AnyTexture | None, Elements("texture")] = None
    """Multiplies the ambient, emissive and diffuse colours."""
    normal_map: Annotated[AnyTexture | None, Elements("normalMap")] = None
    """Bends the normals: red towards growing s, green towards growing t, blue outwards."""
    specular_map: Annotated[AnyTexture | None, Elements("specularMap")] = None
    """Multiplies the specular colour, which is then white by default."""
    emissive_map: Annotated[AnyTexture | None, Elements("emissiveMap")] = None
    """Multiplies the emissive colour, which is then white by default, in place of the texture."""
    metallic_map: Annotated[AnyChannelTexture | None, Elements("metallicMap"), Finish()] = None
    """physical: multiplies metallic, which is then 1 by default."""
    roughness_map: Annotated[AnyChannelTexture | None, Elements("roughnessMap"), Finish()] = None
    """physical: multiplies the roughness, which is then 1 by default."""
    occlusion_map: Annotated[AnyChannelTexture | None, Elements("occlusionMap"), Finish()] = None
    """physical: the share of the environment's light that reaches the surface."""

    @property
    def textures(self) -> dict[str, Texture]:
        """Those that it has, by field."""
        values = vars(self)
        return {name: values[name] for name in texture_fields(type(self)) if values[name] is not None}

    @property
    def content(self) -> Hashable:
        """Equal for materials that say the same, and much quicker to hash and compare than they are."""
        values = vars(self)
        return frozenset([(name, values[name]) for name in self.model_fields_set if name != "origin"])

    def finishes_ignored_by(self, shading: ShadingModel) -> list[str]:
        """The finishes that this material sets, and that the shading model does not read."""
        written = self.written_fields
        return [field for field in _finishes_ignored_by(shading) if field in written]

    @property
    def color_is_fractional(self) -> bool:
        """Engines that invented the flat colour are split between 0 to 1 and 0 to 255."""
        return self.color is not None and 0 < max(self.color) <= 1

    @property
    def sets_a_color(self) -> bool:
        return not self.written_fields.isdisjoint(("color", "diffuse", "ambient", "emissive"))

    def own(self, field: str) -> Any:
        return self.color or self.diffuse if field == "color" else super().own(field)

    def over(self, base: "Material") -> "Material":
        """This material with its shorthand spelt out and its gaps filled from `base`."""
        values = {name: getattr(self, name) for name in self.model_fields_set - {"base", "color", "after", "keys"}}
        if self.color is not None:
            diffuse = tuple(channel * (255 if self.color_is_fractional else 1) for channel in self.color)
            values = {"diffuse": diffuse, "ambient": tuple(channel / 4 for channel in diffuse)} | values
        return base.model_copy(update=values)


# A key is written like its parent, where the shorthand may be attributes or a <color> element.
@key_of(Material, also={"color": Attributes(RGB, on="color")})
class MaterialKey(Key):
    """A material's numbers at one time."""


class _FileParameters:
    """The parameters that only a mesh file can set. They mean what they do in glTF, and colours are from 0 to 1."""

    alpha_cutoff: Annotated[float, Parameter()] = 0.5
    normal_scale: Annotated[float, Parameter(map=Map(1, "normal"))] = 1
    occlusion_strength: Annotated[float, Parameter(PHYSICAL, Map(6, "occlusion"))] = 1
    specular_strength: Annotated[float, Parameter(PHYSICAL, Map(9))] = 1
    specular_color: Annotated[Color, Parameter(PHYSICAL, Map(8), is_linear=True, in_shader=False)] = (1.0, 1.0, 1.0)
    clearcoat_normal_scale: Annotated[float, Parameter(PHYSICAL, Map(14, "clearcoat_normal"))] = 1
    least_iridescence_thickness: Annotated[float, Parameter(PHYSICAL)] = 100  # where the thickness's map is black


PARAMETERS = parameters_in(
    ((name, info.metadata, info.default) for name, info in Material.model_fields.items()), in_scenes=True
) | parameters_in(
    ((name, get_args(kind), vars(_FileParameters)[name]) for name, kind in _FileParameters.__annotations__.items()),
    in_scenes=False,
)
_MAPPED = [(parameter.map, parameter) for parameter in PARAMETERS.values() if parameter.map]
# Each texture map and the parameter that it multiplies, the most important first.
MAPS: dict[str, tuple[Map, Parameter]] = {
    texture.name: (texture, parameter) for texture, parameter in sorted(_MAPPED, key=lambda mapped: mapped[0].rank)
}
_FINISHES = [name for name, info in Material.model_fields.items() if Finish() in info.metadata]


def map_name(field: str) -> str:
    """The map that a Material's texture field fills."""
    return "color" if field == "texture" else field.removesuffix("_map")


@cache
def _finishes_ignored_by(shading: ShadingModel) -> list[str]:
    by_field = {parameter.field: parameter for parameter in PARAMETERS.values()}
    return [name for name in _FINISHES if not (by_field.get(name) or MAPS[map_name(name)][1]).is_read_by(shading)]


def is_only_a_finish(layers: Sequence[Material]) -> bool:
    written = {name for layer in layers for name in layer.written_fields} - {"base"}
    return bool(written) and written.issubset(_FINISHES)


@cache
def texture_fields(entity: type[Entity]) -> tuple[str, ...]:
    return tuple(
        name for name, slot in slots(entity).items() if any(issubclass(kind, Texture) for kind in slot.entities)
    )
