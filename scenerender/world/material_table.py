"""The numbers of each instance's material, as one table that the shaders read.

This dtype is the only statement of the layout. `shaders/material.glsl` is given each field's offset as a constant.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenerender.assets.materials import LoadedMaterial
from scenerender.core.color import to_linear, to_srgb

MaterialTable = NDArray[np.void]

# Four floats make a texel, and no colour straddles two.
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
        ("unused", "f4", (3,)),
    ]
)
OFFSETS = {f"MATERIAL_{name.upper()}": field[1] // 4 for name, field in (MATERIAL.fields or {}).items()}
OFFSETS["MATERIAL_SIZE"] = MATERIAL.itemsize // 4


def material_table(materials: list[LoadedMaterial]) -> MaterialTable:
    """Each field comes from the LoadedMaterial's field of the same name, if it has one."""
    table = np.zeros(len(materials), MATERIAL)
    distinct: dict[int, int] = {}
    rows = np.array([distinct.setdefault(id(material), len(distinct)) for material in materials], int)
    firsts: list[Any] = list({id(material): material for material in materials}.values())
    for name in set(MATERIAL.names or ()) & set(LoadedMaterial._fields) if materials else ():
        table[name] = np.array([getattr(material, name) for material in firsts])[rows]
    bright = np.array([material.emissive_strength for material in firsts])[rows, None]
    table["emissive"] = np.where(bright == 1, table["emissive"], to_srgb(to_linear(table["emissive"]) * bright))
    return table
