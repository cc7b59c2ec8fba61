"""How a surface looks."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from scenerender.scene.fields import (
    RGB,
    ZERO,
    Attributes,
    Color,
    Elements,
    Entity,
    FileName,
    Fraction,
    NonNegative,
    Number,
    keyword,
    shorthand,
)

Pattern = Literal["checker", "grid"]


def _pair(counts: object) -> object:
    words = counts.split() if isinstance(counts, str) else [counts] if isinstance(counts, int | float) else counts
    return words * 2 if isinstance(words, list) and len(words) == 1 else words


Repeats = Annotated[
    tuple[Number, Number], BeforeValidator(_pair, json_schema_input_type=Number | tuple[Number, Number])
]


class Texture(Entity):
    """An image, or a built-in pattern, laid over a surface."""

    file: FileName | None = None
    """The image, in any format that Pillow reads. Where its alpha is under a half, the surface is cut out."""
    pattern: Annotated[Pattern, keyword(Pattern)] | None = None
    """In place of a file: two squares by two, or one cell of a grid."""
    paper: Annotated[Color, Attributes(RGB, on="paper")] = (255, 255, 255)
    """The pattern's ground colour."""
    ink: Annotated[Color, Attributes(RGB, on="ink")] = (128, 128, 128)
    """The colour of the pattern's lines, or of its first square."""
    repeat: Repeats = (1, 1)
    """How many times it fits across the surface: one number, or one for s and one for t."""
    flip: bool = False
    """Turn it top to bottom."""
    anisotropy: Annotated[int, Field(ge=1, le=16)] = 1
    """Up to this many samples keep it sharp when seen at a slant, at some cost in speed."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.pattern is None):
            raise ValueError("a texture needs either a file or a pattern")
        return self


AnyTexture = Annotated[Texture, shorthand("file", FileName, Texture)]


class Material(Entity):
    """Phong colours, 0 to 255, and textures."""

    base: str | None = None
    """A named material that supplies whatever this one leaves out."""
    color: Annotated[Color | None, Attributes(RGB, fill=ZERO)] = None
    """Shorthand: the diffuse colour, with a quarter of it as the ambient colour."""
    diffuse: Annotated[Color, Attributes(RGB, on="diffuse")] = (200, 200, 200)
    """The colour that lights bring out."""
    ambient: Annotated[Color, Attributes(RGB, on="ambient")] = (50, 50, 50)
    """The colour seen with no light."""
    specular: Annotated[Color, Attributes(RGB, on="specular")] = ZERO
    """The colour of highlights."""
    emissive: Annotated[Color, Attributes(RGB, on="emissive")] = ZERO
    """The surface's own glow. It lights nothing else."""
    shininess: Annotated[NonNegative, Attributes("value", on="shininess")] = 0
    """The specular exponent; 0 means no highlight."""
    opacity: Annotated[Fraction, Attributes("value", on="opacity")] = 1
    """Below 1, what is behind shows through."""
    metallic: Annotated[Fraction, Attributes("value", on="metallic")] = 0
    """physical: 1 for bare metal, and 0 for everything else."""
    roughness: Annotated[Fraction | None, Attributes("value", on="roughness")] = None
    """physical: from 0, polished, to 1, matte. By default it follows the shininess, and is 1 with no highlight."""
    texture: Annotated[AnyTexture | None, Elements("texture")] = None
    """Multiplies the ambient, emissive and diffuse colours."""
    normal_map: Annotated[AnyTexture | None, Elements("normalMap")] = None
    """Bends the normals: red towards growing s, green towards growing t, blue outwards."""
    specular_map: Annotated[AnyTexture | None, Elements("specularMap")] = None
    """Multiplies the specular colour, which is then white by default."""
    emissive_map: Annotated[AnyTexture | None, Elements("emissiveMap")] = None
    """Multiplies the emissive colour, which is then white by default, in place of the texture."""

    @property
    def color_is_fractional(self) -> bool:
        """Engines that invented the flat colour are split between 0 to 1 and 0 to 255."""
        return self.color is not None and 0 < max(self.color) <= 1

    @property
    def sets_a_color(self) -> bool:
        return not self.model_fields_set.isdisjoint(("color", "diffuse", "ambient", "emissive"))

    def over(self, base: "Material") -> "Material":
        """This material with its shorthand spelt out and its gaps filled from `base`."""
        values = {name: getattr(self, name) for name in self.model_fields_set - {"base", "color"}}
        if self.color is not None:
            diffuse = tuple(channel * (255 if self.color_is_fractional else 1) for channel in self.color)
            values = {"diffuse": diffuse, "ambient": tuple(channel / 4 for channel in diffuse)} | values
        return base.model_copy(update=values)
