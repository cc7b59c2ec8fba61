"""The numbers of each instance's material, as one table that the shaders read.

This dtype is the only statement of the layout. `shaders/material.glsl` is given each field's offset as a constant.
"""

import numpy as np
from numpy.typing import NDArray

from scenerender.assets.materials import LoadedMaterial, phong_roughness
from scenerender.core.arrays import Floats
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


_NUMBERS = (set(MATERIAL.names or ()) & set(LoadedMaterial._fields)) | {"ior", "emissive_strength", "specular_color"}


def material_table(materials: list[LoadedMaterial], physical: bool) -> MaterialTable:
    distinct = list({id(material): material for material in materials}.values())
    if not distinct:
        return np.zeros(0, MATERIAL)
    rows = {id(material): row for row, material in enumerate(distinct)}
    return table_of(columns_of(distinct), physical)[[rows[id(material)] for material in materials]]


def columns_of(materials: list[LoadedMaterial]) -> dict[str, Floats]:
    """The numbers that a table is made from, by field. A roughness that is not given is NaN."""
    columns = zip(LoadedMaterial._fields, zip(*materials, strict=True), strict=True)
    return {name: np.array(column, float) for name, column in columns if name in _NUMBERS}


def table_of(columns: dict[str, Floats], physical: bool) -> MaterialTable:
    """Each field comes from the column of the same name, if there is one."""
    table = np.zeros(len(columns["opacity"]), MATERIAL)
    for name in columns.keys() & set(MATERIAL.names or ()):
        table[name] = columns[name]
    implied = np.isnan(columns["roughness"])
    table["roughness"][implied] = phong_roughness(columns["shininess"], columns["specular"])[implied]
    ior, strength = columns["ior"][:, None], columns["emissive_strength"][:, None]
    table["reflectance"] = ((ior - 1) / (ior + 1)) ** 2 * columns["specular_color"]
    emitted = (to_linear(columns["emissive"]) * strength).clip(0, 1e30)
    table["emissive"] = emitted if physical else np.where(strength == 1, table["emissive"], to_srgb(emitted))
    if physical:
        table["diffuse"] = to_linear(columns["diffuse"]).clip(0, 1)
    return table
