"""What a scene says about its picture as a whole."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenerender.core import limits
from scenerender.core.choices import Counting, RendererName, ShadingName, Technique, ToneMap
from scenerender.scene.bitmap import Pictured
from scenerender.scene.fields import (
    RGB,
    ZERO,
    Attributes,
    Color,
    Entity,
    FileName,
    Fraction,
    NonNegative,
    Number,
    keyword,
)
from scenerender.shading.models import SHADING_MODELS, ShadingModel

Side = Annotated[int, Field(ge=1, le=limits.PIXELS_A_SIDE)]


class Window(Entity):
    """The size and smoothness of the picture."""

    width: Side = 800
    """Width in pixels."""
    height: Side = 600
    """Height in pixels."""
    samples: Annotated[int, Field(ge=0, le=64)] = 4
    """Samples per pixel, up to what the driver has; 0 or 1 turns multisampling off."""
    refine: Annotated[int, Field(ge=1, le=limits.ROUNDS)] = 1
    """Pictures to average, each with the lights, lens and clock moved a little. 16 looks good, and 128 is exact.
    For the path tracer, it is the samples in a pixel, and 64 if it is not given."""


class RendererChoice(Entity):
    """What draws the picture."""

    type: Annotated[RendererName, keyword(RendererName)] = "raster"
    """raster is OpenGL's passes. path traces light that bounces, and takes the shading to be physical."""
    bounces: Annotated[int, Field(ge=0, le=limits.BOUNCES)] = 8
    """path: the most surfaces that light meets on its way to the camera. 0 or 1 leaves only direct light."""
    denoise: bool = True
    """path: whether Open Image Denoise clears the noise."""


class Shadows(Entity):
    """How shadows are drawn."""

    technique: Annotated[Technique, keyword(Technique)] = "none"
    """planar shadows fall on flat models only; volume and map shadows fall on everything."""
    darken: Fraction | None = None
    """planar, volume: the simplified method, which multiplies the lit picture by this wherever a shadow falls."""
    method: Annotated[Counting, keyword(Counting)] = "auto"
    """volume: how to count. zpass goes wrong when the camera is in shadow; auto takes it only where that is safe."""
    resolution: Annotated[int, Field(ge=16, le=limits.PIXELS_A_SIDE)] | None = None
    """map: texels along a side of each map. By default it follows the picture's size."""
    softness: Annotated[float, Field(ge=0, le=16)] = 1
    """map: the width of an edge, in texels. Above 1 it takes several lookups; 0 shows the bare texels."""
    bias: NonNegative | None = None
    """map: a fixed distance towards the light, in scene units, in place of the automatic bias."""


class Shading(Entity):
    """How light and materials make a colour."""

    model: Annotated[ShadingName, keyword(ShadingName)] = "phong"
    """phong is the textbook's. physical works in linear light, with metals, roughness and an environment."""
    tone_map: Annotated[ToneMap, keyword(ToneMap)] = "neutral"
    """physical: how bright light is fitted to a screen. neutral keeps colours true, aces is filmic, and none clips."""
    exposure: NonNegative = 1
    """physical: multiplies all light before the tone map."""


def shading_model(shading: Shading) -> ShadingModel:
    return SHADING_MODELS[shading.model]


Preset = Literal["studio", "sky", "sunset", "overcast"]


class Environment(Entity):
    """Light from all round, under physical shading: a panorama, a preset or one colour."""

    file: FileName | None = None
    """An equirectangular panorama with -Z in its middle: .hdr, .exr or an ordinary image."""
    preset: Annotated[Preset, keyword(Preset)] | None = None
    """A built-in environment, in place of a file. With no file, preset or colour, it is studio."""
    color: Annotated[Color | None, Attributes(RGB, fill=ZERO)] = None
    """One colour from every direction, in place of a file."""
    intensity: NonNegative = 1
    """Multiplies its light."""
    rotation: Number = 0
    """Degrees anticlockwise about +Y."""
    visible: bool = True
    """Whether it shows behind the models, in place of the background colour. A skybox comes first."""
    cast_shadows: bool = True
    """Whether models block its light, when the picture is refined."""
    bounce: bool = False
    """Whether the light that they block is given back, roughly as their colours would bounce it."""


class Skybox(Entity):
    """A picture of everything far away: one panorama, or six faces as seen from inside."""

    file: FileName | None = None
    """An equirectangular panorama, with -Z in its middle."""
    right: FileName | None = None
    """The face towards +X."""
    left: FileName | None = None
    """The face towards -X."""
    top: FileName | None = None
    """The face towards +Y. Its bottom edge meets the front."""
    bottom: FileName | None = None
    """The face towards -Y. Its top edge meets the front."""
    front: FileName | None = None
    """The face towards -Z."""
    back: FileName | None = None
    """The face towards +Z."""

    @property
    def faces(self) -> dict[str, str | None]:
        return {face: getattr(self, face) for face in ("right", "left", "top", "bottom", "front", "back")}


class Backdrop(Pictured):
    """A picture that fills the frame behind everything, cropped to fit and with its colours unchanged."""

    file: FileName | None = None
    """The image, such as a photograph. It lights nothing, and mirrors do not show it."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.image is None):
            raise ValueError("a backdrop needs a file" + " or an image, not both" * bool(self.image))
        return self


class Reflections(Entity):
    """How far mirrors are followed."""

    depth: Annotated[int, Field(ge=0, le=limits.MIRROR_DEPTH)] = 2
    """Mirror bounces. Past the last, a mirror shows its own colour."""
