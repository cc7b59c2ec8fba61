"""The shading models. Each answers every question that the rest of the package has about how it lights a surface."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scenerender.core.arrays import Floats
from scenerender.core.color import to_linear, to_srgb

# The numbers of several materials, by parameter. Each array has a row for each material.
Columns = dict[str, Floats]

_POLISHED = 0.05  # glass that is no rougher blurs by about a pixel or less


class ShadingModel:
    name: ClassVar[str]  # in a scene, and of its file in shaders/
    # Whether the picture holds unclamped radiance, which is tone mapped at the end. Otherwise it holds sRGB.
    is_linear: ClassVar[bool]
    has_environment: ClassVar[bool]
    # What lights a scene that declares no lights: one at the camera, or else those that its mesh files bring.
    has_headlight: ClassVar[bool]
    unlit_terms: ClassVar[str]  # what a surface shows with no light on it, in words
    derived: ClassVar[Mapping[str, int]] = {}  # the widths of the columns that `shader_columns` adds

    def shader_columns(self, parameters: Columns) -> Columns:
        """The materials' parameters as this model's shader takes them."""
        raise NotImplementedError

    def switches(self, material: Any) -> set[str]:
        """The shader's switches that a LoadedMaterial needs, besides those that its parameters declare."""
        return set()

    def light_color(self, srgb: ArrayLike) -> Floats:
        """A light's colour, from 0 to 1, in the space where lights are added."""
        raise NotImplementedError

    def may_clamp(self, table: NDArray[np.void], light: Floats) -> bool:
        """Whether any material of a table may sum to more than the picture holds, under so much light in all."""
        return False

    def ambient_share(self, material: np.void) -> float:
        """The light that a row of the table shows with no lights or environment, as a light's intensity."""
        return 0

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker gets its own process's object, so models can be compared by identity."""
        return _model_named, (self.name,)


class Phong(ShadingModel):
    """Phong's reflection model (1975), on sRGB colours as they are written."""

    name = "phong"
    is_linear = has_environment = False
    has_headlight = True
    unlit_terms = "the ambient and emissive colours"

    def shader_columns(self, parameters: Columns) -> Columns:
        as_written = parameters["emissive_strength"][:, None] == 1
        return parameters | {"emissive": np.where(as_written, parameters["emissive"], to_srgb(_emitted(parameters)))}

    def switches(self, material: Any) -> set[str]:
        return {"SHINY"} if material.shininess > 0 and any(material.specular) else set()

    def light_color(self, srgb: ArrayLike) -> Floats:
        return np.asarray(srgb)

    def may_clamp(self, table: NDArray[np.void], light: Floats) -> bool:
        return bool((table["ambient"] + table["emissive"] + light * (table["diffuse"] + table["specular"]) > 1).any())

    def ambient_share(self, material: np.void) -> float:
        return float(material["ambient"].mean() / max(material["diffuse"].mean(), 1e-6))


class Physical(ShadingModel):
    """The metallic-roughness microfacet model of glTF 2.0 (appendix B), in linear light."""

    name = "physical"
    is_linear = has_environment = True
    has_headlight = False
    unlit_terms = "the emitted and environment light"
    # A dielectric's reflectance head on, and the share of light that solid glass absorbs in a small unit of length.
    derived: ClassVar[Mapping[str, int]] = {"reflectance": 3, "absorption": 3}

    def shader_columns(self, parameters: Columns) -> Columns:
        ior, roughness = parameters["ior"][:, None], parameters["roughness"]
        implied = phong_roughness(parameters["shininess"], parameters["specular"])
        return parameters | {
            "diffuse": to_linear(parameters["diffuse"]).clip(0, 1),
            "emissive": _emitted(parameters),
            "roughness": np.where(np.isnan(roughness), implied, roughness),
            "reflectance": ((ior - 1) / (ior + 1)) ** 2 * parameters["specular_color"],
            "absorption": _absorption(parameters),
        }

    def switches(self, material: Any) -> set[str]:
        """A roughness that is only implied blurs nothing, or glass that says no more would hide all behind it."""
        return {"FROSTED"} if (material.roughness or 0) > _POLISHED and material.ior > 1 else set()

    def light_color(self, srgb: ArrayLike) -> Floats:
        return to_linear(srgb).clip(0, 1e15)


PHONG, PHYSICAL = Phong(), Physical()
SHADING_MODELS = {model.name: model for model in (PHONG, PHYSICAL)}


def _model_named(name: str) -> ShadingModel:
    return SHADING_MODELS[name]


def phong_roughness(shininess: ArrayLike, specular: ArrayLike) -> Floats:
    """The roughness whose highlight is as wide as a Phong one, or 1 where there is none."""
    # Phong's exponent n matches Blinn's 4n, which matches a GGX alpha of sqrt(2 / (4n + 2)).
    return np.where(np.any(specular, -1), (2 * np.asarray(shininess, float) + 1) ** -0.25, 1)


def _absorption(parameters: Columns) -> Floats:
    """The coefficient of the Beer-Lambert law."""
    distances = parameters["attenuation_distance"][:, None].clip(1e-15)
    return np.asarray(-np.log(parameters["attenuation_color"].clip(1e-9, 1)) / distances)


def _emitted(parameters: Columns) -> Floats:
    return np.asarray((to_linear(parameters["emissive"]) * parameters["emissive_strength"][:, None]).clip(0, 1e30))
