"""What the lobes of shaders/brdf.glsl reflect of an even white sky, for each angle of view and roughness.

This is the second sum of the split-sum approximation (Karis 2013, "Real Shading in Unreal Engine 4").
"""

from functools import cache

import numpy as np

from scenerender.core.arrays import Floats

SIDE = 32
_STEPS = 16  # along each of the two angles that are integrated over


@cache
def brdf_table() -> Floats:
    """The table of directional albedos. Rows run from a roughness of 0 to 1, and columns by the square root of n.v.

    The channels are the share of a microfacet lobe's reflectance head on, that of its grazing one, and sheen's albedo.
    """
    along = np.linspace(0, 1, SIDE, dtype=np.float32)
    alpha, n_v = along[:, None, None].clip(0.02) ** 2, along[:, None].clip(0.03) ** 2
    steps = (np.arange(_STEPS, dtype=np.float32) + 0.5) / _STEPS
    u, turn = steps.repeat(_STEPS), np.tile(steps, _STEPS) * np.pi  # a lobe is the same on both sides of the view
    return np.stack([*_microfacet_albedo(n_v, alpha, u, turn), _sheen_albedo(n_v, alpha, u, turn)], -1)


def _microfacet_albedo(n_v: Floats, alpha: Floats, u: Floats, turn: Floats) -> tuple[Floats, Floats]:
    """Samples the facets that the eye can see, by the spherical caps of Dupuy and Benyoub (2023)."""
    sin_v = np.sqrt(1 - n_v**2)
    stretched = np.hypot(alpha * sin_v, n_v)
    view_x, view_z = alpha * sin_v / stretched, n_v / stretched
    # The lobe's long tail lies at the cap's rim, so the samples are closer there.
    cap_z, weight = u**2 * (1 + view_z) - view_z, 2 * u
    rim = np.sqrt((1 - cap_z**2).clip(0))
    h_x, h_y, h_z = (rim * np.cos(turn) + view_x) * alpha, rim * np.sin(turn) * alpha, cap_z + view_z
    size = np.sqrt(h_x**2 + h_y**2 + h_z**2)
    v_h = (h_x * sin_v + h_z * n_v) / size
    n_l = (2 * v_h * h_z / size - n_v).clip(0)
    # Of those, the share that the light reaches too.
    lit = weight * n_l * (n_v + stretched) / (n_l * stretched + n_v * np.sqrt(alpha**2 * (1 - n_l**2) + n_l**2))
    grazing = (1 - v_h).clip(0) ** 5
    return (lit * (1 - grazing)).mean(-1), (lit * grazing).mean(-1)


def _sheen_albedo(n_v: Floats, alpha: Floats, u: Floats, turn: Floats) -> Floats:
    """The albedo of the sheen lobe of Estevez and Kulla (2017), from even samples of the light's direction."""
    n_l = u
    v_l = np.sqrt((1 - n_v**2) * (1 - n_l**2)) * np.cos(turn) + n_v * n_l
    n_h_squared = (n_v + n_l) ** 2 / (2 + 2 * v_l)
    distribution = (1 + 0.5 / alpha) * (1 - n_h_squared).clip(1e-6) ** (0.5 / alpha)
    visibility = np.minimum(0.25 / (n_l + n_v - n_l * n_v), 1)
    return np.asarray((2 * distribution * visibility * n_l).mean(-1).clip(0, 1))
