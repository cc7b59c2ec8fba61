"""How a surface looks."""

from typing import Annotated

from scenerender.scene.fields import (
    RGB,
    ZERO,
    Attributes,
    Color,
    Elements,
    Entity,
    FileName,
    NonNegative,
    shorthand,
)


class Texture(Entity):
    """An image laid over a surface."""

    file: FileName
    """The image, in any format that Pillow reads."""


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
    texture: Annotated[AnyTexture | None, Elements("texture")] = None
    """Multiplies the ambient, emissive and diffuse colours."""

    @property
    def color_is_fractional(self) -> bool:
        """Engines that invented the flat colour are split between 0 to 1 and 0 to 255."""
        return self.color is not None and 0 < max(self.color) <= 1

    def over(self, base: "Material") -> "Material":
        """This material with its shorthand spelt out and its gaps filled from `base`."""
        values = {name: getattr(self, name) for name in self.model_fields_set - {"base", "color"}}
        if self.color is not None:
            diffuse = tuple(channel * (255 if self.color_is_fractional else 1) for channel in self.color)
            values = {"diffuse": diffuse, "ambient": tuple(channel / 4 for channel in diffuse)} | values
        return base.model_copy(update=values)
