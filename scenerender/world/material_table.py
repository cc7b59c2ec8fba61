"""The numbers of each instance's material, as one table that the shaders read.

This dtype is the only statement of the layout. `shaders/material.glsl` is given each field's offset as a constant.
"""

import math

import numpy as np
from numpy.typing import NDArray

from scenerender.assets.materials import LoadedMaterial
from scenerender.core.color import to_linear, to_srgb

MaterialTable = NDArray[np.void]

# Four floats make a texel, and no colour straddles two. Colours are linear under physical shading, and else sRGB.
MATERIAL = np.dtype(
    [
        ("diffuse", "f4", 3),
        ("opacity", "f4"),  # the surface's share when it is blended; for a mirror, what it does not reflect
        ("ambient", "f4", 3),
        ("id", "f4"),  # the model's number, from 1
        ("specular", "f4", 3),
        ("shininess", "f4"),
        ("emissive", "f4", 3),
        ("alpha_cutoff", "f4"),
        ("normal_scale", "f4"),
        ("metallic", "f4"),
        ("roughness", "f4"),
        ("occlusion_strength", "f4"),
        ("reflectance", "f4", 3),  # of a dielectric, head on
        ("specular_strength", "f4"),
        ("sheen_color", "f4", 3),
        ("sheen_roughness", "f4"),
        ("clearcoat", "f4"),
        ("clearcoat_roughness", "f4"),
        ("clearcoat_normal_scale", "f4"),
        ("transmission", "f4"),
    ]
)
OFFSETS = {f"MATERIAL_{name.upper()}": field[1] // 4 for name, field in (MATERIAL.fields or {}).items()}
OFFSETS["MATERIAL_SIZE"] = MATERIAL.itemsize // 4


def material_table(materials: list[LoadedMaterial], physical: bool) -> MaterialTable:
    """Each field comes from the LoadedMaterial's field of the same name, if it has one."""
    distinct = list({id(material): material for material in materials}.values())
    table = np.zeros(len(distinct), MATERIAL)
    if not distinct:
        return table
    columns = dict(zip(LoadedMaterial._fields, zip(*distinct, strict=True), strict=True))
    columns["roughness"] = tuple(map(roughness_of, distinct))
    for name in columns.keys() & set(MATERIAL.names or ()):
        table[name] = columns[name]
    ior, strength = (np.array(columns[name])[:, None] for name in ("ior", "emissive_strength"))
    table["reflectance"] = ((ior - 1) / (ior + 1)) ** 2 * columns["specular_color"]
    emitted = (to_linear(columns["emissive"]) * strength).clip(0, 1e30)
    table["emissive"] = emitted if physical else np.where(strength == 1, table["emissive"], to_srgb(emitted))
    if physical:
        table["diffuse"] = to_linear(columns["diffuse"]).clip(0, 1)
    rows = {id(material): row for row, material in enumerate(distinct)}
    return table[[rows[id(material)] for material in materials]]


def roughness_of(material: LoadedMaterial) -> float:
    """If it has none, that whose highlight is as wide as its Phong one."""
    if material.roughness is not None:
        return material.roughness
    if not (material.shininess and any(material.specular)):
        return 1
    # Phong's exponent n matches Blinn's 4n, which matches a GGX alpha of sqrt(2 / (4n + 2)).
    return math.sqrt(math.sqrt(1 / (2 * material.shininess + 1)))
