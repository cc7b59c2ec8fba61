"""A material as Mitsuba's own BSDFs, which every variant can run.

Its `principled` is too bright when rough, so glTF's BRDF is put together from a diffuse lobe and GGX lobes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenerender.assets.environment.brdf_table import SIDE, brdf_table
from scenerender.assets.images import ALPHA
from scenerender.assets.materials import TextureMap
from scenerender.core.arrays import Floats
from scenerender.render.path.plugins import Plugin, rgb
from scenerender.render.path.textures import (
    LEVELS,
    color_texture,
    masked_texture,
    mean_number,
    normal_texture,
    number_texture,
)
from scenerender.world.instances.kinds import Variant

BLACK = Plugin("diffuse", reflectance=rgb(0))
_MIRROR = Plugin("conductor", material="none")
_LEAST_ROUGHNESS = 0.045  # as in shaders/physical.glsl
_COAT_IOR = 1.5
_RIM_IOR = 1.25  # reflects about 1% head on, and all at a grazing angle
# A blend's weights add up to 1, and are also how often each lobe is sampled. The lobes that have the base colour take
# this share of them, and their colour is divided by it. That leaves the rest for highlights.
_COLORED_SHARE = 0.75


class Lobe(NamedTuple):
    weight: float
    bsdf: Plugin


@dataclass(frozen=True, eq=False)
class Surface:
    """What some instances are made of."""

    variant: Variant
    material: np.void  # their row of the material table
    reflectivity: float
    mean_tint: Floats | None  # of the vertices' colours in linear light, if it uses them
    is_shell: bool  # closed, so that a ray crosses two of its faces where the rasteriser draws one

    def bsdf(self, *, has_mirrored_uvs: bool = False, is_darkened: bool = False) -> Plugin:
        """A darkened one keeps only what shows the things beyond it: its glass, its mirror and its holes."""
        normal_map, glass_share = self.variant.maps.normal, self._glass_share

        def bent(bsdf: Plugin) -> Plugin:
            if normal_map is None:
                return bsdf
            normals = normal_texture(normal_map, self._number("normal_scale"), is_mirrored=has_mirrored_uvs)
            return Plugin("normalmap", normalmap=normals, bsdf=bsdf)

        back = BLACK if is_darkened or self.is_unlit else bent(self._opaque)
        front = _blend(back, _MIRROR, self.reflectivity)
        bsdf = Plugin("twosided", front=front, back=None if front is back else back)
        if glass_share:
            # Bending a thin wall's normals would close it to shadow rays, and it bends no light anyway.
            glass = self._glass
            if is_darkened and glass.type != "principledthin":  # which cannot leave its reflection out
                glass = glass.with_properties(specular_reflectance=0.0)
            bsdf = _blend(bsdf, bent(glass) if self.is_solid else glass, glass_share)
        return bsdf if self._opacity == 1 else Plugin("mask", opacity=self._opacity, bsdf=bsdf)

    @property
    def is_unlit(self) -> bool:
        return "UNLIT" in self.variant.switches

    @property
    def is_solid(self) -> bool:
        return bool(self._glass_share and self._number("is_solid"))

    @property
    def is_see_through(self) -> bool:
        return bool(self._glass_share) or self._opacity != 1

    @property
    def colors_vertices(self) -> bool:
        """Whether its base colour is the mesh's attribute. A textured or glowing one can take only their mean."""
        return self.mean_tint is not None and not (self.variant.maps.color or self.is_unlit)

    @cached_property
    def emitter(self) -> Plugin | None:
        maps, emissive = self.variant.maps, self.material["emissive"]
        if self.is_unlit:
            texture, radiance = maps.color, self._base_color + emissive
        elif maps.emissive or "SEPARATE_EMISSIVE" in self.variant.switches:
            texture, radiance = maps.emissive, emissive
        else:
            texture, radiance = maps.color, emissive * (1 if self.mean_tint is None else self.mean_tint)
        if not radiance.any():
            return None
        # Mitsuba samples a textured emitter by its uvs, which may overlap or repeat. So it is left for rays to find.
        if self.variant.cutout and maps.color and texture in (None, maps.color):
            glow = masked_texture(maps.color, radiance, self._opacities, is_colored=texture is not None)
        else:
            glow = color_texture(texture, radiance * (self._number("opacity") if self.variant.translucent else 1))
        return Plugin("area", radiance=glow, sampling_weight=0.0 if glow.type == "bitmap" else None)

    def medium(self, scale: float) -> Plugin | None:
        """What absorbs light inside solid glass, in a scene that is made `scale` times as large."""
        absorption = self.material["absorption"] / scale
        if not (self.is_solid and absorption.any()):
            return None
        most = float(absorption.max())
        return Plugin("homogeneous", albedo=0.0, sigma_t=rgb(absorption / most), scale=most)

    def catcher_strength(self, factor: float) -> Plugin | float:
        """How much of its shadows a shadow catcher shows, times a factor."""
        return number_texture(self.variant.maps.color, LEVELS**2.2 * self._number("opacity") * factor, channel=1)

    def _number(self, name: str) -> float:
        return float(self.material[name])

    def _mean(self, name: str) -> float:
        """A parameter whose map can be taken only as its mean."""
        return self._number(name) * mean_number(getattr(self.variant.maps, name))

    @property
    def _base_color(self) -> Floats:
        return np.asarray(self.material["diffuse"] * (1 if self.mean_tint is None else self.mean_tint))

    @cached_property
    def _opacity(self) -> Plugin | float:
        opacities = 1 - np.sqrt(1 - self._opacities) if self.is_shell else self._opacities
        if self.variant.cutout:
            return number_texture(self.variant.maps.color, opacities, ALPHA)
        return float(opacities[-1]) if self.variant.translucent else 1.0

    @property
    def _opacities(self) -> Floats:
        """For each of the LEVELS of the colour map's alpha."""
        if self.variant.translucent:
            return LEVELS * self._number("opacity")
        return 1.0 * (self._number("alpha_cutoff") <= LEVELS)

    @cached_property
    def _glass_share(self) -> Plugin | float:
        if not self.variant.transmissive or self.is_unlit:
            return 0
        share = self._number("transmission") * (1 - self._mean("metallic"))
        return number_texture(self.variant.maps.transmission, LEVELS * share)

    @cached_property
    def _glass(self) -> Plugin:
        color_map, is_frosted = self.variant.maps.color, "FROSTED" in self.variant.switches
        ior = max(self._number("ior"), 1.001)  # Mitsuba refuses a boundary that is none
        if self.is_solid:
            tint = color_texture(color_map, self._base_color, 0.5)  # light passes two faces
            clear = Plugin("dielectric", int_ior=ior, ext_ior=1.0, specular_transmittance=tint)
            return Plugin("roughdielectric", **clear.properties, **self._microfacets) if is_frosted else clear
        unabsorbed = np.exp(-self.material["absorption"] * self._number("chord") / (1 + self._number("shares_tint")))
        tint = color_texture(color_map, self._base_color * unabsorbed)
        if is_frosted:
            roughness = number_texture(self.variant.maps.roughness, LEVELS * self._number("roughness"))
            return Plugin("principledthin", base_color=tint, roughness=roughness, eta=ior, spec_trans=1.0)
        return Plugin("thindielectric", int_ior=ior, ext_ior=1.0, specular_transmittance=tint)

    @cached_property
    def _opaque(self) -> Plugin:
        metallic = number_texture(self.variant.maps.metallic, LEVELS * self._number("metallic"))
        return _blend(self._layered(*self._dielectric), self._layered(*self._metal), metallic)

    @property
    def _dielectric(self) -> tuple[list[Lobe], Floats, float]:
        """Its coloured lobes, and the strength and the index of refraction of its highlight."""
        strength = self._mean("specular_strength")
        reflectance = np.minimum(self.material["reflectance"], 1) * strength
        highlight = reflectance / max(_head_on(self._number("ior")), 1e-6)
        matte = Plugin("diffuse", reflectance=self._colored)
        return [Lobe(1 - float(reflectance.max()), matte)], highlight, self._number("ior")

    @property
    def _metal(self) -> tuple[list[Lobe], Floats, float]:
        """A diffuse lobe gives back what bounces between facets, and a faint highlight whitens it at a slant."""
        roughness, color_map = self._mean("roughness"), self.variant.maps.color
        color = self._base_color * (color_map.image.mean_color if color_map else 1)
        # Light that has met more than one facet is tinted again.
        albedo = _mean_albedo(roughness)
        between_facets = (1 - albedo) * float(color.max())
        # The roughest lobe's albedo varies most with the angle, and is nearly as wide as a diffuse one.
        kept = float(np.interp(roughness, (0.6, 1), (1, 0.2)))
        glossy = Plugin("roughconductor", material="none", specular_reflectance=self._colored, **self._microfacets)
        matte = Plugin("diffuse", reflectance=self._colored)
        matte_weight = between_facets + (1 - kept) * albedo
        return [Lobe(kept, glossy), Lobe(matte_weight, matte)], (1 - color).clip(0), _RIM_IOR

    def _layered(self, colored: list[Lobe], highlight: Floats, ior: float) -> Plugin:
        """Lobes that add up, under any sheen and clear coat."""
        coat, sheen = self._mean("clearcoat"), self._sheen
        base_share = (1 - coat * _head_on(_COAT_IOR)) * (1 - float(sheen.max()))
        lobes = [Lobe(lobe.weight * base_share * _COLORED_SHARE, lobe.bsdf) for lobe in colored if lobe.weight]
        coat_alpha = max(self._mean("clearcoat_roughness"), _LEAST_ROUGHNESS) ** 2
        uncolored = [
            (highlight * base_share, _varnish(ior, **self._microfacets), "specular_reflectance"),
            (np.full(3, coat), _varnish(_COAT_IOR, distribution="ggx", alpha=coat_alpha), "specular_reflectance"),
            (sheen, Plugin("diffuse"), "reflectance"),
        ]
        uncolored = [lobe for lobe in uncolored if lobe[0].any()] or [(np.zeros(3), Plugin("diffuse"), "reflectance")]
        each = (1 - sum(lobe.weight for lobe in lobes)) / len(uncolored)
        lobes += [Lobe(each, bsdf.with_properties(**{name: rgb(color / each)})) for color, bsdf, name in uncolored]
        mixed, total = lobes[0].bsdf, lobes[0].weight
        for lobe in lobes[1:]:
            total += lobe.weight
            mixed = _blend(mixed, lobe.bsdf, lobe.weight / total)
        return mixed

    @cached_property
    def _colored(self) -> Plugin:
        if self.colors_vertices:
            return Plugin("mesh_attribute", name="vertex_color", scale=1 / _COLORED_SHARE)
        return color_texture(self.variant.maps.color, self._base_color / _COLORED_SHARE)

    @property
    def _sheen(self) -> Floats:
        """Mitsuba has no such lobe by itself, so it is a diffuse one with the same mean albedo."""
        color_map: TextureMap | None = self.variant.maps.sheen_color
        albedo = _mean_over_angles(brdf_table()[..., 2], self._mean("sheen_roughness"))
        return np.asarray(self.material["sheen_color"] * (color_map.image.mean_color if color_map else 1) * albedo)

    @cached_property
    def _microfacets(self) -> dict[str, Plugin | float | str]:
        roughness_map, stretch = self.variant.maps.roughness, self._number("anisotropy") ** 2
        alphas = np.maximum(LEVELS * self._number("roughness"), _LEAST_ROUGHNESS) ** 2
        if not stretch:
            return {"distribution": "ggx", "alpha": number_texture(roughness_map, alphas)}
        along, across = (number_texture(roughness_map, each) for each in (alphas + (1 - alphas) * stretch, alphas))
        if round(self._number("anisotropy_rotation") / 90) % 2:
            along, across = across, along
        return {"distribution": "ggx", "alpha_u": along, "alpha_v": across}


def _blend(first: Plugin, second: Plugin, weight: Plugin | float) -> Plugin:
    """`weight` is the second's."""
    if weight in (0, 1):
        return second if weight else first
    return Plugin("blendbsdf", weight=weight, first=first, second=second)


def _varnish(ior: float, **microfacets: Plugin | float | str) -> Plugin:
    """A conductor that absorbs nothing has a dielectric's Fresnel reflection, and no transmission."""
    return Plugin("roughconductor", eta=max(ior, 1.001), k=0.0, **microfacets)


def _head_on(ior: float) -> float:
    return ((ior - 1) / (ior + 1)) ** 2


def _mean_albedo(roughness: float) -> float:
    """What a white GGX lobe reflects of an even sky, over all the angles that a ball shows."""
    return _mean_over_angles(brdf_table()[..., :2].sum(2), roughness)


def _mean_over_angles(albedos: Floats, roughness: float) -> float:
    steps = np.linspace(0, 1, SIDE)
    # The columns run by the square root of the cosine, and each angle counts by its cosine.
    return float(np.interp(roughness, steps, np.average(albedos, axis=1, weights=steps**3)))
