"""Physical shading worked out from its published formulas. It shares no code with the renderer."""

import numpy as np


def decoded(srgb):
    value = np.asarray(srgb) / 255
    return np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


def encoded(radiance):
    """In levels, not rounded."""
    value = np.clip(radiance, 0, 1)
    return 255 * np.where(value <= 0.0031308, value * 12.92, 1.055 * value ** (1 / 2.4) - 0.055)


def unit(vectors):
    return np.asarray(vectors) / np.linalg.norm(vectors, axis=-1, keepdims=True)


def dot(a, b):
    return (a * b).sum(-1, keepdims=True)


def visibility(n_l, n_v, alpha):
    """Height-correlated Smith, over 4 (n.l) (n.v)."""
    return 0.5 / sum(a * np.sqrt(alpha**2 + (1 - alpha**2) * b**2) for a, b in ((n_l, n_v), (n_v, n_l)))


def distribution(n_h, alpha):
    return alpha**2 / (np.pi * (n_h**2 * (alpha**2 - 1) + 1) ** 2)


def lobe_integrals(n_v, roughness, steps=200):
    """The white lobe's directional albedo, and the part of it that Schlick's fifth power weights."""
    alpha, u = roughness**2, (np.arange(steps) + 0.5) / steps
    # Over half vectors, spaced more closely near the normal.
    polar, turn = (u**3 * np.pi / 2)[:, None], u * np.pi
    solid_angle = np.sin(polar) * (1.5 * np.pi * u**2 / steps)[:, None] * 2 * np.pi / steps
    n_h = np.cos(polar)
    v_h = (np.sqrt(1 - n_v**2) * np.sin(polar) * np.cos(turn) + n_v * n_h).clip(0)
    n_l = (2 * v_h * n_h - n_v).clip(0)
    terms = distribution(n_h, alpha) * visibility(n_l, n_v, alpha) * n_l * 4 * v_h * solid_angle
    return terms.sum(), (terms * (1 - v_h) ** 5).sum()


def reflected(normal, view, light, base, metallic, roughness):
    """Pi times the BRDF of glTF's appendix B times the cosine, with the energy that rough metal loses put back."""
    half = unit(view + light)
    n_l, n_v = dot(normal, light).clip(0), dot(normal, view)
    specular = distribution(dot(normal, half), roughness**2) * visibility(n_l, n_v, roughness**2)
    schlick = (1 - dot(view, half)) ** 5
    fresnel = 0.04 + 0.96 * schlick
    dielectric = (1 - fresnel) * base / np.pi + fresnel * specular
    albedo, _ = lobe_integrals(n_v.item(), roughness)
    metal = (base + (1 - base) * schlick) * specular * (1 + base * (1 / albedo - 1))
    return np.pi * ((1 - metallic) * dielectric + metallic * metal) * n_l


def neutral(color):
    """Khronos PBR Neutral."""
    fresnel, start, desaturation = 0.04, 0.76, 0.15
    least = color.min(-1, keepdims=True)
    color = color - np.where(least <= 2 * fresnel, least - least**2 / (4 * fresnel), fresnel)
    peak = color.max(-1, keepdims=True).clip(start)
    new_peak = 1 - (1 - start) ** 2 / (peak + 1 - 2 * start)
    kept = 1 / (desaturation * (peak - new_peak) + 1)
    return color * new_peak / peak * kept + new_peak * (1 - kept)


def aces(color):
    """Stephen Hill's fit, with the gain of 1 / 0.6 that glTF viewers give it."""
    into = np.array([[0.59719, 0.35458, 0.04823], [0.07600, 0.90834, 0.01566], [0.02840, 0.13383, 0.83777]])
    back = np.array([[1.60475, -0.53108, -0.07367], [-0.10208, 1.10813, -0.00605], [-0.00327, -0.07276, 1.07602]])
    x = color / 0.6 @ into.T
    return (x * (x + 0.0245786) - 0.000090537) / (x * (0.983729 * x + 0.4329510) + 0.238081) @ back.T


def panorama_rays(rows):
    """Each texel's direction and solid angle."""
    polar, turn = np.meshgrid(*((np.arange(count) + 0.5) * np.pi / rows for count in (rows, 2 * rows)), indexing="ij")
    rays = np.stack([-np.sin(polar) * np.sin(turn), np.cos(polar), np.sin(polar) * np.cos(turn)], -1)
    return rays, np.sin(polar)[..., None] * (np.pi / rows) ** 2
